"""Any stored distribution as a weighted sum of pieces, each of them one family between two limits.

A mixture of mixtures is a mixture, and to truncate a mixture is to truncate and reweigh its parts. So however a
distribution is nested, one flat list of pieces describes it.

PreliZ compiles each of its methods on first use, at a second or two apiece, so SciPy evaluates the usual families.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy  # its submodules load on first use, and reading a file needs none

from bayesmat.distributions.specs import Spec, describe, to_preliz
from bayesmat.support.errors import InputError
from bayesmat.support.quiet import quiet_libraries

# The name of each usual family in SciPy, and its arguments there.
_SCIPY: dict[str, Callable[..., tuple[Any, ...]]] = {
    "Beta": lambda alpha, beta: ("beta", alpha, beta),
    "BetaScaled": lambda alpha, beta, lower, upper: ("beta", alpha, beta, lower, upper - lower),
    "Gamma": lambda alpha, beta: ("gamma", alpha, 0, 1 / beta),
    "HalfNormal": lambda sigma: ("halfnorm", 0, sigma),
    "LogNormal": lambda mu, sigma: ("lognorm", sigma, 0, np.exp(mu)),
    "Normal": lambda mu, sigma: ("norm", mu, sigma),
    "TruncatedNormal": lambda mu, sigma, lower=-np.inf, upper=np.inf: (
        ("truncnorm", (lower - mu) / sigma, (upper - mu) / sigma, mu, sigma)
    ),
    "Uniform": lambda lower, upper: ("uniform", lower, upper - lower),
}
_TABLE_SIZES = [4**power for power in range(3, 12)]
ROUNDING = 1e-13
"""A sum of probabilities may fall short by this share: 0.1 + 0.7 is below 0.8."""


@lru_cache(maxsize=1024)
def _family(text: str) -> SimpleNamespace:
    """The functions of one plain family. `least` is the smallest probability that they give to several digits."""
    spec = json.loads(text)
    parameters = {key: value for key, value in spec.items() if key != "distribution"}
    if spec["distribution"] in _SCIPY:
        name, *arguments = _SCIPY[spec["distribution"]](**parameters)
        family = getattr(scipy.stats, name)

        def bound(method: str) -> Any:  # freezing a SciPy distribution would take a millisecond
            return lambda x: getattr(family, method)(x, *arguments)

        low, high = family.support(*arguments)
        methods = {method: bound(method) for method in ("cdf", "sf", "ppf", "isf", "logpdf")}
        limits = float(spec.get("lower", low)), float(spec.get("upper", high))
        return SimpleNamespace(**methods, limits=limits, is_discrete=False, least=1e-290)
    if spec["distribution"] == "Categorical":
        with np.errstate(divide="ignore"):
            logs = np.log(spec["p"])
        return SimpleNamespace(
            logpdf=lambda x: logs[x.astype(int)], limits=(0.0, logs.size - 1.0), is_discrete=True, least=1e-290
        )
    made = to_preliz(spec)
    cdf, ppf, logpdf = map(quiet_libraries(), (made.cdf, made.ppf, made.logpdf))  # PyTensor says how it compiles them
    return SimpleNamespace(
        cdf=cdf,
        sf=lambda x: 1 - cdf(x),
        ppf=ppf,
        isf=lambda level: ppf(1 - level),
        logpdf=logpdf,
        limits=tuple(map(float, made.support)),
        is_discrete=made.kind == "discrete",
        least=1e-290 if made.kind == "discrete" else 1e-9,
    )


@dataclass(frozen=True)
class Piece:
    """The family `base`, kept from `low` to `high` inclusive. `weight` is its share of the whole distribution."""

    base: Spec
    family: SimpleNamespace
    low: float
    high: float
    weight: float = 1.0

    @property
    def mass(self) -> float:
        """The probability that the uncut family gives to these limits."""
        raise NotImplementedError

    def ends(self) -> tuple[float, float]:
        """The lowest and highest possible values."""
        return self.low, self.high

    def cdf(self, x: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def quantile(self, levels: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def values(self) -> np.ndarray:
        """The single values that have a probability of their own."""
        return np.empty(0)

    def log_density(self, x: np.ndarray) -> np.ndarray:
        found, inside = np.where(np.isnan(x), np.nan, -np.inf), (x >= self.low) & (x <= self.high) & np.isfinite(x)
        if self.family.is_discrete:
            inside &= x == np.round(x)
        if inside.any():
            found[inside] = self.family.logpdf(x[inside]) - np.log(self.mass)
        return found

    def spec(self) -> Spec:
        """The simplest table for it."""
        if (self.low, self.high) == self.family.limits:
            return self.base
        limits = {side: end for side, end in (("lower", self.low), ("upper", self.high)) if np.isfinite(end)}
        if self.base["distribution"] in ("Normal", "TruncatedNormal"):
            return {"distribution": "TruncatedNormal", "mu": self.base["mu"], "sigma": self.base["sigma"], **limits}
        if self.base["distribution"] == "Uniform":
            return {"distribution": "Uniform", **limits}
        return {"distribution": "Truncated", "base": self.base, **limits}


class _Continuous(Piece):
    @cached_property
    def _span(self) -> tuple[bool, float, float]:
        """Whether probabilities are counted from the top, and the family's at `low` and at `high`.

        Far in the upper tail a probability counted from the bottom rounds to 1, and the piece would be lost.
        """
        family, (bottom, top) = self.family, self.family.limits
        start = float(family.cdf(self.low)) if self.low > bottom else 0.0
        if start > 0.5:
            return True, float(family.sf(self.low)), float(family.sf(self.high)) if self.high < top else 0.0
        return False, start, float(family.cdf(self.high)) if self.high < top else 1.0

    @property
    def mass(self) -> float:
        return abs(self._span[2] - self._span[1]) if self.low < self.high else 0.0

    def cdf(self, x: np.ndarray) -> np.ndarray:
        from_top, start, end = self._span
        found, inside = np.where(np.isnan(x), np.nan, x >= self.high), (x > self.low) & (x < self.high)
        if inside.any():
            reached = (self.family.sf if from_top else self.family.cdf)(x[inside])
            found[inside] = np.clip((reached - start) / (end - start), 0, 1)
        return found

    def quantile(self, levels: np.ndarray) -> np.ndarray:
        from_top, start, end = self._span
        found = (self.family.isf if from_top else self.family.ppf)(start + levels * (end - start))
        return np.clip(found, self.low, self.high)  # against rounding


class _Discrete(Piece):
    """Summed from the probability of each value, which stays exact in the tails."""

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """The possible values, up to where the rest is negligible, and the running sum of their probabilities."""
        for size in _TABLE_SIZES:
            values = np.arange(self.low, min(self.low + size, self.high + 1))
            logs = np.asarray(self.family.logpdf(values), float) if values.size else values
            if self.low + size > self.high or self._is_spent(values, logs):
                chances = np.exp(logs)
                return values[chances > 0], np.cumsum(chances[chances > 0])
        raise InputError(
            f"{describe(self.base)} spreads over more than {_TABLE_SIZES[-1]:,} whole numbers. Check its "
            "parameters, or give a continuous distribution."
        )

    def _is_spent(self, values: np.ndarray, logs: np.ndarray) -> bool:
        if logs[-1] > -np.inf:
            return bool(logs[-1] < min(logs[-2], logs.max() - 50))
        # A chance too small to hold may lie before the bulk of the distribution, as well as after it.
        return self.base["distribution"] != "Categorical" and bool(self.family.sf(values[-1]) < 1e-12)

    @property
    def mass(self) -> float:
        return float(self._table[1].max(initial=0))

    def ends(self) -> tuple[float, float]:
        if self.base["distribution"] == "Categorical":  # its first or last values may have no chance
            return float(self._table[0][0]), float(self._table[0][-1])
        return self.low, self.high

    def values(self) -> np.ndarray:
        return self._table[0]

    def cdf(self, x: np.ndarray) -> np.ndarray:
        values, running = self._table
        return np.where(np.isnan(x), np.nan, np.r_[0, running][np.searchsorted(values, x, "right")] / self.mass)

    def quantile(self, levels: np.ndarray) -> np.ndarray:
        values, running = self._table
        return values[np.searchsorted(running / self.mass, levels - ROUNDING * levels)]


def cut(whole: tuple[Piece, ...], lower: float, upper: float) -> tuple[tuple[Piece, ...], float]:
    """The pieces from `lower` to `upper` inclusive, reweighed to sum to 1, and the probability that was kept."""
    parts = []
    for piece in whole:
        ends = (np.ceil(lower), np.floor(upper)) if piece.family.is_discrete else (lower, upper)
        part = replace(piece, low=float(max(piece.low, ends[0])), high=float(min(piece.high, ends[1])))
        if part.mass > 0:
            parts.append((part, piece.weight * (part.mass / piece.mass)))
    kept = sum(weight for _, weight in parts)
    return tuple(replace(part, weight=weight / kept) for part, weight in parts), kept


def pieces(spec: Spec) -> tuple[Piece, ...]:
    """The pieces of a distribution. Each has a weight above 0."""
    return _pieces(json.dumps(spec))


@lru_cache(maxsize=1024)
def _pieces(text: str) -> tuple[Piece, ...]:
    spec = json.loads(text)
    if spec["distribution"] == "Mixture":
        total = sum(spec["weights"])
        return tuple(
            replace(piece, weight=piece.weight * weight / total)
            for weight, part in zip(spec["weights"], spec["components"], strict=True)
            for piece in (pieces(part) if weight > 0 else ())
        )
    if spec["distribution"] == "Truncated":
        whole = pieces(spec["base"])
        parts, kept = cut(whole, spec.get("lower", -np.inf), spec.get("upper", np.inf))
        if kept < max(piece.family.least / piece.mass * piece.weight for piece in whole):
            raise InputError(
                f"{describe(spec)} keeps none of its base, or too little to work with. Check that lower and upper "
                "are in the unit of the value, and that the base can take values between them."
            )
        return parts
    family = _family(text)
    return ((_Discrete if family.is_discrete else _Continuous)(spec, family, *family.limits),)
