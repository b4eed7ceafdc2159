"""Beliefs as shapes on the scale of their question, for the plots and the workshop page alike."""

from collections.abc import Mapping
from typing import NamedTuple, TypedDict

import numpy as np

from bayesmat.distributions import as_spec, cdf, is_number, quantile

_CELLS = 160


class Shape(TypedDict, total=False):
    """One belief: its curve's `heights` and any `bins` of (from, to, height), scaled to at most 1, and the answer."""

    heights: np.ndarray
    bins: list[tuple[float, float, float]]
    values: list[float]
    middle: float
    chances: list[tuple[float, float]]


class Shapes(NamedTuple):
    x: np.ndarray
    limits: tuple[float, float]
    rows: dict[str, Shape]


def belief_shapes(beliefs: Mapping[str, object], quantity: str) -> Shapes:
    """`beliefs` from `Workshop.beliefs` know their question and answers. Any others are on the model's scale."""
    asked, stated = getattr(beliefs, "asked", None), getattr(beliefs, "stated", {})
    to_model, from_model = (asked.to_model, asked.from_model) if asked else (np.asarray, np.asarray)
    specs = {label: as_spec(belief) for label, belief in beliefs.items()}
    least, most = asked.bounds if asked else (0, 1 if quantity == "P_Max" else np.inf)
    if quantity == "P_Max" and np.isfinite(most):
        limits = least, most
    else:
        seen = [value for spec in specs.values() for value in from_model(quantile(spec, [0.02, 0.98]))]
        for own in stated.values():
            seen += [*own.get("values", ()), *(edge for one in own.get("bins", ()) for edge in one[:2])]
        margin = 0.08 * (np.ptp(seen) or 1)
        limits = max(min(seen) - margin, least), min(max(seen) + margin, most)
    edges, rows = np.linspace(*limits, _CELLS + 1), {}
    for label, spec in specs.items():
        with np.errstate(divide="ignore"):
            at = to_model(edges)
        # The probability in each cell, over its width, is a density on any scale, and is finite even at a bound.
        density = np.abs(np.diff((at >= spec).astype(float) if is_number(spec) else cdf(spec, at))) / np.diff(edges)
        bins = [(low, high, share / (high - low)) for low, high, share in stated.get(label, {}).get("bins", ())]
        peak = min(density.max(), 2 * density[2:-2].max()) or density.max()  # a spike at a bound would flatten the rest
        top = max([peak, *(height for _, _, height in bins)]) or 1
        rows[label] = stated.get(label, {}) | {
            "heights": np.minimum(density / top, 1),
            "bins": [(low, high, float(height / top)) for low, high, height in bins],
        }
    return Shapes((edges[1:] + edges[:-1]) / 2, (float(limits[0]), float(limits[1])), rows)
