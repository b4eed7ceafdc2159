"""Holding a fitted curve to an answer's lowest, middle and highest values."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesmat.distributions import Spec, cdf, quantile
from bayesmat.distributions.least_squares import fit_to_probabilities
from bayesmat.elicitation.judgement.questions import Question
from bayesmat.elicitation.judgement.repeated_values import spread_repeats
from bayesmat.elicitation.judgement.skewed_curves import LEAST_SHAPE, bounded, mixture_through, unbounded

PROMISED = 0.05
"""How far a curve's limit may lie from the stated one, as a share of the range from the lowest to the highest."""

# The fitting aims closer than that, and closer still for a lifespan, which the life table rounds to whole years.
_SLACK, _SLACK_FOR_LIFESPAN = 0.035, 0.02
_QUARTILES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True)
class Answer:
    """Rising `stated` values on the scale of the question `asked`, and the chance of a truth below each.

    With `is_chips` the values are the edges of bins.
    """

    quantity: str
    asked: Question
    stated: np.ndarray
    levels: np.ndarray
    is_chips: bool = False

    @property
    def range(self) -> float:
        return float(np.ptp(self.stated))

    @property
    def _is_share(self) -> bool:
        return self.quantity == "P_Max"

    @property
    def _slack(self) -> float:
        return _SLACK_FOR_LIFESPAN if self.quantity == "lifespan" else _SLACK

    @property
    def _falls(self) -> bool:
        """Whether a larger answer is a smaller value of the model, as with years between litters."""
        first, second = self.asked.from_model(np.array([0.25, 0.5]))
        return bool(first > second)

    def _fitted(self, spec: Spec, levels: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return self.asked.from_model(quantile(spec, 1 - levels if self._falls else levels))

    def fitted_limits(self, spec: Spec) -> np.ndarray:
        """Where `spec` puts the lowest and the highest value, on the scale of the question."""
        return self._fitted(spec, self.levels[[0, -1]])

    def limit_error(self, spec: Spec) -> float:
        """The larger miss of the two limits, as a share of the range."""
        # In SHELF's quartile method, limits of 0 and 100 "of 100" only name the scale, so they need not be met.
        has_quartiles = self.stated.size > 3 and not self.is_chips
        if not self.range or (has_quartiles and tuple(self.stated[[0, -1]]) == self.asked.bounds):
            return 0.0
        return float(np.abs(self.fitted_limits(spec) - self.stated[[0, -1]]).max() / self.range)

    def probability_error(self, spec: Spec) -> float:
        """The largest miss in probability, where each value may be off by as much as a limit may."""
        values = self._spread() + np.array([[-1], [1]]) * PROMISED * self.range
        with np.errstate(divide="ignore"):
            below = cdf(spec, self.asked.to_model(np.clip(values, *self.asked.bounds)))
        least, most = 1 - below if self._falls else below
        return float(np.max([least - self.levels, self.levels - most, 0 * least]))

    def is_kept_by(self, plain: Spec) -> bool:
        """Whether one Beta, Gamma or LogNormal will do."""
        values, levels = self._points()
        middle_error = abs(self._fitted(plain, np.array([0.5])) - values[levels == 0.5]).item() / self.range
        shapes = [plain.get("alpha", 1), plain["beta"] if self._is_share else 1]
        return max(self.limit_error(plain), middle_error) <= self._slack and min(shapes) >= LEAST_SHAPE

    def curve(self) -> Spec:
        """A smooth curve that keeps the answer, on the model's scale."""
        values, levels = self._points()
        values = self.asked.to_model(self._apart(self._off_bounds(values)))
        if self._falls:
            values, levels = values[::-1], 1 - levels[::-1]
        if self._is_share and values.size == 3:
            # A fit is much quicker under one Beta than under a mixture. These weights give the Beta its best chance,
            # by making its three errors in value about equal.
            weights = np.exp(special.ndtri(levels) ** 2 / 2) * np.sqrt([1, 2, 1])
            if self.is_kept_by(beta := fit_to_probabilities("Beta", values, levels, weights=weights)[0]):
                return beta
        return mixture_through(values, levels, is_share=self._is_share)

    def _spread(self) -> np.ndarray:
        """The values with repeats read as rounded, but none beyond a limit."""
        values = spread_repeats(self.stated, self.levels, self.asked, is_share=self._is_share)[0]
        return np.clip(values, *self.stated[[0, -1]])

    def _points(self) -> tuple[np.ndarray, np.ndarray]:
        """The values to fit, with the median in the middle, and their levels. Chips give limits and quartiles."""
        if not self.is_chips:
            return self._spread(), self.levels
        levels = np.r_[self.levels[0], _QUARTILES, self.levels[-1]]
        # Empty bins leave a quartile anywhere between them, so the middle is taken.
        sides = [np.interp(levels + nudge, self.levels, self.stated) for nudge in (-1e-9, 1e-9)]
        return np.mean(sides, axis=0), levels

    def _off_bounds(self, values: np.ndarray) -> np.ndarray:
        """A limit on a bound moves just inside it: "1 to 3 years, at 80%" leaves a 10% chance of 1 to 1.07."""
        values = values.copy()
        for end, neighbour, bound in zip((0, -1), (1, -2), self.asked.bounds, strict=True):
            inwards = values[neighbour] - bound
            step = min(self._slack * self.range, abs(inwards) / 4)
            if abs(values[end] - bound) < step / 10:
                values[end] = bound + np.sign(inwards) * step
        return values

    def _apart(self, values: np.ndarray) -> np.ndarray:
        """Values that are equal, or nearly, move away from the median. A spike between them would defeat the sampler.

        The gaps are measured on the sampler's unbounded scale, and no value moves by more than the slack.
        """
        sign, middle = -1 if self._falls else 1, values.size // 2
        free = sign * unbounded(self.asked.to_model(values), self._is_share)
        steps = self._slack * np.ptp(free) * np.arange(free.size)
        below = np.minimum.accumulate((free - steps)[middle::-1])[:0:-1]
        spaced = np.r_[below, np.maximum.accumulate((free - steps)[middle:])] + steps
        moves = self.asked.from_model(bounded(sign * spaced, self._is_share)) - values
        most = self._slack * self.range
        return values + moves * most / max(np.abs(moves).max(), most)
