"""A prior for P_Max from the large females of another sample, picked out by L50."""

import hashlib
from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd

from bayesmat.curves import ogive_point
from bayesmat.distributions import Distribution, to_preliz
from bayesmat.fits.priors import Priors
from bayesmat.lengths import CM_PER_UNIT, Kind, Unit
from bayesmat.maximum_likelihood.fitting import maturity_points
from bayesmat.maximum_likelihood.solver import count_on_plateau
from bayesmat.results.records.fits import EarlierSample
from bayesmat.samples import Samples
from bayesmat.samples.animals import usable_animals
from bayesmat.support.advice import phrase, setting
from bayesmat.support.checked import Checked, Positive
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError
from bayesmat.support.public import public


class _Arguments(Checked):
    L50: Positive | None = None
    L95: Positive | None = None
    weight: Positive
    unit: Unit | None = None
    kind: Kind | None = None


def _signature(females: pd.DataFrame) -> str:
    """The same for the same females, whatever their order, file or unit."""
    known = females.dropna(subset=["length", "maternal"])
    pairs = sorted(zip(known["length"].rank(method="dense"), known["maternal"], strict=True))
    return hashlib.sha256(repr(pairs).encode()).hexdigest()


def _to_sample_unit(given: _Arguments, samples: Samples) -> float:
    if given.kind and samples.kind and given.kind != samples.kind:
        raise InputError(f"L50 and L95 are in {given.kind}, but these females in {samples.kind}. Convert them first.")
    if given.unit and not samples.unit:
        raise InputError(
            f"L50 has a unit, but these samples have none. State it with {setting('earlier_sample.unit')}."
        )
    return CM_PER_UNIT[given.unit] / CM_PER_UNIT[samples.unit] if given.unit and samples.unit else 1.0


def _require_same_scale(L50: float, lengths: pd.Series) -> None:
    """No shark matures below a quarter of its full length."""
    if not lengths.quantile(0.95) / 4 < L50 < 2 * lengths.max():
        raise InputError(
            f"L50 comes to {L50:g}, too {'large' if lengths.max() < L50 else 'small'} for females that run from "
            f"{lengths.min():g} to {lengths.max():g}. State the unit of L50 and L95 with "
            f"{phrase(python='unit=', model_file='L50_unit under [earlier_sample]')}."
        )


@public
def p_max_prior(
    samples: Samples,
    *,
    L50: float | None = None,
    L95: float | None = None,
    unit: str | None = None,
    kind: str | None = None,
    weight: float = 0.5,
) -> Distribution:
    """A Beta prior for P_Max from an earlier or neighbouring sample.

    Of the n females longer than L99 of maturity, k are maternal. (If none is, the limit falls to L95, then
    L50, then all mature females: the rule of Harry et al. 2024.) The prior is
    ``Beta(1 + weight k, 1 + weight (n - k))``. `fit` refuses it for the sample that it came from.

    Parameters
    ----------
    samples : Samples
        With length and maternal status.
    L50, L95 : float, optional
        Of maturity. By default they are fitted to the maturity column.
    unit, kind : str, optional
        Of `L50` and `L95`, if not those of the samples. The unit is converted; another kind is refused.
    weight : float
        Above 0 and at most 1: what one of these females is worth beside one of yours.

    Returns
    -------
    preliz.Beta
        To give to `fit`, as in ``priors={"P_Max": prior}``.
    """
    given = _Arguments(L50=L50, L95=L95, weight=weight, unit=unit, kind=kind)
    if weight > 1:
        raise InputError(f"weight cannot be above 1, which counts the other sample in full; got {weight}.")
    females, _ = usable_animals(samples, "length", ["maternal"])
    if L50 is not None and L95 is not None:
        factor = _to_sample_unit(given, samples)
        L50, L95 = L50 * factor, L95 * factor
        _require_same_scale(L50, females["length"])
    if L50 is None and L95 is None and samples.has("mature"):
        L50, L95 = maturity_points(samples, "length")
    if L50 is None or L95 is None or not L50 <= L95:
        raise InputError("Give L50 and a larger L95 of maturity, or samples with a maturity column.")
    mature = females["mature"].to_numpy() == 1 if "mature" in females else np.zeros(len(females), bool)
    counted = count_on_plateau(females["length"].to_numpy(), females["maternal"].to_numpy(), mature, L50, L95)
    if counted is None:
        raise InputError(f"No female longer than L50 = {L50:g} is maternal. Check the codes, and the unit of L50.")
    maternal, total, rule = counted
    if rule != "L99":
        warn(
            f"No maternal female is longer than L99 = {ogive_point(0.99, L50, L95):.4g}, so the limit is {rule}.",
            "Smaller females breed less often, so the prior understates P_Max.",
            f"Lower its {setting('earlier_sample.weight')}, or use a sample with larger females.",
        )
    prior = to_preliz({"distribution": "Beta", "alpha": 1 + weight * maternal, "beta": 1 + weight * (total - maternal)})
    source = samples.record()
    prior.earlier_sample = {
        **source,
        "maternal": maternal,
        "females": total,
        "rule": rule,
        "weight": weight,
        "signature": _signature(females),
        "rows": set(females["row"]),
    }
    return prior


def earlier_sample_record(priors: Priors | None, samples: Samples, animals: pd.DataFrame) -> EarlierSample | None:
    """Where the prior for P_Max came from, if from `p_max_prior`. Refuses animals that would count twice."""
    origin = getattr(priors.get("P_Max"), "earlier_sample", None) if isinstance(priors, Mapping) else None
    if origin is None:
        return None
    shares_rows = origin["file_sha256"] == samples.record()["file_sha256"] and origin["rows"] & set(animals["row"])
    if shares_rows or ("length" in animals and origin["signature"] == _signature(animals)):
        raise InputError(
            "The prior for P_Max was counted from animals that are also being fitted, so they would count twice. "
            "Build it from an earlier or neighbouring sample, or leave it out."
        )
    return cast(EarlierSample, {key: origin[key] for key in EarlierSample.__annotations__})
