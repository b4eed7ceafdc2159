"""Natural mortality, per year: given or estimated, with its prediction error."""

from collections import Counter
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from bayesmat.life.estimators import ESTIMATORS, LOG_SD, SIX, Estimator, name_of, predictor_of, traits_needed
from bayesmat.life.uncertain import UncertainPositive, Values, centre
from bayesmat.life.vectors import FROM_AGE_0
from bayesmat.support.checked import Positive, is_number, one_of
from bayesmat.support.errors import InputError, require_choice
from bayesmat.support.sources import Sourced

HIGHEST_M = 3.0
"""Per year. At this rate only 5% of females survive a year."""


def _error(given: Any) -> bool | float:
    if not isinstance(given, bool) and not (is_number(given) and 0 < given <= 1.5):
        raise InputError(f"must be true, false, or the standard deviation of log M, such as 0.31; got {given!r}.")
    return given if isinstance(given, bool) else float(given)


def _estimators(given: Any) -> tuple[Estimator, ...]:
    found: list[Estimator] = []
    for one in given if isinstance(given, list | tuple) else [given]:
        if callable(one):
            traits_needed(one)
            found.append(one)
        else:
            require_choice("an estimator", one, [*ESTIMATORS, "six"])
            found.extend(SIX if one == "six" else [ESTIMATORS[one]])
    if not found:
        raise InputError("name at least one estimator.")
    return tuple(found)


class Mortality(Sourced):
    """Natural mortality per year: one of `constant`, `at_age` and `estimators`.

    Parameters
    ----------
    constant : number, distribution or draws
        The same at every age.
    at_age : list of float
        From age 0. The last value holds at all later ages.
    estimators : name, function, or a list of them
        "six" stands for the six of Cortés and Taylor (2023): "jensen_growth", "jensen_maturity", "then_growth",
        "then_longevity", "chen_yuan" and "peterson_wroblewski". The others are "hamel_cope", "hoenig", "dureuil",
        "dureuil_longevity", "pardo", "frisk_growth", "frisk_maturity", "lorenzen" and "chen_watanabe".
        "dureuil" is the variant in the blue shark paper (Cortés and Taylor 2023), which takes the age at 95% of Linf
        for the lifespan; Dureuil et al. (2021) take that at 99%.
    combine : {"random", "minimum", "mean", "weighted"}
        For several estimators: one picked for each draw, the lowest at each age, their mean, or the mean of log M
        weighted by precision, with estimators that share a predictor counted as one (Hamel 2015).
    error : bool or float
        True adds the estimators' prediction error: one lognormal factor for each draw scales M at every age.
        A number is the standard deviation of that factor's log, and may also go with `constant` or `at_age`.
    M_reference, L_reference
        For "lorenzen": the mortality at one length, in the growth curve's unit.
    juveniles : {"lorenzen"}, optional
        The young die faster: ``M(x) = M max(L50 / L(x), 1)``, with L50 the length at maturity. It needs a growth
        curve. An M that already varies with age or size is raised only where it lies below that curve, drawn through
        its value at maturity. A life history's `pup_survival` still sets the first year.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> from_lifespan = bm.Mortality(estimators="hamel_cope", error=True)
    >>> by_age = bm.Mortality(at_age=[0.3, 0.2, 0.12], error=0.31)
    >>> higher_in_the_young = bm.Mortality(estimators="dureuil_longevity", error=True, juveniles="lorenzen")
    """

    constant: UncertainPositive = None
    at_age: Annotated[list[Positive], Field(min_length=1), FROM_AGE_0] | None = None
    estimators: Annotated[Any, PlainValidator(_estimators)] = None
    combine: Annotated[str, one_of("random", "minimum", "mean", "weighted")] = "random"
    error: Annotated[bool | float, PlainValidator(_error)] = False
    M_reference: UncertainPositive = None
    L_reference: Positive | None = None
    juveniles: Annotated[str, one_of("lorenzen")] | None = None

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if sum(source is not None for source in (self.constant, self.at_age, self.estimators)) != 1:
            raise InputError("Give exactly one of constant, at_age and estimators.")
        if self.error is True and self.estimators is None:
            raise InputError(
                "Only an estimator has a prediction error of its own. For this M, give error as the standard "
                "deviation of log M: 0.31 if it came from longevity."
            )
        lowest = min(self.at_age or [0.0]) if self.constant is None else centre(self.constant)
        if lowest > HIGHEST_M:
            raise InputError(
                f"M is an instantaneous rate per year, and at {lowest:g} hardly a female would live a year. If you "
                f"meant {lowest:g}%, give {lowest / 100:g}; if {lowest:g} years, that is the lifespan."
            )
        return self

    def picks_at_random(self) -> bool:
        """Whether each draw uses one estimator of several."""
        return self.combine == "random" and len(self.estimators or ()) > 1

    def needs(self) -> set[str]:
        """The traits that the estimators use."""
        return {trait for estimator in self.estimators or () for trait in traits_needed(estimator)}

    def _precisions(self) -> np.ndarray:
        """Of each estimator's log M. Those with one predictor share its precision."""
        predictors = [predictor_of(estimator) for estimator in self.estimators]
        sharing = Counter(predictors)
        return np.array([1 / (LOG_SD[predictor] ** 2 * sharing[predictor]) for predictor in predictors])

    def log_sd(self, drawn: Values) -> Any:
        """The prediction error of log M: one for each draw, where `drawn` holds the estimator picked."""
        if self.error is not True:
            return self.error
        if self.combine == "weighted":
            return self._precisions().sum() ** -0.5
        each = np.array([LOG_SD[predictor_of(estimator)] for estimator in self.estimators])
        return each[drawn["M_estimator"].astype(int)] if self.picks_at_random() else each.mean()

    def rates(self, traits: Values, drawn: Values) -> np.ndarray:
        """M by age (first axis) and draw."""
        rates = self._without_error(traits, drawn)
        if not self.error:
            return rates
        is_constant = not rates.strides[0]  # one row is then enough
        return np.broadcast_to((rates[0] if is_constant else rates) * drawn["M_error"], rates.shape)

    def _without_error(self, traits: Values, drawn: Values) -> np.ndarray:
        shape = (traits["age"].size, traits["lifespan"].size)
        if self.at_age is not None:
            return np.broadcast_to(np.take(self.at_age, traits["age"].astype(int), mode="clip"), shape)
        if self.estimators is None:
            return np.broadcast_to(drawn["M_constant"], shape)
        each = [_estimate(estimator, traits, shape) for estimator in self.estimators]
        if len(each) == 1:
            return each[0]
        if self.combine == "weighted":
            return np.exp(np.average(np.log(each), axis=0, weights=self._precisions()))
        if self.picks_at_random():
            picked = drawn["M_estimator"]
            rates = np.empty(shape)
            for position, estimate in enumerate(each):
                np.copyto(rates, estimate, where=picked == position)
            return rates
        return np.min(each, axis=0) if self.combine == "minimum" else np.mean(each, axis=0)


def _estimate(estimator: Estimator, traits: Values, shape: tuple[int, int]) -> np.ndarray:
    rates = np.asarray(estimator(**{trait: traits[trait] for trait in traits_needed(estimator)}), dtype=float)
    if not (rates.min() > 0 and rates.max() < np.inf):
        raise InputError(
            f"The mortality estimator {name_of(estimator)} gave rates from {rates.min():.3g} to "
            f"{rates.max():.3g}. Every rate must be finite and above 0."
        )
    try:
        return np.broadcast_to(rates, shape)
    except ValueError:
        raise InputError(
            f"The mortality estimator {name_of(estimator)} must give a number, or an array worked out from its "
            "arguments. For a list of rates by age, use Mortality(at_age=[...])."
        ) from None
