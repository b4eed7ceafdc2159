"""From stated values to points that a smooth curve can pass through, though values repeat or lie on a bound."""

from typing import NamedTuple

import numpy as np

from bayesmat.elicitation.judgement.questions import Question
from bayesmat.support.errors import InputError

# An answer of 10, 10, 10 does not show how it was rounded. It is taken as rounded to this share of itself: 9 to 11.
_LONE_GAP = 0.2
# Repeats of a bound move this share of the way to the next value: 100, 100, 50 "of 100" becomes 100, 95, 50.
_NEAR_BOUND = 0.1


class Points(NamedTuple):
    """On the model's scale. Each value may stand for anything from `least` to `most`."""

    values: np.ndarray
    levels: np.ndarray
    least: np.ndarray
    most: np.ndarray


def spread_repeats(
    stated: np.ndarray, levels: np.ndarray, asked: Question, *, is_share: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Rising `stated` values with no two equal, and how far either way each may stand from what was stated.

    A value given more than once is read as rounded: in 4, 5, 5 pups, the second 5 becomes 5.33. The median stays
    where it was put, unless that is on a bound.
    """
    low, high = asked.bounds
    values, reach = stated.astype(float), np.zeros(stated.size)
    for value in np.unique(stated):
        repeats, others = np.flatnonzero(stated == value), stated[stated != value]
        if repeats.size == 1:
            continue
        nearest = others[np.abs(others - value).argmin()] if others.size else None
        if value in (low, high):
            values[repeats] = np.sort(_beside_bound(value, nearest, repeats.size, asked, is_share))
            continue
        gap = min(_LONE_GAP * value if nearest is None else abs(nearest - value), value - low, high - value)
        centre = next((i for i in repeats if levels[i] == 0.5), repeats.mean())
        values[repeats] = value + (repeats - centre) * gap / (repeats.size + 1)
        reach[repeats] = gap / 2
    return values, reach


def fitting_points(stated: np.ndarray, levels: np.ndarray, asked: Question, *, is_share: bool) -> Points:
    """The points of the cumulative distribution, from rising `stated` values on the scale of the question."""
    (low, high), (values, reach) = asked.bounds, spread_repeats(stated, levels, asked, is_share=is_share)
    centres = np.where(reach > 0, stated, values)
    table = np.array([values, levels, centres - reach, centres + reach])
    if np.sum((values > low) & (values < high)) < 2:  # such as every chip in the last bin: spread evenly within it
        table = np.hstack([table, (table[:, 1:] + table[:, :-1]) / 2])
        table = table[:, table[0].argsort()]
    values, levels, least, most = table[:, (table[0] > low) & (table[0] < high)]  # a bound says nothing new
    values, least, most = map(asked.to_model, (values, least, most))
    if values[0] > values[-1]:
        return Points(values, 1 - levels, most, least)
    return Points(values, levels, least, most)


def _beside_bound(bound: float, nearest: float | None, count: int, asked: Question, is_share: bool) -> np.ndarray:
    """`count` values from a bound inwards. Even an annual breeder misses a year now and then."""
    edge = asked.to_model(np.float64(bound))
    if not np.isfinite(edge) or (nearest is None and edge == 0 and asked.to_model(np.float64(2)) == 2):
        raise InputError(f"more than one value is {bound:g}, which no stock could have ({asked.unit}). Change them.")
    lone = 0.5 if is_share else 0.1
    towards = lone if nearest is None else asked.to_model(np.float64(nearest))
    if not np.isfinite(towards):
        raise InputError(f"every value is {bound:g} or {nearest:g} ({asked.unit}). Give one between them.")
    inwards = asked.from_model(edge + np.linspace(0, _NEAR_BOUND, count)[1:] * (towards - edge))
    return np.r_[bound, inwards]
