"""What `bayesmat run` prints about a result."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from bayesmat.assessment.provenance import problems
from bayesmat.cli import options
from bayesmat.life.estimators import ESTIMATORS
from bayesmat.plots import words
from bayesmat.population.assumptions.wording import difference_words, not_possible_sentences
from bayesmat.population.rebuilding.wording import BEST_CASE
from bayesmat.population.timing import timing_sentence
from bayesmat.reporting.blocks import INTERVAL, rows_for, split_key
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.reporting.side_fits import wording
from bayesmat.results.container import is_simulated
from bayesmat.results.doubts import doubts_in
from bayesmat.results.intervals import HEADLINE
from bayesmat.results.names import NAMES
from bayesmat.support.doubts import warn
from bayesmat.support.errors import BayesmatWarning

_SHOWN = (
    *(*HEADLINE, "h_R0", "F_crash", "F_MSY", "SPR_MSY", "rebuilding_time"),
    *("P_Max", "L50", "A50", "L50_maternity", "A50_maternity", "gestation_months"),
)


def _say(text: str) -> None:
    typer.echo("\n" + textwrap.fill(text, 110, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False))


def _names(shown: Exhibits) -> Sequence[str] | None:
    if shown.lone_fit:
        return wording(shown.lone_fit).in_terminal
    if shown.has_true_A50:
        return _SHOWN
    if "A50" in shown.draws["posterior"]:  # in completed years, so both true ages go beside it
        return (*_SHOWN, "age_at_maturity", "age_at_maternity")
    return (*_SHOWN, "age_at_maturity")


def _estimates(shown: Exhibits) -> str:
    rows, variables = rows_for(shown.summary, _names(shown)), shown.lone_fit.variables if shown.lone_fit else NAMES
    table = rows[["median"]].set_axis(["value"], axis=1) if shown.is_exact else rows[INTERVAL]
    lines = table.rename_axis(None).to_string(float_format=lambda value: f"{value:.4g}", na_rep="-").splitlines()
    meanings = [
        words.with_units(words.quantity(name, variables).removesuffix(f", {name}"), units)
        for (name, _), units in zip(map(split_key, rows.index), rows["units"], strict=True)
    ]
    return "\n".join(f"{line}  {meaning}".rstrip() for line, meaning in zip(lines, ["", *meanings], strict=True))


def _about_one_group(shown: Exhibits) -> None:
    settings, where = shown.demography, f"{shown.group}: " if shown.group else ""
    if settings:
        _say(where + timing_sentence(settings["plan"], shown.draws["posterior_predictive"].get("months_to_birth")))
    for name in ("cycles", "trend"):
        if (table := shown.table(name)) is not None:
            _say(where + table.attrs["verdict"])


def _about_moves(shown: Exhibits) -> None:
    if (table := shown.table("what_could_move")) is None:
        return
    rows = table.assign(change=difference_words(table)).dropna(subset="r_max")
    where, width = f"{shown.group}: " if shown.group else "", max(map(len, rows["description"]), default=0)
    _say(f"{where}What could move r_max from {table.attrs['r_max']['median']:.3f} (the report says when each applies):")
    for _, row in rows.sort_index(key=lambda names: names.isin(list(ESTIMATORS)), kind="stable").iterrows():
        typer.echo(f"  {row['description']:<{width}}  {row['r_max']:6.3f}  {row['change']}")
    for sentence in not_possible_sentences(table.drop(index=[*ESTIMATORS, "unconditioned"], errors="ignore")):
        typer.echo(f"  {sentence}")


def _about_rebuilding(shown: Exhibits) -> None:
    for part in shown.parts:
        if (table := part.table("rebuilding")) is not None:
            _say((f"{part.group}: " if part.group else "") + table.attrs["verdict"])
    if "rebuilding" in shown.records:
        _say(BEST_CASE)


@contextmanager
def holding_doubts() -> Iterator[set[str]]:
    """Hold back our warnings until the block ends, and then give those that it has not added to the set as shown."""
    held: dict[str, None] = {}
    shown: set[str] = set()
    try:
        with warnings.catch_warnings():
            usual = warnings.showwarning

            def hold(message: Warning | str, category: type[Warning], *place: Any, **named: Any) -> None:
                if issubclass(category, BayesmatWarning):
                    held[str(message)] = None
                else:
                    usual(message, category, *place, **named)

            warnings.showwarning = hold
            yield shown
    finally:
        for text in held:
            if text not in shown:
                warn(text)


def show_result(shown: Exhibits) -> None:
    """The headline numbers, the timing of births, the verdicts in words, and every doubt."""
    kind = "nothing varies, so these are point values" if shown.is_exact else "medians and 95% intervals"
    typer.echo(f"\n{shown.records['name']}{' (SIMULATED data)' if is_simulated(shown.idata) else ''}: {kind}")
    typer.echo(_estimates(shown))
    for part in shown.parts:
        _about_one_group(part)
    for part in shown.parts:
        _about_moves(part)
    _about_rebuilding(shown)
    if (forms := shown.table("growth_loo")) is not None:
        _say("Growth forms, the best first. A difference under twice its standard error does not tell two apart.")
        options.echo_table(forms[["difference", "difference_se", "converged"]].rename_axis(None))
    for doubt in doubts_in(shown.records):
        _say(f"{doubt.level.capitalize()}: {doubt}")
    if problems(shown.records):
        _say("NOT CONVERGED: do not use these numbers. The lines marked Serious say what to do.")
