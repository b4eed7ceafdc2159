"""Where a result came from, and whether it may be used."""

import hashlib
import json
import textwrap

import xarray as xr

from bayesmat.assessment.states import STEEPNESS
from bayesmat.fits.table import fits_behind
from bayesmat.population.borrowing.wording import is_borrowed, mark
from bayesmat.population.timing import timing_sentence
from bayesmat.results.container import InferenceData, groups, metadata
from bayesmat.results.doubts import doubts_in
from bayesmat.results.records import Records
from bayesmat.results.records.fits import ElicitationSource

UNCONVERGED = "NOT CONVERGED: the fit failed its checks and was exported by force. Do not use it for advice."
_WIDTH = 108


def problems(records: Records) -> list[str]:
    """The failed convergence checks of every fit behind a result."""
    return [
        f"{kind.name.capitalize()}: {text}"
        for kind, fit in fits_behind(records).items()
        for text in fit["diagnostics"]["problems"]
    ]


def short_mark(records: Records) -> str:
    """For a table that may travel without the heading of its export. It is empty for a result that needs none."""
    marks = {"not converged": problems(records), "inputs borrowed from relatives": is_borrowed(records)}
    return "; ".join(text for text, applies in marks.items() if applies)


def elicitation(records: Records) -> list[ElicitationSource]:
    """The elicitation records that priors came from."""
    life_origin = records.get("demography", {}).get("life", {}).get("origin") or {}
    found = filter(None, [records.get("fit", {}).get("elicitation"), life_origin.get("elicitation")])
    merged: dict[str, ElicitationSource] = {}
    for source in found:
        earlier = merged[source["sha256"]]["quantities"] if source["sha256"] in merged else []
        merged[source["sha256"]] = {**source, "quantities": earlier + source["quantities"]}
    return list(merged.values())


def provenance(idata: InferenceData, steepness: str | None) -> dict[str, str]:
    """Labelled lines for the head of every export."""
    records = metadata(idata)
    lines = {"WARNING": UNCONVERGED} if problems(records) else {}
    if borrowed := mark(records):
        lines["BORROWED"] = borrowed
    lines["stock"] = records.get("name", "not named")
    if "group" in records:
        lines["group"] = records["group"]
    if steepness:
        lines["steepness"] = STEEPNESS[steepness]
    if "plan" in records.get("demography", {}):
        months = groups(idata).get("posterior_predictive", xr.Dataset()).get("months_to_birth")
        plan = records["demography"]["plan"]
        lines["eggs" if "eggs" in plan else "timing of births"] = timing_sentence(plan, months)
    if samples := records.get("samples"):
        lines["data"] = samples["source"] + (" (SIMULATED data)" if samples["simulated"] else "")
        lines["data sha256"] = samples["sha256"]
    else:
        lines["data"] = f"published estimates{' and relatives' if borrowed else ''}; the hash is of the life history"
        lines["data sha256"] = hashlib.sha256(json.dumps(records["demography"]["life"]).encode()).hexdigest()
    steps = {"fit": records.get("fit"), "demography": records.get("demography")}
    lines["seed"] = ", ".join(f"{step} {record['seed']}" for step, record in steps.items() if record)
    for source in elicitation(records):
        made_up = "; MADE-UP judgements" if source["made_up"] else ""
        lines["elicitation record"] = f"{source['record']} (sha256 {source['sha256']}{made_up})"
    lines["bayesmat version"] = records["versions"]["bayesmat"]
    return lines | {f"doubt {i} ({doubt.level})": str(doubt) for i, doubt in enumerate(doubts_in(records), 1)}


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def comments(*lines: str) -> list[str]:
    """Comment lines for R or a control file. No character in a user's text can end the comment."""
    return [f"# {_printable(line)}".rstrip() for line in lines]


def prose(*sentences: str, hanging: bool = False) -> list[str]:
    """One paragraph, wrapped into comments."""
    text, indent = _printable(" ".join(filter(None, sentences))), "  " if hanging else ""
    return comments(
        *textwrap.wrap(text, _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    )


def heading(title: str, idata: InferenceData, steepness: str | None) -> list[str]:
    entries = (f"{key}: {text}" for key, text in provenance(idata, steepness).items())
    return [line for entry in (title, *entries) for line in prose(entry, hanging=True)]
