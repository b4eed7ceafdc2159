"""What `bayesmat run` prints about a result."""

import textwrap

import typer

from bayesmat.assessment.provenance import problems
from bayesmat.cli import options
from bayesmat.plots import words
from bayesmat.population.doubts import MANY_DRAWS
from bayesmat.population.timing import timing_sentence
from bayesmat.reporting.blocks import INTERVAL, rows_for
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.results.container import InferenceData, is_simulated
from bayesmat.results.doubts import doubts_in
from bayesmat.results.intervals import HEADLINE

_SHOWN = (
    *(*HEADLINE, "h_R0", "F_crash", "F_MSY", "SPR_MSY"),
    *("P_Max", "L50", "A50", "L50_maternity", "A50_maternity", "gestation_months"),
)
_GROWTH = ("Linf", "K", "L0", "sigma", "ageing_cv")


def _say(text: str) -> None:
    typer.echo("\n" + textwrap.fill(text, 110, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False))


def _estimates(shown: Exhibits) -> str:
    names: tuple[str, ...] = _GROWTH if "growth_fit" in shown.records else _SHOWN
    if not shown.has_true_A50:
        names = (*names, "age_at_maturity", *(["age_at_maternity"] if "A50" in shown.draws["posterior"] else []))
    rows = rows_for(shown.summary, names)
    table = rows[["median"]].set_axis(["value"], axis=1) if shown.is_exact else rows[INTERVAL]
    lines = table.rename_axis(None).to_string(float_format=lambda value: f"{value:.4g}", na_rep="-").splitlines()
    meanings = [
        words.with_units(words.quantity(name).removesuffix(f", {name}"), units)
        for name, units in zip((key.partition("[")[0] for key in rows.index), rows["units"], strict=True)
    ]
    return "\n".join(f"{line}  {meaning}".rstrip() for line, meaning in zip(lines, ["", *meanings], strict=True))


def _about_one_group(shown: Exhibits) -> None:
    settings, where = shown.demography, f"{shown.group}: " if shown.group else ""
    if settings:
        _say(where + timing_sentence(settings["plan"], shown.draws["posterior_predictive"].get("months_to_birth")))
    for name in ("cycles", "trend"):
        if (table := shown.table(name)) is not None:
            _say(where + table.attrs["verdict"])
    declining = settings.get("viable", {}).get("removed", settings.get("not_growing", 0))
    if declining > MANY_DRAWS and (table := shown.table("mortality")) is not None:
        rates = table["r_max"].groupby("estimator", sort=False).first()
        heading = f"{where}{'r_max' if shown.is_exact else 'Median r_max'} under each mortality estimator alone"
        heading += ", before conditioning on growth" * ("viable" in settings and "not_possible" in table.attrs)
        _say(f"{heading}: {', '.join(f'{name} {rate:.3f}' for name, rate in rates.items())}.")


def show_result(result: InferenceData | Exhibits) -> None:
    """The headline numbers, the timing of births, the verdicts on the cycle and any trend, and every doubt."""
    shown = result if isinstance(result, Exhibits) else Exhibits(result)
    kind = "nothing varies, so these are point values" if shown.is_exact else "medians and 95% intervals"
    typer.echo(f"\n{shown.records['name']}{' (SIMULATED data)' * is_simulated(shown.idata)}: {kind}")
    typer.echo(_estimates(shown))
    for part in shown.parts:
        _about_one_group(part)
    if (forms := shown.table("growth_loo")) is not None:
        _say("Growth forms, the best first. A difference under twice its standard error does not tell two apart.")
        options.echo_table(forms[["difference", "difference_se", "converged"]].rename_axis(None))
    for doubt in doubts_in(shown.records):
        _say(f"{doubt.level.capitalize()}: {doubt}")
    if problems(shown.records):
        _say("NOT CONVERGED: do not use these numbers. The lines marked Serious say what to do.")
