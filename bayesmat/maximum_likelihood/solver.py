"""Maximum likelihood for many ogives at once. Counts have a row per data set and a column per size."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import xlogy

from bayesmat import curves

REGULAR, STEP, ON_BOUND, NO_RISE = range(4)
_MOST_STEPS = 200
_BLOCK_CELLS = 40_000


@dataclass(frozen=True)
class Solution:
    """Where each fit stopped. Only where `status` is REGULAR are these all estimates."""

    x50: np.ndarray
    x95: np.ndarray
    p_max: np.ndarray
    log_likelihood: np.ndarray
    status: np.ndarray


def tally_by_size(x: np.ndarray, status: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct sizes among animals of known status, how many of each are positive, and how many in all."""
    known = ~np.isnan(status)
    sizes, positions = np.unique(x[known], return_inverse=True)
    return sizes, np.bincount(positions, status[known], sizes.size), np.bincount(positions).astype(float)


def derivatives(theta: np.ndarray, z: np.ndarray, yes: np.ndarray, no: np.ndarray) -> tuple[np.ndarray, ...]:
    """Log-likelihood, gradient and observed information of ``P logistic(a + b z)``, for rows ``(a, b, P)``."""
    P = theta[:, 2:]
    odds = np.exp(np.clip(theta[:, :1] + theta[:, 1:2] * z, -150, 150))
    below = 1 / (1 + odds)
    above = odds * below
    negative = below + (1 - P) * above
    value = (yes * np.log(P * above) + no * np.log(negative)).sum(axis=1)
    ratio = above / negative
    pull, no_ratio = P * ratio * below, no * ratio
    powers = np.column_stack([np.ones_like(z), z, z * z])
    positives = yes.sum(axis=1) / P[:, 0]
    gradient = np.column_stack([(yes * below - no * pull) @ powers[:, :2], positives - no_ratio.sum(axis=1)])
    bend = (yes * above * below + no * pull * (below - above + pull)) @ powers
    cross = (no_ratio * below / negative) @ powers[:, :2]
    plateau = positives / P[:, 0] + (no_ratio * ratio).sum(axis=1)
    entries = np.column_stack([bend, cross, plateau])
    return value, gradient, entries[:, [[0, 1, 3], [1, 2, 4], [3, 4, 5]]]


def _climb(theta: np.ndarray, z: np.ndarray, yes: np.ndarray, no: np.ndarray, free: bool) -> tuple[Any, ...]:
    """Newton's method, with steps shortened until they go uphill and P held within (0, 1]."""
    theta = theta.copy()
    value, gradient, information = derivatives(theta, z, yes, no)
    stride, active = np.ones(len(theta)), np.arange(len(theta))
    for _ in range(_MOST_STEPS):
        slope, curvature = gradient[active], information[active]
        held = (theta[active, 2] >= 1) & (slope[:, 2] > 0) | (not free)
        slope[held, 2], curvature[held, 2], curvature[held, :, 2], curvature[held, 2, 2] = 0, 0, 0, 1
        scale = np.sqrt(np.abs(np.diagonal(curvature, axis1=1, axis2=2))) + 1e-8
        sizes, axes = np.linalg.eigh(curvature / scale[:, :, None] / scale[:, None, :])
        along = np.einsum("nij,ni->nj", axes, slope / scale) / np.maximum(np.abs(sizes), 1e-9)
        step = np.einsum("nij,nj->ni", axes, along) / scale
        going = ((step * slope).sum(axis=1) > 1e-11) & (stride[active] > 1e-10)
        active, step = active[going], step[going]
        if not active.size:
            break
        # A step may at most double the steepness, or the search leaps past a maximum to a step function.
        reach = np.minimum(1, (np.abs(theta[active, 1]) + 1) / (np.abs(step[:, :2]).max(axis=1) + 1e-300))
        trial = theta[active] + (stride[active] * reach)[:, None] * step
        trial[:, 2] = np.clip(trial[:, 2], theta[active, 2] / 2, 1)
        found = derivatives(trial, z, yes[active], no[active])
        better = found[0] > value[active]
        for current, new in zip((theta, value, gradient, information), (trial, *found), strict=True):
            current[active[better]] = new[better]
        stride[active] = np.where(better, np.minimum(stride[active] * 2, 1), stride[active] / 4)
    return theta, value


def bernoulli(yes: Any, total: Any, p: Any) -> Any:
    return xlogy(yes, p) + xlogy(total - yes, 1 - p)


def best_step(x: np.ndarray, yes: np.ndarray, total: np.ndarray, p_max: Any) -> tuple[np.ndarray, ...]:
    """The place, height and log-likelihood of the limit in which the curve jumps at the first positive."""
    rows, first = np.arange(len(yes)), (yes > 0).argmax(axis=1)
    later = np.arange(x.size) > first[:, None]
    edge_yes, edge_total = yes[rows, first], np.maximum(total[rows, first], 1)
    top_yes, top_total = (yes * later).sum(axis=1), (total * later).sum(axis=1)
    if p_max is None:
        p_max = np.maximum(top_yes / np.maximum(top_total, 1), (top_yes + edge_yes) / (top_total + edge_total))
    edge = np.minimum(edge_yes / edge_total, p_max)
    before = np.where((total > 0) & (np.arange(x.size) < first[:, None]), x, -np.inf).max(axis=1)
    place = np.where((edge < p_max) | np.isinf(before), x[first], (before + x[first]) / 2)
    return place, p_max, bernoulli(edge_yes, edge_total, edge) + bernoulli(top_yes, top_total, p_max)


def solve(x: np.ndarray, yes: np.ndarray, total: np.ndarray, p_max: Any, start: Any = None) -> Solution:
    """Fit each row. `x` is sorted; `p_max` is None to estimate it, or its value for each row.

    `start` is an ``(x50, x95, p_max)`` near the answer. Without one, several are tried.
    """
    p_max = None if p_max is None else np.broadcast_to(p_max, len(yes)).astype(float)
    step = max(_BLOCK_CELLS // x.size, 1)
    blocks = [slice(first, first + step) for first in range(0, len(yes), step)]
    parts = [_solve_block(x, yes[b], total[b], None if p_max is None else p_max[b], start) for b in blocks]
    return Solution(*map(np.concatenate, zip(*parts, strict=True)))


def _solve_block(x: np.ndarray, yes: np.ndarray, total: np.ndarray, p_max: Any, start: Any) -> tuple[Any, ...]:
    middle, spread = x.mean(), x.std() or 1.0
    z, no = (x - middle) / spread, total - yes
    place, height, step_value = best_step(x, yes, total, p_max)
    typical = (yes @ x) / np.maximum(yes.sum(axis=1), 1)
    guesses = [
        (place + share * (typical - place), width * spread) for share, width in ((0.2, 0.15), (0.6, 0.5), (1.3, 1.2))
    ]
    starts = [
        (x50, x50 + gap, np.clip(height * rise, 0.02, 0.97))
        for (x50, gap), rise in zip(guesses, (1, 1.2, 1.8), strict=True)
    ]
    theta, value = np.zeros((len(yes), 3)), np.full(len(yes), -np.inf)
    for x50, x95, plateau in starts if start is None else [start]:
        line = curves.coefficients_from_points((x50 - middle) / spread, (x95 - middle) / spread)
        first = np.column_stack(np.broadcast_arrays(*line, plateau if p_max is None else p_max, value)[:3])
        reached, reached_value = _climb(first, z, yes, no, p_max is None)
        better = reached_value > value
        theta[better], value[better] = reached[better], reached_value[better]
    with np.errstate(divide="ignore", invalid="ignore"):
        x50, x95 = (middle + spread * point for point in curves.points_from_coefficients(theta[:, 0], theta[:, 1]))
    is_step = step_value >= value - 1e-6
    # With no negative below the first positive, the "step" is a flat line.
    no_rise = np.where(is_step, (total * (x < place[:, None])).sum(axis=1) == 0, ~((x50 > 0) & (x95 > x50)))
    on_bound = (theta[:, 2] >= 1 - 1e-8) & (p_max is None)
    status = np.select([no_rise | ~yes.any(axis=1), is_step, on_bound], [NO_RISE, STEP, ON_BOUND], REGULAR)
    pairs = ((place, x50), (place, x95), (height, theta[:, 2]), (step_value, value))
    return (*(np.where(is_step, limit, smooth) for limit, smooth in pairs), status)


def resampled(yes: np.ndarray, total: np.ndarray, size: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """The counts of `size` bootstrap samples of the animals."""
    cells = np.concatenate([yes, total - yes])
    filled = np.flatnonzero(cells)
    counts = np.zeros((size, cells.size))
    counts[:, filled] = rng.multinomial(int(total.sum()), cells[filled] / total.sum(), size)
    return counts[:, : yes.size], counts[:, : yes.size] + counts[:, yes.size :]


def count_on_plateau(x: Any, maternal: Any, mature: Any, x50: float, x95: float) -> tuple[int, int, str] | None:
    """Maternal and all females beyond the first limit that leaves any maternal (Harry et al. 2024)."""
    rules = {"L99": x > curves.ogive_point(0.99, x50, x95), "L95": x > x95, "L50": x > x50, "all mature": mature}
    for rule, large in rules.items():
        if maternal[large].any():
            return int(maternal[large].sum()), int(large.sum()), rule
    return None
