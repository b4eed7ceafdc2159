"""Whether a run's fit can be trusted, and how far it is from that of the original model."""

from collections.abc import Iterator

import numpy as np

from bayesmat.assessment.ss3.expected import Expected, digest
from bayesmat.assessment.ss3.reading.model import find
from bayesmat.assessment.ss3.reading.report_file import Report
from bayesmat.assessment.ss3.recruitment import CONSTANT
from bayesmat.assessment.ss3.verification.findings import LOOK, NOT_REPORTED, OVERTURNED, SOUND, UNSOUND, Finding
from bayesmat.support.errors import InputError

BOUNDS, GRADIENT, LIKELIHOOD = "parameters on a bound", "largest gradient", "negative log-likelihood"
RECRUITS, ORIGINAL = "recruits per pup at low biomass", "the original's control file"
_MOST_RECRUITS_PER_PUP = 1.01
_NO_SURPLUS = 1e-6  # an F_MSY
_SETS_SCALE_OR_PRODUCTIVITY = ("SR_", "NatM")
_GRADIENTS = {UNSOUND: 0.01, LOOK: 0.001}
_LIKELIHOOD_CHANGES = {LOOK: 10.0}
_RATIOS = {OVERTURNED: 2.0, LOOK: 1.25}


def _verdict(value: float, limits: dict[str, float]) -> str:
    return next((verdict for verdict, limit in limits.items() if not value <= limit), SOUND)


def _on_a_bound(report: Report) -> list[str]:
    return [label for label, on_bound in report.estimated().items() if on_bound]


def _bounds(report: Report, original: Report | None) -> Finding:
    """A selectivity parameter on a bound is common. One that sets the stock's size or productivity is a failed fit.

    What was on a bound in the original too is not laid to the patch, and counts for less.
    """
    labels, before = _on_a_bound(report), _on_a_bound(original) if original else []
    weights = {label: label.startswith(_SETS_SCALE_OR_PRODUCTIVITY) + (label not in before) for label in labels}
    named = ", ".join(
        f"{label}{' (as in the original)' if label in before else ''}" for label in labels if weights[label]
    )
    verdict = (SOUND, LOOK, UNSOUND)[max(weights.values(), default=0)]
    return Finding(np.nan, len(labels), named, verdict, len(before) if original else np.nan)


def _beside(found: float | None, before: float | None, *, by_ratio: bool) -> Finding:
    if found is None or before is None:
        return Finding(verdict=NOT_REPORTED)
    if not by_ratio:
        return Finding(np.nan, found, "", _verdict(abs(found - before), _LIKELIHOOD_CHANGES), before)
    low, high = sorted([found, before])
    return Finding(np.nan, found, "", _verdict(high / low if low > 0 else np.inf if high else 1, _RATIOS), before)


def require_fit_of_same_model(report: Report, original: Report) -> None:
    if original.path.samefile(report.path):
        raise InputError(f"{original.path} is the run itself. Name the folder of the model that was patched.")
    if not original.estimated():
        raise InputError(f"{original.path} is of a run that estimated nothing. Fit the original, without -stopph 0.")
    if report.years() != original.years():
        raise InputError(
            f"{original.path} and {report.path} cover different years, so one is not the original of the other. Name "
            "the folder of the model that was patched."
        )


def _recruits_per_pup(report: Report) -> Iterator[tuple[str, Finding]]:
    """Where it is over 1: under the model's own curve, or with an M that rose in the fit."""
    pups, curve = report.pups_per_recruit(), report.recruitment()
    if curve.option != CONSTANT and (ratio := (curve.alpha(pups) or 0) / pups) > _MOST_RECRUITS_PER_PUP:
        yield RECRUITS, Finding(1.0, ratio, "at most", LOOK)


def _is_another_model(original: Report, expected: Expected) -> bool:
    if not expected.original_control:
        return False
    name, patched = expected.original_control
    control = find(original.path.parent, name)
    return control is not None and digest(control.read_bytes()) != patched


def findings(report: Report, original: Report | None, expected: Expected) -> Iterator[tuple[str, Finding]]:
    """Little can be said of a run that estimated nothing."""
    if expected.fecundity:
        yield from _recruits_per_pup(report)
    if not report.estimated():
        return
    yield BOUNDS, _bounds(report, original)
    if (gradient := report.gradient()) is not None:
        before = original.gradient() if original else None
        yield GRADIENT, Finding(np.nan, gradient, "", _verdict(abs(gradient), _GRADIENTS), before or np.nan)
    if original:
        require_fit_of_same_model(report, original)
        if _is_another_model(original, expected):
            yield ORIGINAL, Finding(where="not the one patched", verdict=LOOK)
        yield LIKELIHOOD, _beside(report.likelihood(), original.likelihood(), by_ratio=False)
        yield "depletion", _beside(report.depletion(), original.depletion(), by_ratio=True)
        no_surplus = all((F := one.F_MSY()) is not None and F < _NO_SURPLUS for one in (report, original))
        for name, read in (("F_MSY", Report.F_MSY), ("MSY", Report.MSY)):
            finding = _beside(read(report), read(original), by_ratio=True)
            yield name, finding._replace(where="both are about 0", verdict=SOUND) if no_surplus else finding


def in_words(quantity: str, finding: Finding) -> str:
    """What is amiss in a finding that is not `SOUND`."""
    if quantity == BOUNDS:
        return f"{finding.where} ended on a bound"
    if quantity == ORIGINAL:
        return "the original's control file is not the one that was patched, so the patch is not the only difference"
    if quantity == RECRUITS:
        return (
            f"there are {finding.found:.3g} times as many recruits as newborns at low biomass, so recovery is too "
            "fast: lower the steepness"
        )
    if quantity == GRADIENT:
        return f"the largest gradient is {finding.found:.2g}, so it may not have converged"
    if quantity == LIKELIHOOD:
        loss = finding.found - finding.original
        return f"the data are fitted {'worse' if loss > 0 else 'better'}, by {abs(loss):,.0f} units of log-likelihood"
    before, after = (f"{value:,.0f}" if value >= 100 else f"{value:.3g}" for value in (finding.original, finding.found))
    return f"{quantity} went from {before} to {after}"
