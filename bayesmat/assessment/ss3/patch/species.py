"""Whether a result and a model can be of the same animal."""

from typing import NamedTuple

import numpy as np

from bayesmat.assessment.ss3.own import fecundity, growth, mortality
from bayesmat.assessment.ss3.reading.model import Model
from bayesmat.lengths import CM_PER_UNIT
from bayesmat.population.biology import Biology
from bayesmat.results.container import InferenceData, variable
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

# Total length can be 1.4 times precaudal length, new ageing has doubled ages, and estimators of M differ threefold.
_GROSS_SIZE, _GROSS_AGE, _GROSS_M = 1.6, 2.0, 3.0


class _Trait(NamedTuple):
    name: str
    ours: float | None
    theirs: float | None
    unit: str
    gross: float

    def __str__(self) -> str:
        return f"{self.name} is {self.ours:.3g} in the result and {self.theirs:.3g} in the model ({self.unit})"

    @property
    def is_gross(self) -> bool:
        return bool(self.ours and self.theirs and not 1 / self.gross <= self.ours / self.theirs <= self.gross)


def _traits(idata: InferenceData, model: Model) -> list[_Trait]:
    biology, oldest = Biology.of(idata), None
    if "Linf" in biology.values:
        oldest = float(np.median(biology.length(biology.values["lifespan"]))) * CM_PER_UNIT[biology.plan["unit"]]
    age, own_age = float(variable(idata, "age_at_maternity").median()), fecundity.age_at_maturity(model)
    M, own_M = variable(idata, "M").median(["chain", "draw"]).dropna("age").to_numpy(), mortality.female_M(model)[0]
    # A model's maturity may or may not hold the wait for a first litter, so the nearer of our two ages is used.
    if own_age and "age_at_maturity" in biology.values:
        age = float(np.clip(own_age, min(np.median(biology.values["age_at_maturity"]), age), age))
    adult = round(min(age, M.size - 1))
    own_adult = float(own_M[min(round(own_age or adult), own_M.size - 1)])
    return [
        _Trait("the length of old females", oldest, float(growth.mean_length(model, 0, 0)[-1]), "cm", _GROSS_SIZE),
        _Trait("the age at first breeding", age, own_age, "years", _GROSS_AGE),
        _Trait("adult M", float(M[adult]), own_adult, "per year", _GROSS_M),
    ]


def refuse_another_species(idata: InferenceData, model: Model, *, force: bool) -> str | None:
    """With `force`, return the mismatch that would have been refused."""
    traits = [trait for trait in _traits(idata, model) if trait.is_gross]
    problem = f"This result and the model in {model.folder} look like two species: {'; '.join(map(str, traits))}."
    if traits and not force:
        raise InputError(
            f"{problem} Nothing was written. Check the two names and the unit of length. If they are one stock, add "
            f"{setting('force', True)}."
        )
    if traits:
        warn(problem, "It was patched by force.", level="serious")
    return problem if traits else None
