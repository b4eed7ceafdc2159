"""The doubts that a result carries, which the terminal, the report and every export show."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import asdict, fields
from typing import Any, TypeVar

import pandas as pd

from bayesmat.results.container import InferenceData, metadata
from bayesmat.results.records.fits import FitRecords
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.support.doubts import LEVELS, Doubt
from bayesmat.support.public import public

_Records = TypeVar("_Records", bound=FitRecords)


def doubts_in(records: FitRecords) -> list[Doubt]:
    """The doubts in the records of a result, the gravest first."""
    found = [Doubt(**stored) for stored in records["doubts"]] if "doubts" in records else _from_sentences(records)
    return sorted(dict.fromkeys(found), key=lambda doubt: LEVELS.index(doubt.level))


def with_doubts(records: _Records, found: Iterable[Doubt], *, replacing: Iterable[str] = ()) -> _Records:
    """`records` with `found` added, less the doubts of the steps in `replacing`, which have been done again."""
    kept = [doubt for doubt in doubts_in(records) if doubt.step not in set(replacing)]
    changed = copy(records)
    changed["doubts"] = [asdict(doubt) for doubt in dict.fromkeys([*kept, *found])]
    return changed


def reading_doubts(samples: SamplesRecord) -> list[Doubt]:
    """The doubts in the record of a `Samples`."""
    return [Doubt(f"{samples['source']}: {text}", step="reading") for text in samples.get("warnings", [])]


def _from_sentences(records: Mapping[str, Any]) -> list[Doubt]:
    """Result format 1 has no list of doubts: each step kept its own sentences."""
    demography = records.get("demography", {})
    origins = {f"{part} fit": demography.get("life", {}).get(part, {}).get("origin") for part in ("growth", "litter")}
    found = []
    own_step = next((f"{part} fit" for part in ("growth", "litter") if f"{part}_fit" in records), "fit")
    for step, fit in [(own_step, records), *origins.items()]:
        checks = (fit or {}).get("diagnostics", {})
        found += reading_doubts(fit["samples"]) if fit and "samples" in fit else []
        found += [Doubt(text, level="serious", step=step) for text in checks.get("problems", [])]
        found += [Doubt(text, step=step) for text in checks.get("cautions", [])]
    return found + [Doubt(text, step="demography") for text in demography.get("warnings", [])]


@public
def doubts(idata: InferenceData) -> pd.DataFrame:
    """Every doubt about a result, the gravest first.

    Returns
    -------
    DataFrame
        A row per doubt: its ``problem``, its ``effect`` on the numbers, the ``remedy``, and the ``step`` that
        raised it. ``level`` is "serious" (do not use the numbers), "warning" (read it before you do), "note"
        (a limit of the result, to report with it) or "remark" (it moves no estimate).
    """
    rows = [asdict(doubt) for doubt in doubts_in(metadata(idata))]
    return pd.DataFrame(rows, columns=[field.name for field in fields(Doubt)])
