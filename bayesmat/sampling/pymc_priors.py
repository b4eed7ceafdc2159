"""Stored priors as PyMC distributions."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode

from bayesmat.distributions import Spec, describe, log_density, quantile, to_preliz
from bayesmat.distributions.pieces import Piece, pieces
from bayesmat.distributions.specs import STANDARD_PARAMETERS
from bayesmat.support.errors import InputError


def _stretched_beta(alpha: Any, beta: Any, lower: Any, upper: Any, size: Any) -> Any:
    return lower + (upper - lower) * pm.Beta.dist(alpha, beta, size=size)


def unnamed(spec: Spec, shape: tuple[int, ...] = ()) -> Any:
    """The distribution, not yet part of any model."""
    parameters = dict(spec)
    family = parameters.pop("distribution")
    if family == "BetaScaled":
        return pm.CustomDist.dist(*parameters.values(), dist=_stretched_beta, shape=shape)
    if family in STANDARD_PARAMETERS:
        return getattr(pm, family).dist(**parameters, shape=shape)
    if family in ("Mixture", "Truncated"):
        return _custom(spec, _summed_over_pieces(spec), shape)
    return _converted(spec, shape) if _converts_truly(spec) else _custom(spec, _interpolated(spec), shape)


def _converted(spec: Spec, shape: tuple[int, ...]) -> Any:
    with pm.Model(model=None):
        return to_preliz(spec).to_pymc("prior", shape=shape)


def _converts_truly(spec: Spec) -> bool:
    """Whether PreliZ gives PyMC the same density. PyMC lacks some families, and gets AsymmetricLaplace out of order."""
    points = quantile(spec, [0.02, 0.3, 0.6, 0.98])
    try:
        with pytensor.config.change_flags(cxx=""):  # four points are not worth compiling for
            found = pm.logp(_converted(spec, ()), points).eval(mode=Mode("py", None))
    except (AttributeError, TypeError, ValueError):
        return False
    return np.allclose(found, log_density(spec, points), atol=1e-4)


def _summed_over_pieces(spec: Spec) -> Callable[[Any], Any]:
    """The log density of a truncated or mixed distribution.

    PyMC's own Truncated needs a cdf, which some families lack, and cannot hold a mixture. Here the limits are
    constants, so the probability between them is worked out beforehand.
    """

    def term(piece: Piece, value: Any) -> Any:
        inside = (value >= piece.low) & (value <= piece.high)
        # Outside its limits a piece is read at its median, since a NaN there would spoil the others' gradient.
        safe = pt.switch(inside, value, piece.quantile(np.array([0.5]))[0])
        return pt.switch(inside, pm.logp(unnamed(piece.base), safe) + np.log(piece.weight / piece.mass), -np.inf)

    def logp(value: Any) -> Any:
        terms = pt.stack([term(piece, value) for piece in pieces(spec)])
        return pt.logsumexp(terms, axis=0)

    return logp


def _interpolated(spec: Spec) -> Callable[[Any], Any]:
    """The log density of a family that PyMC cannot be given, interpolated over all but a millionth of its mass."""
    points = np.unique(quantile(spec, 1 / (1 + np.exp(-np.linspace(-14, 14, 400)))))
    if points.size < 10:
        raise InputError(f"{describe(spec)} cannot be used as a prior. Choose another family.")
    heights = log_density(spec, points)
    return lambda value: pt.interp(value, points, heights, left=-np.inf, right=-np.inf)


def _custom(spec: Spec, logp: Callable[[Any], Any], shape: tuple[int, ...]) -> Any:
    def random(rng: np.random.Generator | None = None, size: Any = None) -> np.ndarray:
        return quantile(spec, np.random.default_rng(rng).uniform(size=size))

    def support_point(variable: Any, size: Any) -> Any:
        heaviest = max(pieces(spec), key=lambda piece: piece.weight)  # the median of the whole may be at a gap
        return pt.full_like(variable, heaviest.quantile(np.array([0.5]))[0])

    return pm.CustomDist.dist(logp=logp, random=random, support_point=support_point, shape=shape)
