"""A smooth distribution through given quantiles, however skewed they are.

One Beta, Gamma or LogNormal has two parameters, so it cannot follow three values such as 15, 30 and 35. A mixture of a
few can. Its density has no step and no wall, and PreliZ, PyMC and the life table all read it as it is.

A mixture is held here as three rows, with a column for each part: its centre and the log of its spread, both on the
unbounded scale, and the log of its weight.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import interpolate, optimize, special

from bayesmat.distributions import Spec, as_spec

LEAST_SHAPE = 0.5
"""A Beta or Gamma with a smaller shape gives draws that round to its bound, where the sampler fails."""

# More parts slow the page and the fit. Past the first number they are added only to reach the stated values.
_MOST_FOR_SHAPE, _MOST_PARTS = 5, 7
# The errors that are allowed. The first two are in normal scores, where 2% in place of 1% counts about as much as 60%
# in place of 50%. The third is in log density.
_STATED_ERROR, _GUIDE_ERROR, _DIP = 0.01, 0.25, 0.05
# A quantile that fell in an empty valley could be anywhere in it. So within this share of the range on either side
# of a stated value, the normal score must change by at least _LEAST_CLIMB.
_BESIDE, _LEAST_CLIMB = 0.02, 0.0015
_PULL_TO_START = 0.1
_TAIL_SCORES = np.array([0.5, 1.0])
_GUIDE_POINTS = 33
_STEP = 1e-6


def unbounded(values: np.ndarray, is_share: bool) -> np.ndarray:
    """The logit of a share, or the log of any other positive value."""
    return special.logit(values) if is_share else np.log(values)


def bounded(free: np.ndarray, is_share: bool) -> np.ndarray:
    """The inverse of `unbounded`."""
    return special.expit(free) if is_share else np.exp(free)


def mixture_through(values: np.ndarray, levels: np.ndarray, *, is_share: bool) -> Spec:
    """A mixture of Betas (for a share) or Gammas that has the rising `values` as its quantiles at `levels`.

    Many mixtures do. This one has the fewest parts that also keep near a smooth guide curve through the values, with
    no peak or dip that the guide lacks.
    """
    centres, log_spreads, log_weights = _fewest_parts(tuple(values), tuple(levels), is_share)
    family = "Beta" if is_share else "Gamma"
    components = [
        {"distribution": family, "alpha": alpha, "beta": beta}
        for alpha, beta in zip(*_parameters(centres, log_spreads, is_share), strict=True)
    ]
    # Binary fractions add up to exactly 1, so the weights do not change in their last digit each time they are read.
    weights = np.diff(np.round(np.r_[0, special.softmax(log_weights).cumsum()] * 2**30)) / 2**30
    return as_spec({"distribution": "Mixture", "components": components, "weights": weights})


@lru_cache(maxsize=256)  # every screen of the page pools the answers again
def _fewest_parts(values: tuple[float, ...], levels: tuple[float, ...], is_share: bool) -> np.ndarray:
    target, fits = _target(np.array(values), special.ndtri(levels), is_share), []
    for count in range((len(values) + 1) // 2, _MOST_PARTS + 1):
        parts = _fitted(target, count)
        of_values, of_shape = (np.abs(errors).max() for errors in target.errors(parts))
        if of_values <= 1 and (of_shape <= 1 or count >= _MOST_FOR_SHAPE):
            return parts
        fits.append((of_values, parts))
    return min(fits, key=lambda fit: fit[0])[1]


@dataclass(frozen=True)
class _Target:
    """What a mixture should do.

    `x` holds the points of the guide, the stated values, a point just below each, and a point just above each. The
    guide has the normal `scores`, within `allowed`, and `rises` says where its density does.
    """

    x: np.ndarray
    stated_scores: np.ndarray
    scores: np.ndarray
    allowed: np.ndarray
    rises: np.ndarray
    is_share: bool

    def errors(self, parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At the stated values and in shape, as multiples of what is allowed. `parts` may be a stack of mixtures."""
        centres, log_spreads, log_weights = np.moveaxis(parts, -2, 0)[..., None]
        alpha, beta = _parameters(centres, log_spreads, self.is_share)
        each = special.betainc(alpha, beta, self.x) if self.is_share else special.gammainc(alpha, beta * self.x)
        weights = np.exp(log_weights)
        below = np.clip((weights * each).sum(axis=-2) / weights.sum(axis=-2), 1e-300, 1 - 1e-15)
        changes = _density_changes(self.x[:_GUIDE_POINTS], below[..., :_GUIDE_POINTS])
        dips = np.maximum(np.where(self.rises, -changes, changes), 0)
        scores = special.ndtri(below)
        at, before, after = (s - self.stated_scores for s in np.split(scores[..., _GUIDE_POINTS:], 3, axis=-1))
        flat = [np.maximum(2 - climb / _LEAST_CLIMB, 0) for climb in (-before, after)]
        off_guide = (scores[..., :_GUIDE_POINTS] - self.scores) / self.allowed
        return np.concatenate([at / _STATED_ERROR, *flat], axis=-1), np.concatenate([off_guide, dips / _DIP], axis=-1)


def _density_changes(x: np.ndarray, below: np.ndarray) -> np.ndarray:
    """The change in log density from each interval of `x` to the next."""
    return np.diff(np.log(np.maximum(np.diff(below), 1e-12) / np.diff(x)))


def _target(values: np.ndarray, scores: np.ndarray, is_share: bool) -> _Target:
    """The guide is a smooth rising curve of value against normal score, with tails that go on as they began."""
    free = unbounded(values, is_share)
    slopes = np.minimum(np.diff(free) / np.diff(scores), 2)  # a steeper tail would pile up on a bound
    below, above = -_TAIL_SCORES[::-1], _TAIL_SCORES
    knots = np.r_[scores[0] + below, scores, scores[-1] + above]
    heights = bounded(np.r_[free[0] + slopes[0] * below, free, free[-1] + slopes[-1] * above], is_share)
    grid = np.linspace(knots[0], knots[-1], _GUIDE_POINTS)
    guide = interpolate.PchipInterpolator(knots, heights)(grid)
    beyond = np.maximum(np.maximum(scores[0] - grid, grid - scores[-1]), 0)  # nobody stated the tails
    beside = np.clip(values + np.array([[-1], [1]]) * _BESIDE * np.ptp(values), guide[0], guide[-1])
    rises = _density_changes(guide, special.ndtr(grid)) > 0
    return _Target(np.r_[guide, values, beside.ravel()], scores, grid, _GUIDE_ERROR + beyond / 2, rises, is_share)


def _start(target: _Target, count: int) -> np.ndarray:
    """A part for each of `count` slices of the guide."""
    scores, free = target.scores, unbounded(target.x[:_GUIDE_POINTS], target.is_share)
    cuts = np.linspace(scores[0] + 0.5, scores[-1] - 0.5, count + 1)
    centres, widths = np.interp((cuts[1:] + cuts[:-1]) / 2, scores, free), np.diff(np.interp(cuts, scores, free))
    return np.array([centres, np.log(widths / 2), np.log(np.diff(np.r_[0, special.ndtr(cuts[1:-1]), 1]))])


def _fitted(target: _Target, count: int) -> np.ndarray:
    """The `count` parts with the least squared error. A slight pull towards the start makes the answer unique."""
    start = _start(target, count)
    units = np.array([np.exp(start[1]), np.ones(count), np.ones(count)])

    def parts(moves: np.ndarray) -> np.ndarray:
        return start + units * np.clip(moves, -8, 8).reshape(*moves.shape[:-1], *start.shape)

    def errors(moves: np.ndarray) -> np.ndarray:
        return np.concatenate([*target.errors(parts(moves)), _PULL_TO_START * moves], axis=-1)

    def slopes(moves: np.ndarray) -> np.ndarray:
        """All finite differences in one call, which is several times quicker than SciPy's loop over them."""
        table = errors(moves + _STEP * np.eye(start.size + 1, start.size, -1))
        return (table[1:] - table[0]).T / _STEP

    return parts(optimize.least_squares(errors, np.zeros(start.size), slopes, x_scale=1.0, ftol=1e-2, max_nfev=40).x)


def _parameters(centres: np.ndarray, log_spreads: np.ndarray, is_share: bool) -> tuple[np.ndarray, np.ndarray]:
    """Alpha and beta of the parts whose mean and SD on the unbounded scale are about those given."""
    precision = np.exp(-2 * log_spreads)
    if is_share:
        return LEAST_SHAPE + precision * (1 + np.exp(centres)), LEAST_SHAPE + precision * (1 + np.exp(-centres))
    return LEAST_SHAPE + precision, precision * np.exp(-centres)
