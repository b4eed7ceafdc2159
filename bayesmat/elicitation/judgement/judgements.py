"""One expert's answer to one question, and the distribution fitted to it."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, StringConstraints, model_validator
from scipy.special import ndtri

from bayesmat.distributions import Distribution, Spec, as_spec, cdf, quantile, to_preliz
from bayesmat.distributions.least_squares import best_of
from bayesmat.elicitation.judgement.questions import CYCLE_QUESTION, QUANTITIES, Question, question, question_names
from bayesmat.elicitation.judgement.repeated_values import fitting_points
from bayesmat.elicitation.judgement.stated_limits import PROMISED, Answer
from bayesmat.life.cycles import cycle_mixture
from bayesmat.support.checked import Checked, Count, NotNegative, Number, Positive, Whole, one_of
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError
from bayesmat.support.public import public

CONSENSUS = "Group consensus"
"""The name under which the group's own joint judgement is entered."""

ANSWERS = {
    "quartiles": ("lowest", "lower_quartile", "median", "upper_quartile", "highest"),
    "tertiles": ("lowest", "lower_tertile", "median", "upper_tertile", "highest"),
    "four_point": ("lowest", "best", "highest", "confidence"),
    "roulette": ("edges", "chips"),
    "cycle_chances": ("annual", "biennial", "triennial", "longer"),
}
KEEP_LIMITS, LEAST_SQUARES = "keep_limits", "least_squares"
POOR_FIT = 0.08
_REFITS = 5
# Experts' limits are plausible rather than absolute, so this much probability lies beyond each.
_BEYOND_LIMIT = 0.01
_LEVELS = {"quartiles": (0.25, 0.5, 0.75), "tertiles": (1 / 3, 0.5, 2 / 3)}
# No stock keeps exactly to a cycle. These are the mean and SD of P_Max under each.


def best_fit(quantity: str, values: np.ndarray, probabilities: np.ndarray) -> tuple[Spec, float]:
    """The least-squares distribution within the quantity's bounds, and its largest error in probability."""
    return best_of(["Beta"] if quantity == "P_Max" else ["Gamma", "LogNormal"], values, probabilities)


def keeping_limits(answer: Answer, plain: Spec, miss: float) -> tuple[Spec, float]:
    """The `plain` fit if it is close to the answer, or else a curve that is; and its largest miss in probability."""
    if not answer.range or (miss <= POOR_FIT and answer.is_kept_by(plain)):
        return plain, miss
    curve = answer.curve()
    return curve, answer.probability_error(curve)


def feedback(spec: Spec, asked: Question) -> pd.Series:
    """The 5th, 25th, 50th, 75th and 95th percentiles, on the scale of the question."""
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    return pd.Series(np.sort(asked.from_model(quantile(spec, levels))), [f"{level:.0%}" for level in levels])


class Judgement(Checked):
    """What one expert believes about one quantity. The answers given decide the method.

    Parameters
    ----------
    expert : str
        A name or a code; `CONSENSUS` for the group's joint judgement.
    quantity : {"P_Max", "lag", "litter", "lifespan", "M", "gestation", "practice"}
        Gestation is in months. Answers to the practice question are never used.
    question : str, optional
        The scale of the answers. P_Max: "of_100" or "years_between". lag: "longer" or "percent". M: "of_100" or
        "rate". The first is the default.
    reference, unit : float and str, optional
        For the question "longer": the known L50, such as 151 and "cm".
    lowest, lower_quartile, median, upper_quartile, highest : float
        The quartile method.
    lower_tertile, upper_tertile : float
        The tertile method: these take the place of the quartiles.
    best, confidence : float
        The four-point method, with `lowest` and `highest`. `confidence` is the percent chance of a truth between them.
    edges, chips : list
        Roulette: the edges of the bins, and the chips in each.
    annual, biennial, triennial, longer : float
        Percent chances of each breeding cycle, for P_Max.
    round : int
        From 1. An expert's latest round is the one that is pooled.
    rationale : str
        The expert's reasons, for the record.
    fitting : {"keep_limits", "least_squares"}
        By default the curve keeps both limits, within 5% of the range between them. "least_squares" always fits one
        Beta, Gamma or LogNormal, which can lose a limit of a skewed answer. Records of formats 1 and 2 use it.

    Examples
    --------
    A made-up answer to "Of 100 large adult females, how many give birth in a year?":

    >>> from bayesmat.elicitation import Judgement
    >>> one = Judgement(expert="Expert A", quantity="P_Max", lowest=30, best=45, highest=60, confidence=90)
    >>> round(one.feedback()["50%"])
    45
    """

    expert: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    quantity: Annotated[str, one_of(*QUANTITIES)]
    question: str | None = None
    reference: Positive | None = None
    unit: str | None = None
    round: Count = 1
    lowest: Number | None = None
    lower_quartile: Number | None = None
    lower_tertile: Number | None = None
    median: Number | None = None
    best: Number | None = None
    upper_tertile: Number | None = None
    upper_quartile: Number | None = None
    highest: Number | None = None
    confidence: Number | None = None
    edges: Annotated[tuple[Number, ...], Field(min_length=2)] | None = None
    chips: tuple[Whole, ...] | None = None
    annual: NotNegative | None = None
    biennial: NotNegative | None = None
    triennial: NotNegative | None = None
    longer: NotNegative | None = None
    rationale: str = ""
    fitting: Annotated[str, one_of(KEEP_LIMITS, LEAST_SQUARES)] = KEEP_LIMITS

    @property
    def answers(self) -> dict[str, Any]:
        """The numbers that the expert gave."""
        return {key: value for key, value in self.given().items() if any(key in keys for keys in ANSWERS.values())}

    @property
    def method(self) -> str:
        given = set(self.answers)
        if given and given <= set(ANSWERS["cycle_chances"]):
            return "cycle_chances"
        closest = max(ANSWERS, key=lambda method: len(given & set(ANSWERS[method])))
        if absent := [key for key in ANSWERS[closest] if key not in given]:
            raise InputError(f"the answer lacks {', '.join(absent)}. Fill in all of {', '.join(ANSWERS[closest])}.")
        if extra := given - set(ANSWERS[closest]):
            raise InputError(f"{', '.join(sorted(extra))} does not belong with the method {closest}. Leave it out.")
        return closest

    @property
    def _question_name(self) -> str:
        return self.question or question_names(self.quantity)[0]

    @property
    def asked(self) -> Question:
        """The question in words, with its scale."""
        return question(self.quantity, self._question_name, self.reference, self.unit)

    @property
    def wording(self) -> str:
        """The question as it was put."""
        return CYCLE_QUESTION if self.method == "cycle_chances" else self.asked.text

    @property
    def in_words(self) -> str:
        """The answer as it was given, with its unit."""
        if self.chips and self.edges:
            bins = zip(self.edges, self.edges[1:], self.chips, strict=False)
            text = "chips: " + ", ".join(f"{count} on {low:g} to {high:g}" for low, high, count in bins if count)
        else:
            given = [key for key in ANSWERS[self.method] if key in self.answers and key != "confidence"]
            text = ", ".join(f"{key.replace('_', ' ')} {self.answers[key]:g}" for key in given)
        sure = "" if self.confidence is None else f", {self.confidence:g}% sure"
        return f"{text} ({'%' if self.method == 'cycle_chances' else self.asked.unit}){sure}"

    def _rising(self, names: tuple[str, ...]) -> list[float]:
        values = [getattr(self, name) for name in names]
        for i in np.flatnonzero(np.diff(values) < 0):
            low, high = (f"{names[j].replace('_', ' ')} ({values[j]:g})" for j in (i, i + 1))
            raise InputError(f"the {high} must be above the {low}, or equal to it. Change one of them.")
        return values

    @public
    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """The answer as points of a cumulative distribution.

        Returns
        -------
        values, levels : ndarray
            Rising values on the scale of the question, and the chance that the truth is below each.
        """
        if self.method in _LEVELS:
            levels = [_BEYOND_LIMIT, *_LEVELS[self.method], 1 - _BEYOND_LIMIT]
            return np.array(self._rising(ANSWERS[self.method])), np.array(levels)
        if self.confidence is not None:
            if not 50 <= self.confidence <= 100:
                raise InputError(f"the confidence ({self.confidence:g}) must be a percentage from 50 to 100.")
            tail = max((1 - self.confidence / 100) / 2, 0.001)
            return np.array(self._rising(("lowest", "best", "highest"))), np.array([tail, 0.5, 1 - tail])
        edges, chips = np.array(self.edges), np.array(self.chips)
        if edges.size != chips.size + 1 or not np.all(np.diff(edges) > 0) or not chips.any():
            raise InputError("roulette needs rising edges, one count for each bin between them, and some chips.")
        first, last = np.flatnonzero(chips)[[0, -1]]
        below = np.r_[0, chips.cumsum()][first : last + 2] / chips.sum()
        beyond = min(_BEYOND_LIMIT, 0.5 / chips.sum())
        return edges[first : last + 2], np.clip(below, beyond, 1 - beyond)

    def _cycle_mixture(self) -> Spec:
        chances = {name: chance for name, chance in self.answers.items() if chance}
        total = sum(chances.values())
        if self.quantity != "P_Max" or abs(total - 100) > 1:
            raise InputError(f"the chances of the cycles are for P_Max, and must add up to 100, not {total:g}.")
        return cycle_mixture(chances)

    @property
    def _answer(self) -> Answer:
        (values, levels), is_chips = self.points(), self.method == "roulette"
        if is_chips:  # with over 50 chips the outer edges have less than 1% beyond them, so the limits lie further in
            ends = _BEYOND_LIMIT, 1 - _BEYOND_LIMIT
            lowest, highest = np.interp(ndtri(ends), ndtri(levels), values)
            inner = (levels > ends[0]) & (levels < ends[1])
            values, levels = np.r_[lowest, values[inner], highest], np.r_[ends[0], levels[inner], ends[1]]
        return Answer(self.quantity, self.asked, values, levels, is_chips)

    @cached_property
    def _fit(self) -> tuple[Spec, float]:
        if self.method == "cycle_chances":
            return self._cycle_mixture(), 0.0
        (values, levels), asked = self.points(), self.asked
        low, high = asked.bounds
        for value in values[(values < low) | (values > high)]:
            limits = f"from {low:g} to {high:g}" if np.isfinite(high) else f"{low:g} or more"
            raise InputError(f"the answer {value:g} is impossible: it must be {limits} ({asked.unit}).")
        if (self.quantity, asked.unit) == ("P_Max", "of 100") and values.max() <= 1:
            raise InputError("the answers are out of 100, and these are all 1 or less. For a half, write 50.")
        points = fitting_points(values, levels, asked, is_share=self.quantity == "P_Max")
        values = points.values
        for _ in range(_REFITS):  # a repeated value was rounded, so it may move towards the curve: 2 to 2.3, say
            spec = best_fit(self.quantity, values, points.levels)[0]
            miss = np.max([cdf(spec, points.least) - points.levels, points.levels - cdf(spec, points.most)])
            if miss <= POOR_FIT or np.array_equal(points.least, points.most):
                break
            values = np.clip(quantile(spec, points.levels), points.least, points.most)
        return (spec, float(miss)) if self.fitting == LEAST_SQUARES else keeping_limits(self._answer, spec, float(miss))

    @classmethod
    def _as_stored(cls, given: dict[str, Any], curve: Spec, miss: float) -> "Judgement":
        """A judgement with the curve that its expert saw. The answers are checked, but no mixture is fitted again."""
        checked = cls(**given | {"fitting": LEAST_SQUARES})
        one = cls.model_construct(**{key: given[key] if key == "fitting" else getattr(checked, key) for key in given})
        one.__dict__["_fit"] = as_spec(curve), miss
        return one

    @model_validator(mode="after")
    def _check_coherent(self) -> Self:
        try:
            poor_fit = self.poor_fit
        except InputError as error:
            raise InputError(f"{self.expert}, on {self.quantity}: {error}") from None
        if poor_fit:
            warn(f"{self.expert}, on {self.quantity}: {poor_fit}")
        return self

    @property
    def spec(self) -> Spec:
        """The fitted distribution on the model's scale, as a model file would hold it."""
        return self._fit[0]

    @property
    def distribution(self) -> Distribution:
        """The fitted distribution on the model's scale, in PreliZ."""
        return to_preliz(self.spec)

    @cached_property
    def _lost_limit(self) -> str | None:
        """A sentence, if the curve misses a limit by more than 5% of the range."""
        if self.method == "cycle_chances" or (answer := self._answer).limit_error(self.spec) <= PROMISED:
            return None
        (low, high), (lowest, highest) = answer.fitted_limits(self.spec), answer.stated[[0, -1]]
        return (
            f"The fitted curve has limits of {low:.3g} to {high:.3g}, where the answer has {lowest:g} to {highest:g} "
            f"({self.asked.unit})."
        )

    @property
    def poor_fit(self) -> str | None:
        """A sentence, if the curve does not match the answers well."""
        problem = self._lost_limit
        if self._fit[1] > POOR_FIT:
            problem = f"The fitted curve misses an answer by {100 * self._fit[1]:.0f} points of probability."
        return problem and f"{problem} Read back the fitted values, and ask whether they will do."

    @public
    def feedback(self) -> pd.Series:
        """What the fitted distribution says, to read back to the expert.

        Returns
        -------
        Series
            The 5th, 25th, 50th, 75th and 95th percentiles, on the scale of the question.
        """
        return feedback(self.spec, self.asked)
