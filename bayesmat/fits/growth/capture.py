"""The chance that a gear catches an animal of a given length, or of a given age. For PyMC and NumPy alike.

Among the animals caught, p(length | age) = f(length | age) s(length) / E[s(length) | age].
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from bayesmat import curves
from bayesmat.fits.classes import Arrays
from bayesmat.fits.growth.likelihood import response_at_age

_POSITIVE = (1e-6, 1e12)


def _normal_rule(points: int) -> np.ndarray:
    """Gauss-Hermite nodes and log weights, for the mean over a standard normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(points)
    return np.array([nodes, np.log(weights / weights.sum())])


_LENGTHS, _AGES = _normal_rule(11), _normal_rule(9)
_LOGISTIC = _normal_rule(15)
_LOGISTIC[0] = special.logit(special.ndtr(_LOGISTIC[0]))


def _across(rule: np.ndarray, like: Any) -> np.ndarray:
    """The nodes and the log weights, on a new first axis."""
    return rule.reshape(2, -1, *[1] * like.ndim)


@dataclass(frozen=True)
class Capture:
    """A gear of this `shape`, and animals that grow by this `form` and `error`.

    `values` hold the parameters of both. `scale` turns an animal's length into the gear's unit. `maths` is the
    module that gives ``logsumexp`` and ``erfc``.
    """

    shape: str
    values: Arrays
    scale: Any
    form: str
    error: str
    maths: Any = special

    def at_length(self, length: Any) -> Any:
        """The log of selectivity. No animal that was caught is below a minimum size."""
        length, values = self.scale * length, self.values
        if self.shape == "minimum":
            return 0 * length
        if self.shape == "logistic":
            return np.log(
                curves.rising_and_falling(curves.ogive_logit(length, values["gear_L50"], values["gear_L95"]))[0]
            )
        if self.shape == "dome":
            return -(((length - values["gear_peak"]) / values["gear_sd"]) ** 2) / 2
        net = (values[f"gear_{name}"] for name in ("mesh", "theta1", "theta2"))
        return np.log(curves.gillnet_selectivity(length.clip(*_POSITIVE), *net))

    def at_age(self, age: Any) -> Any:
        """The log of the mean selectivity over the lengths at this age."""
        expected, sigma = response_at_age(age, self.values, self.form, self.error)
        return replace(self, values={**self.values, "sigma": sigma})._over_lengths(expected)

    def _over_lengths(self, expected: Any) -> Any:
        values = self.values
        if self.shape == "minimum":
            return self._longer_than(values["gear_minimum"], expected)
        if self.shape == "logistic":
            return self._under_logistic(expected)
        if self.shape == "dome":
            return self._under_dome(expected, values["gear_peak"], values["gear_sd"])
        return self._under_dome(expected, values["gear_mesh"] * values["gear_theta1"], np.sqrt(values["gear_theta2"]))

    def at_reading(self, read: Arrays) -> Any:
        """`at_age`, averaged over the true ages behind a ``mean`` of ``count`` readings.

        The flat prior for the true age is thus for the stock, not for the catch, where the gear makes it steep.
        """
        step = self.values["ageing_cv"] / np.sqrt(read["count"])
        nodes, log_weights = _across(_AGES, step)
        shift = step * nodes
        weights = log_weights + nodes**2 / 2 + curves.normal_log_density(np.exp(-shift), 1, step)
        caught = self.at_age(read["mean"] * np.exp(shift) - read["offset"])
        return self.maths.logsumexp(weights + caught, axis=0) - self.maths.logsumexp(weights, axis=0)

    def _response(self, gear_length: Any) -> Any:
        length = gear_length / self.scale
        return np.log(length.clip(*_POSITIVE)) if self.error == "lognormal" else length

    def _length(self, response: Any) -> Any:
        return np.exp(response) if self.error == "lognormal" else response

    def _spread(self, gear_length: Any) -> Any:
        """The standard deviation of length at age about this length, in the gear's unit."""
        return self.values["sigma"] * (gear_length if self.error == "lognormal" else self.scale)

    def _longer_than(self, gear_length: Any, expected: Any) -> Any:
        short = (self._response(gear_length) - expected) / self.values["sigma"]
        return np.log(self.maths.erfc(short.clip(-20, 20) / float(np.sqrt(2))) / 2)

    def _about(self, expected: Any, centre: Any, width: Any) -> Any:
        """By quadrature, with nodes at this `centre` and `width`, in standard deviations of length at age."""
        nodes, log_weights = _across(_LENGTHS, expected)
        score = centre + width * nodes
        selected = self.at_length(self._length(expected + self.values["sigma"] * score))
        return self.maths.logsumexp(selected + log_weights + (nodes**2 - score**2) / 2, axis=0) + np.log(width)

    def _under_dome(self, expected: Any, peak: Any, sd: Any) -> Any:
        """The nodes go where the animals that are caught lie, which may be far out in the tail of their age."""
        pull = 1 / (1 + (sd / self._spread(peak)) ** 2)
        return self._about(expected, pull * (self._response(peak) - expected) / self.values["sigma"], np.sqrt(1 - pull))

    def _under_logistic(self, expected: Any) -> Any:
        """A steep logistic would slip between nodes in length. It is then averaged as many minimum sizes."""
        middle = self.values["gear_L50"]
        width = (self.values["gear_L95"] - middle) / curves.LOG_19
        nodes, log_weights = _across(_LOGISTIC, expected)
        steep = self.maths.logsumexp(self._longer_than(middle + width * nodes, expected) + log_weights, axis=0)
        share_steep = 1 / (1 + (2 * width / self._spread(self.scale * self._length(expected))) ** 12)
        return share_steep * steep + (1 - share_steep) * self._about(expected, 0, 1)
