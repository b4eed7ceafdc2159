"""Quantiles, probabilities and densities of stored distributions, summed over their pieces.

PreliZ says what each distribution is, and the tests hold these functions to it. Its own methods are not enough: it
cannot truncate a mixture, it loses a far tail, and in 0.24 its `Mixture.logpdf` is not the log of its density.
"""

import json
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy  # its submodules load on first use, and reading a file needs none
from numpy.typing import ArrayLike

from bayesmat.distributions.pieces import ROUNDING, Piece, cut, pieces
from bayesmat.distributions.specs import Spec, describe, is_number, log_hint
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

_MIXTURE_ERROR = 1e-5
"""A mixture's quantile at level p is right to about this, times the root of p (1 - p), in probability."""
_MOST_REFINEMENTS = 30


def support(spec: Spec) -> tuple[float, float]:
    """The lowest and highest possible values."""
    if is_number(spec):
        return spec, spec
    lows, highs = zip(*(piece.ends() for piece in pieces(spec)), strict=True)
    return min(lows), max(highs)


def cdf(spec: Spec, x: ArrayLike) -> np.ndarray:
    """The probability of a value no greater than `x`."""
    return _summed_cdf(pieces(spec), np.asarray(x, dtype=float))


def _summed_cdf(parts: Sequence[Piece], x: np.ndarray) -> np.ndarray:
    return np.minimum(sum(piece.weight * piece.cdf(x) for piece in parts), 1.0)


def quantile(spec: Spec, probability: ArrayLike) -> np.ndarray:
    """The least value at which `cdf` reaches `probability`. Uniform random numbers give random draws."""
    levels = np.asarray(probability, dtype=float)
    if is_number(spec):
        return np.full(levels.shape, spec)
    (low, high), inside = support(spec), (levels > 0) & (levels < 1)
    found = np.where(levels == 0, low, np.where(levels == 1, high, np.nan))
    if inside.any():
        first, *others = pieces(spec)
        found[inside] = _mixture_quantile(spec, levels[inside]) if others else first.quantile(levels[inside])
    return found


def _mixture_quantile(spec: Spec, levels: np.ndarray) -> np.ndarray:
    knots, heights = _outline(json.dumps(spec))
    # The first knot to reach the level, so that a level at which the curve is flat does not land in the gap.
    above = np.clip(np.searchsorted(heights, levels - ROUNDING * levels), 1, knots.size - 1)
    rise = heights[above] - heights[above - 1]
    short = np.divide(heights[above] - levels, rise, out=np.zeros(levels.shape), where=rise > 0)
    return np.clip(knots[above] - short * (knots[above] - knots[above - 1]), knots[above - 1], knots[above])


@lru_cache(maxsize=256)
def _outline(text: str) -> tuple[np.ndarray, np.ndarray]:
    """Points on a mixture's `cdf`, close enough to join by straight lines. A step has one at its foot and its top."""
    parts = pieces(json.loads(text))
    smooth = [piece for piece in parts if not piece.family.is_discrete]
    stepped = [piece for piece in parts if piece.family.is_discrete]
    levels = scipy.special.ndtr(np.linspace(-7.5, 7.5, 31))
    steps = np.unique(np.concatenate([piece.values() for piece in parts]))
    knots = np.unique(np.concatenate([steps, *(np.r_[piece.ends(), piece.quantile(levels)] for piece in smooth)]))
    knots = knots[np.isfinite(knots)]
    heights = np.zeros(knots.size) + _summed_cdf(smooth, knots)

    # Each stretch is divided in four until a straight line across it is close enough.
    shares, rough = np.array([[0.25], [0.5], [0.75]]), np.flatnonzero(np.diff(heights) > 0)
    for _ in range(_MOST_REFINEMENTS):
        if not rough.size:
            break
        inner = knots[rough] + shares * np.diff(knots)[rough]
        found = _summed_cdf(smooth, inner)
        error = np.abs(found - heights[rough] - shares * np.diff(heights)[rough])
        # Dividing in four cuts the error about sixteenfold.
        is_rough = (error > 8 * _MIXTURE_ERROR * np.sqrt(found * (1 - found)) + 1e-13).any(axis=0)
        starts = np.r_[knots[rough][is_rough], inner[:, is_rough].ravel()]
        size, (knots, order) = knots.size, np.unique(np.r_[knots, inner.ravel()], return_index=True)
        heights = np.r_[heights, found.ravel()][order]
        rough = np.flatnonzero(np.isin(knots[:-1], starts) & (knots.size > size))

    if stepped:
        feet, tops = (heights + _summed_cdf(stepped, x) for x in (np.nextafter(knots, -np.inf), knots))
        knots, heights = np.repeat(knots, 2), np.column_stack([feet, tops]).ravel()
    return knots, np.maximum.accumulate(heights)


def median(spec: Spec) -> float:
    """The middle value."""
    return float(quantile(spec, [0.5])[0])


def log_density(spec: Spec, x: ArrayLike) -> np.ndarray:
    """The log of the probability density at `x`, or of the probability itself where that one value has any."""
    points, parts = np.asarray(x, dtype=float), pieces(spec)

    def summed(*, discrete: bool) -> np.ndarray:
        logs = [np.log(one.weight) + one.log_density(points) for one in parts if one.family.is_discrete == discrete]
        with np.errstate(invalid="ignore"):  # NaN gives NaN
            return np.logaddexp.reduce([np.full(points.shape, -np.inf), *logs])

    chances = summed(discrete=True)
    return np.where(chances > -np.inf, chances, summed(discrete=False))


def is_discrete(spec: Spec) -> bool:
    """Whether any part of the distribution takes whole numbers only, so that it has no density."""
    return any(piece.family.is_discrete for piece in pieces(spec))


def _joined(parts: Sequence[Piece]) -> Spec:
    if len(parts) == 1:
        return parts[0].spec()
    weights = [piece.weight for piece in parts]
    return {"distribution": "Mixture", "components": [piece.spec() for piece in parts], "weights": weights}


def restrict(name: str, spec: Spec, lower: float, upper: float) -> Spec:
    """The prior for `name`, cut to the values that it can take. A cut that matters is reported."""
    allowed = f"between {lower:g} and {upper:g}" if np.isfinite(upper) else f"above {lower:g}"
    low, high = support(spec)
    if lower <= low and high <= upper:
        # The sampler guards against several peaks only where it sees a Mixture.
        hides_mixture = not is_number(spec) and spec["distribution"] == "Truncated" and len(pieces(spec)) > 1
        return _joined(pieces(spec)) if hides_mixture else spec
    parts, kept = ((), 0.0) if is_number(spec) else cut(pieces(spec), lower, upper)
    if kept <= 0.5:
        raise InputError(
            f"{name} must lie {allowed}, but its prior is {describe(spec)}. Check its scale.{log_hint(spec)}"
        )
    if kept < 0.99:
        warn(
            f"{name} must lie {allowed}, so {1 - kept:.0%} of its prior, {describe(spec)}, was cut off. "
            "A Beta (for a share) or a LogNormal (for a size) needs no cutting."
        )
    return _joined(parts)
