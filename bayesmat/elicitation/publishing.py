"""What a workshop hands on: a readable record, and priors for a model file."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from bayesmat import pages, plots
from bayesmat.distributions import describe
from bayesmat.elicitation.consequences import Consequences, Outcome
from bayesmat.elicitation.judgement.judgements import KEEP_LIMITS, LEAST_SQUARES, feedback
from bayesmat.elicitation.judgement.pooling import METHODS
from bayesmat.elicitation.judgement.questions import IN_LIFE_TABLE, LIFE_ARGUMENT, PRIOR_NAME, TOPICS
from bayesmat.elicitation.record.workshop import Workshop
from bayesmat.files.writing import PathLike, write_all
from bayesmat.pages import Block
from bayesmat.results.names import POOLED
from bayesmat.support.doubts import already_warned, collecting
from bayesmat.support.errors import InputError
from bayesmat.support.public import public

MADE_UP = "These judgements are made up. No real expert gave them."
_METHOD = (
    "Each answer became points on a cumulative distribution, with 1% beyond each plausible limit. A value given "
    "more than once was read as rounded. A Beta (for P_Max), or the better of a Gamma and a LogNormal, was fitted "
    "to the points by least squares. Chances of breeding cycles became a mixture of narrow Betas. Each expert's "
    "latest round was pooled."
)
_LIMITS_KEPT = (
    " Where the least-squares curve missed a limit or the middle value, it gave way to one that keeps both "
    "limits within 5% of their range: usually a smooth mixture of a few Betas or Gammas."
)


def _outcome_table(outcome: Outcome) -> pd.DataFrame:
    def interval(row: pd.Series, name: str) -> str:
        return f"{row[name]:.3f} ({row[f'{name}_lower']:.3f} to {row[f'{name}_upper']:.3f})"

    rows = {
        name: [interval(row, "r_max"), interval(row, "h"), f"{row['cannot_grow']:.0%}"]
        for name, row in outcome.table.iterrows()
    }
    columns = ["r_max (95%)", "Steepness h (95%)", "Chance that it cannot grow"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("expert")


def _section(workshop: Workshop, quantity: str, consequences: Consequences | None) -> list[Block]:
    judgements, labels, beliefs = workshop.judgements(quantity), workshop.labels(), workshop.beliefs(quantity)
    choice, questions = workshop.pool_choice(quantity), [one.wording for one in judgements]
    asked = workshop._ledger().beliefs(quantity).asked
    weights = ", ".join(f"{labels[name]} {weight:g}" for name, weight in choice["weights"].items())
    pooled = feedback(beliefs[POOLED], asked)
    percentiles = ", ".join(f"{level} {pages.number(value)}" for level, value in pooled.items())
    facts = [("Asked", "\n".join(dict.fromkeys(questions))), ("Pool", METHODS[choice["method"]])]
    if choice["method"] != "consensus":
        facts.append(("Weights", f"{weights}; any other 1" if weights else "equal"))
    facts += [("Pooled percentiles", f"{percentiles} ({asked.unit})"), ("Pooled prior", describe(beliefs[POOLED]))]
    rounds = workshop.rounds(quantity)
    answers = pd.DataFrame(
        [[str(row), labels[one.expert], one.in_words, one.rationale] for row, one in enumerate(judgements, 1)],
        columns=["no.", "expert", "latest answer", "rationale"],
    )
    caption = "Each expert's fitted belief, with their own answer in black, and the pool."
    blocks = [
        pages.facts(facts),
        pages.figure(plots.beliefs(beliefs, quantity=quantity), caption),
        pages.table(answers),
        pages.table(rounds, f"Percentiles of each fitted belief, by round ({rounds.attrs['unit']})."),
        *(("warning", f"{labels[one.expert]}: {one.poor_fit}") for one in judgements if one.poor_fit),
    ]
    if consequences is not None and quantity in IN_LIFE_TABLE:
        others = {name: workshop._ledger().pooled(name) for name in workshop.quantities() if name != quantity}
        outcome = consequences.of(beliefs, quantity=quantity, others=others)
        blocks.append(pages.figure(plots.consequences(outcome), "What each belief implies."))
        blocks.append(pages.table(_outcome_table(outcome)))
    return blocks


def _inline(value: Any) -> str:
    """A value as one line of TOML."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_inline(inner)}' for key, inner in value.items())} }}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else json.dumps(value)


def _priors_text(workshop: Workshop, model: PathLike | None, pooled_tables: bool) -> str:
    """Text for the end of a model file. A second [life] or [priors] there would not be TOML, so they are comments."""
    quantities, source = workshop.quantities(), workshop.source()
    table = {"record": source["record"], "sha256": source["sha256"]}
    pooled = {
        name: {keys[quantity]: workshop._ledger().pooled(quantity) for quantity in quantities if quantity in keys}
        for name, keys in (("priors", PRIOR_NAME), ("life", LIFE_ARGUMENT))
    }
    pooled = {name: specs for name, specs in pooled.items() if specs}
    text = f"\n# {MADE_UP}\n" if workshop.made_up else "\n"
    if pooled_tables:
        return text + tomli_w.dumps({"elicitation": table} | pooled)
    if model is not None:
        with suppress(ValueError):  # on another drive, it has to be moved beside the model file
            table["record"] = Path(os.path.relpath(workshop.path, Path(model).parent)).as_posix()
    text += "# Paste all of this at the end of the model file, in place of any earlier [elicitation] table.\n"
    text += "# The record's path is taken from the model file's folder. Each quantity in replaces takes the place of\n"
    text += "# the file's own value.\n"
    text += tomli_w.dumps({"elicitation": table | {"replaces": quantities}})
    text += "\n# These priors are then used. To do without the record, put each line under its table instead.\n"
    for name, specs in pooled.items():
        text += f"# Under [{name}]:\n" + "".join(f"# {key} = {_inline(spec)}\n" for key, spec in specs.items())
    return text


@public
def export_record(
    workshop: Workshop,
    out: PathLike,
    *,
    consequences: Consequences | None = None,
    model: PathLike | None = None,
    pooled_tables: bool = False,
    overwrite: bool = False,
) -> list[Path]:
    """Write ``record.html``, for a review panel, and ``priors.toml``, to paste at the end of a model file.

    Parameters
    ----------
    workshop : Workshop
        With at least one judgement.
    out : path
        The folder to write into.
    consequences : Consequences, optional
        Also show what each belief implies for the stock.
    model : path, optional
        The model file that ``priors.toml`` is for. By default one beside the record.
    pooled_tables : bool
        Write the priors as the tables [priors] and [life] instead, for a program to read.

    Returns
    -------
    list of Path
        The two files.
    """
    if not (quantities := workshop.quantities()):
        raise InputError("There are no judgements to export yet.")
    source = workshop.source()
    with collecting("elicitation") as doubts:
        workshop._raise_doubts(quantities)
    with already_warned():
        sections = [(f"{TOPICS[name]} ({name})", _section(workshop, name, consequences)) for name in quantities]
    fittings = {one.fitting for quantity in quantities for one in workshop.judgements(quantity)}
    method = _METHOD + _LIMITS_KEPT if KEEP_LIMITS in fittings else _METHOD
    if fittings == {KEEP_LIMITS, LEAST_SQUARES}:
        method += " Some answers kept their least-squares curve all the same."
    sections.append(("Method", [("text", method)]))
    sections.append(("History", [pages.table(workshop.history(), "Every entry, in order. Times are UTC.")]))
    subtitle = f"Elicitation record {source['record']}, sha256 {source['sha256']}"
    lead = [("warning", MADE_UP)] if workshop.made_up else []
    lead += [("warning", f"{doubt.problem} {doubt.effect}") for doubt in doubts]
    page = pages.render(workshop.title, subtitle, lead, sections)
    files = {"record.html": page, "priors.toml": _priors_text(workshop, model, pooled_tables)}
    return write_all(out, files, overwrite=overwrite)
