"""The joint distribution of a species' traits, and drawing some of them given the others."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from bayesmat.life.uncertain import Values

TRAITS = ("age_at_maturity", "lifespan", "litter", "cycle")
LONGEST_CYCLE = 4
"""Years. No longer cycle is on record among the relatives."""
YOUNGEST, OLDEST = 0.25, 100.0
"""The ages at maturity that the other traits are drawn from. A curve that ends below L50 gives an infinite one."""


def cycle_limits(years: Any) -> tuple[Any, Any]:
    """The range of the log cycle that is recorded as so many years: 2 stands for 1.5 to 2.5, and 1 for up to 1.5."""
    years = np.clip(years, 1, LONGEST_CYCLE)
    lower = np.where(years < 1.5, -np.inf, np.log(years - 0.5))
    return lower, np.where(years > LONGEST_CYCLE - 0.5, np.inf, np.log(years + 0.5))


def normal_between(mean: Any, sd: Any, lower: Any, upper: Any, uniform: np.ndarray) -> np.ndarray:
    """The quantiles `uniform` of a truncated normal. It is worked out in the lower tail, where logs keep it exact."""
    low, high = (lower - mean) / sd, (upper - mean) / sd
    is_mirrored = low > 0
    low, high = np.where(is_mirrored, -high, low), np.where(is_mirrored, -low, high)
    share = np.where(is_mirrored, 1 - uniform, uniform)
    score = ndtri_exp(np.logaddexp(np.log1p(-share) + log_ndtr(low), np.log(share) + log_ndtr(high)))
    return mean + sd * np.where(is_mirrored, -score, score)


@dataclass(frozen=True)
class LogTraits:
    """A multivariate normal over the logs of `TRAITS`. Its `mean` has a row for each, and a column per draw, or one."""

    mean: np.ndarray
    covariance: np.ndarray

    def of(self, trait: str) -> tuple[np.ndarray, float]:
        """One trait's mean and standard deviation."""
        at = TRAITS.index(trait)
        return self.mean[at], float(np.sqrt(self.covariance[at, at]))

    def given(self, trait: str, log_value: Any, noise: float = 0.0) -> Self:
        """The distribution once a trait has been seen, with an error whose standard deviation is `noise`."""
        at = TRAITS.index(trait)
        gain = self.covariance[:, at] / (self.covariance[at, at] + noise**2)
        mean = self.mean + gain[:, None] * (log_value - self.mean[at])
        return type(self)(mean, self.covariance - np.outer(gain, self.covariance[at]))

    def cycle_chances(self) -> np.ndarray:
        """Of 1, 2, ... `LONGEST_CYCLE` years."""
        (mean, sd), (lower, upper) = self.of("cycle"), cycle_limits(np.arange(1, LONGEST_CYCLE + 1))
        return ndtr((upper - mean) / sd) - ndtr((lower - mean) / sd)


@dataclass(frozen=True)
class Evidence:
    """What is known of a species. Each value has one number for each draw, or one for all."""

    known: Values = field(default_factory=dict)
    rough: Mapping[str, tuple[Any, float]] = field(default_factory=dict)
    """Traits that something else points to, as M does to the lifespan: the value, and the error of its log."""
    oldest_seen: float = 0.0
    first_birth: tuple[Any, Any] = (1.0, 1.0)
    """The intercept and slope that give, from the age at maturity, the age to which a female must live."""


def draw_traits(traits: LogTraits, evidence: Evidence, uniform: Mapping[str, np.ndarray]) -> Values:
    """Each trait that is not known, given those that are and those drawn before it, from its own `uniform` numbers."""
    values = dict(evidence.known)
    for trait, (value, noise) in evidence.rough.items():
        traits = traits if trait in values else traits.given(trait, np.log(value), noise)
    for trait in sorted(TRAITS, key=lambda trait: trait not in evidence.known):
        if trait in values and trait != "cycle":
            log_value = np.log(values[trait])
        else:  # a known cycle is a whole number, which leaves a range
            log_value = normal_between(*traits.of(trait), *_limits(trait, values, evidence), uniform[trait])
            drawn = np.exp(log_value)
            values.setdefault(trait, np.clip(np.floor(drawn + 0.5), 1, LONGEST_CYCLE) if trait == "cycle" else drawn)
        traits = traits.given(trait, log_value)
    return {trait: values[trait] for trait in TRAITS if trait not in evidence.known}


def _limits(trait: str, values: Values, evidence: Evidence) -> tuple[Any, Any]:
    """Of a trait's log. They keep every female alive until her first birth."""
    intercept, slope = evidence.first_birth
    if trait == "cycle" and trait in values:
        return cycle_limits(values[trait])
    if trait == "lifespan":
        return np.log(np.maximum(intercept + slope * values["age_at_maturity"], evidence.oldest_seen)), np.inf
    if trait == "age_at_maturity" and "lifespan" in values:
        return -np.inf, np.log(np.maximum((values["lifespan"] - intercept) / slope, YOUNGEST))
    return -np.inf, np.inf
