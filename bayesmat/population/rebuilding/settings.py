"""What a user asks of a projection, in Python or in a model file."""

from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from bayesmat.population.fishing import Selectivity
from bayesmat.support.checked import NotNegative, Number, one_of
from bayesmat.support.errors import InputError
from bayesmat.support.sources import Sourced


def _share(value: float) -> float:
    if 0 < value < 1:
        return value
    if value == 1:
        hint = " A stock only nears its unfished size, and never reaches it: try 0.95. For 1%, write 0.01."
    else:
        hint = f" For {value:g}%, write {value / 100:g}." if 1 < value < 100 else ""
    raise InputError(f"must be a share of the unfished spawning output, above 0 and below 1; got {value:g}.{hint}")


class RebuildingSettings(Sourced):
    start: Annotated[Number, AfterValidator(_share)]
    target: Annotated[Number, AfterValidator(_share)]
    F: NotNegative = 0.0
    selectivity: Selectivity | None = None
    steepness: Annotated[str, one_of("h_R0", "h")] | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start >= self.target:
            raise InputError(
                f"start ({self.start:g}) must be below target ({self.target:g}). start is the share of the unfished "
                "spawning output that is left now, and target the share to rebuild to."
            )
        return self
