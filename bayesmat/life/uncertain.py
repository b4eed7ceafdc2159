"""Checking a life history's uncertain values, and drawing them together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator
from scipy.special import ndtr

from bayesmat.distributions import is_number, median, quantile
from bayesmat.distributions.specs import log_hint
from bayesmat.distributions.uncertain import Draws, as_uncertain
from bayesmat.support.errors import InputError
from bayesmat.support.seeds import stream

Values = dict[str, np.ndarray]
"""By name, an array with one value for each draw."""


def centre(value: Any) -> float:
    """The median of an uncertain value."""
    return float(np.median(value.values)) if isinstance(value, Draws) else median(value)


def within(lower: float, upper: float = np.inf, *, closed: bool = False) -> Any:
    """A validator for an uncertain value whose centre is above `lower` (or on it) and at most `upper`."""

    def check(value: Any) -> Any:
        checked = as_uncertain(value)
        middle = centre(checked)
        if middle < lower or (middle == lower and not closed) or middle > upper:
            floor = f"{lower:g} or more" if closed else f"above {lower:g}"
            ceiling = f" and at most {upper:g}" if np.isfinite(upper) else ""
            hint = log_hint(checked) if middle > upper else ""
            raise InputError(f"must be {floor}{ceiling}; got {middle:g}.{hint}")
        return checked

    return PlainValidator(check)


Uncertain = Annotated[Any, PlainValidator(as_uncertain)]
UncertainPositive = Annotated[Any, within(0)]
UncertainShare = Annotated[Any, within(0, 1)]


def correlation_matrix(correlation: Any, values: Mapping[str, Uncertain]) -> np.ndarray:
    """Check a correlation matrix (or one number, for two values) against the values that it joins."""
    names = list(values)
    try:
        matrix = np.array([[1, correlation], [correlation, 1]] if is_number(correlation) else correlation, float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape != (len(names), len(names)):
        raise InputError(f"correlation must be a square table with a row for each of {', '.join(names)}.")
    if not np.allclose(matrix, matrix.T, atol=1e-3) or not np.allclose(np.diag(matrix), 1):
        raise InputError("correlation must be symmetric, with 1 on its diagonal. Is it a covariance matrix?")
    if np.linalg.eigvalsh(matrix).min() <= 0:
        raise InputError(
            "correlation is not positive definite: no set of estimates can be correlated in this way. Check "
            f"the signs and the order ({', '.join(names)}), and copy more decimal places."
        )
    if any(isinstance(value, Draws) for value in values.values()):
        raise InputError("Posterior draws already carry their correlations. Leave out correlation.")
    if sum(not is_number(value) for value in values.values()) < 2:
        raise InputError(f"correlation needs uncertain values. Give {', '.join(names)} standard errors.")
    return (matrix + matrix.T) / 2


@dataclass(frozen=True)
class Drawer:
    """Draws each named value from its own stream, so that scenarios share their random numbers."""

    seed: int
    size: int
    attempt: int = 0

    def normal(self, name: str) -> np.ndarray:
        return stream(self.seed, name, self.attempt).standard_normal(self.size)

    def uniform(self, name: str) -> np.ndarray:
        return ndtr(self.normal(name))

    def one(self, name: str, value: Any) -> np.ndarray:
        if is_number(value):
            return np.full(self.size, float(value))
        if not isinstance(value, Draws):
            return _from_normal(value, self.normal(name))
        available = value.values.size
        if available == self.size and not self.attempt:
            return value.values.copy()
        order = stream(self.seed, "draws", available, self.attempt).permutation(available)
        return value.values[np.resize(order, self.size)]

    def positive(self, name: str, value: Any, called: str) -> np.ndarray:
        """As `one`, for a value that is not drawn again if it is impossible."""
        if not ((values := self.one(name, value)) > 0).all():
            raise InputError(f"Some draws of {called} are 0 or less. Give a smaller spread, or a LogNormal.")
        return values

    def joint(self, part: str, values: Mapping[str, Uncertain], correlation: Sequence[Any] | None) -> Values:
        """Correlated by a Gaussian copula, which for normal values is the multivariate normal."""
        if correlation is None:
            return {name: self.one(f"{part}.{name}", value) for name, value in values.items()}
        scores = np.array([self.normal(f"{part}.{name}") for name in values])
        scores = np.linalg.cholesky(correlation_matrix(correlation, values)) @ scores
        return {name: _from_normal(values[name], z) for name, z in zip(values, scores, strict=True)}


class CentredDrawer(Drawer):
    """Every draw is the median."""

    def normal(self, name: str) -> np.ndarray:
        return np.zeros(self.size)


def _from_normal(spec: Any, scores: np.ndarray) -> np.ndarray:
    if not is_number(spec) and spec["distribution"] == "Normal":
        return spec["mu"] + spec["sigma"] * scores
    return quantile(spec, ndtr(scores))
