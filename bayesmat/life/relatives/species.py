"""One species, and what its relatives predict for it."""

from inspect import Parameter, signature
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self, cast

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, PrivateAttr, StringConstraints, model_validator

from bayesmat.distributions import Distribution, Spec, to_preliz
from bayesmat.files.writing import expand_home
from bayesmat.lengths import CM_PER_UNIT, Kind, Unit
from bayesmat.life.cycles import CYCLE_SHARES, cycle_mixture
from bayesmat.life.parts import UncheckedOrigin
from bayesmat.life.relatives.model import RelativesModel, read_relatives, shipped
from bayesmat.life.relatives.taxonomy import named, place
from bayesmat.life.relatives.traits import TRAITS, Evidence, LogTraits, draw_traits
from bayesmat.life.uncertain import Drawer, UncertainPositive, centre
from bayesmat.results.intervals import bands
from bayesmat.results.records.fits import RelativesSource
from bayesmat.support import limits
from bayesmat.support.advice import setting
from bayesmat.support.checked import Checked, Flag, KeyedError, Number, Positive
from bayesmat.support.doubts import Doubt
from bayesmat.support.errors import InputError, require_count
from bayesmat.support.public import public
from bayesmat.support.seeds import resolve_seed
from bayesmat.support.sources import Sourced

L50_SHARE, L50_SHARE_SD = 0.66, 0.22
"""L50 over the maximum length, and the standard deviation of its log among species."""
_POSSIBLE_CM = 10, 2100
_GIANT_CM = 800
_NO_FIXED_CYCLE: tuple[Spec, float] = {"distribution": "Beta", "alpha": 1.5, "beta": 1.5}, 0.2
"""The part of the prior that lets a stock breed as no relative does."""


class _Known(Checked):
    age_at_maturity: UncertainPositive = None
    lifespan: UncertainPositive = None
    litter: UncertainPositive = None
    cycle: UncertainPositive = None


class Relatives(Sourced):
    """What related species predict: the age at maturity, lifespan, litter or eggs, and breeding cycle.

    Give it to `LifeHistory`, where it fills only the gaps, and to `fit` as ``priors={"P_Max": relatives}``. The model
    was fitted to AnAge (de Magalhães et al. 2024) and Dulvy et al. (2024).

    Parameters
    ----------
    species : str
        The scientific name. Only the genus is looked up.
    max_length : float, optional
        The species' greatest total length, or disc width for rays that are measured so. Without it, L50 stands in.
    unit : {"mm", "cm", "m"}
        Of the lengths given here.
    max_depth : float, optional
        The deepest record, in metres.
    L50 : uncertain value, optional
        A published size at maturity, where there is no maturity curve by length.
    birth_length : uncertain value, optional
        At birth or hatching, where there is no growth curve. It is of the same kind of length as L50.
    kind : str, optional
        The kind of length of `L50` and `birth_length`, such as "FL". `L50` needs it beside a growth curve in FL or PCL.
    family : str, optional
        For a genus that is not listed.
    lays_eggs : bool, optional
        By default, as the rest of the genus.
    model : path, optional
        From `fit_relatives`, in place of the model that is shipped.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> relatives = bm.Relatives("Carcharhinus fitzroyensis", max_length=135, unit="cm", max_depth=40)
    >>> list(relatives.draw(1000, seed=1))
    ['age_at_maturity', 'lifespan', 'litter', 'cycle']
    >>> life = bm.LifeHistory(relatives=relatives, litter=3.7)  # the rest is borrowed
    """

    species: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
    max_length: Positive | None = None
    unit: Unit | None = None
    max_depth: Annotated[Number, Field(ge=1, le=11_000)] | None = None
    L50: UncertainPositive = None
    birth_length: UncertainPositive = None
    kind: Kind | None = None
    family: str | None = None
    lays_eggs: Flag | None = None
    model: Annotated[str | None, BeforeValidator(lambda path: str(path) if isinstance(path, Path) else path)] = None
    origin: UncheckedOrigin | None = Field(default=None, repr=False)
    _fitted: RelativesModel = PrivateAttr()
    _lineage: tuple[str, str, str] = PrivateAttr()
    _lays_eggs: bool = PrivateAttr()

    def __init__(self, /, species: str | None = None, *unnamed: Any, **values: Any) -> None:
        super().__init__(*unnamed, species=species, **values)

    @model_validator(mode="after")
    def _look_up(self) -> Self:
        if hasattr(self, "_fitted"):  # it is checked again as a part of a life history
            return self
        fitted = shipped() if self.model is None else read_relatives(Path(expand_home(self.model)))
        name, genus = place(self.species, self.family, fitted.genera)
        lays_eggs = genus.lays_eggs if self.lays_eggs is None else self.lays_eggs
        if lays_eggs is None:
            raise InputError(
                f"Some close relatives of {name} lay eggs, and some bear live young. Say which this one does, with "
                f"{named('lays_eggs', True)} or {named('lays_eggs', False)}."
            )
        if self.max_depth and not fitted.has_depth:
            raise KeyedError([(("max_depth",), "this model was fitted without depths. Leave it out.")])
        self._check_lengths()
        self._fitted, self._lineage, self._lays_eggs = fitted, (genus.order, genus.family, name), lays_eggs
        return self

    def _check_lengths(self) -> None:
        given = [name for name in ("birth_length", "L50", "max_length") if getattr(self, name) is not None]
        if given and self.unit is None:
            raise KeyedError([(("unit",), f'is needed with {given[-1]}. Give "mm", "cm" or "m".')])
        sizes = {name: centre(getattr(self, name)) for name in given}
        for name in sizes.keys() - {"birth_length"}:
            if not _POSSIBLE_CM[0] <= (cm := self.in_unit(sizes[name], "cm")) <= _POSSIBLE_CM[1]:
                raise KeyedError([((name,), f"comes to {cm:,.4g} cm, which no adult shark or ray is. Check unit.")])
        for smaller, larger in pairwise(given):
            is_birth_to_adult = (smaller, larger) == ("birth_length", "max_length")
            highest = sizes[larger] * (L50_SHARE if is_birth_to_adult else 1)
            if not sizes[larger] / (5 if smaller == "L50" else 50) < sizes[smaller] < highest:
                problem = f"{sizes[smaller]:g} does not suit a {larger} of {sizes[larger]:g}. Give both in {self.unit}."
                raise KeyedError([((smaller,), problem)])

    def in_unit(self, length: Any, unit: str) -> Any:
        """One of the lengths given here, in another unit."""
        return length * CM_PER_UNIT[self.unit or unit] / CM_PER_UNIT[unit]

    @property
    def is_egg_layer(self) -> bool:
        return self._lays_eggs

    def size(self, L50_cm: float | None = None) -> tuple[float, float]:
        """The maximum length in cm and the error of its log. `L50_cm` stands in if no size was given here."""
        if self.max_length:
            return self.in_unit(self.max_length, "cm"), 0.0
        if L50_cm := L50_cm if self.L50 is None else self.in_unit(centre(self.L50), "cm"):
            return L50_cm / L50_SHARE, L50_SHARE_SD
        raise InputError(
            f"Relatives predict from size, and there is no length at maturity to stand in for it. Give "
            f"{setting('relatives.max_length')} (or L50), with its unit."
        )

    def traits(self, L50_cm: float | None = None) -> LogTraits:
        return self._fitted.predict(self._lineage, self._lays_eggs, *self.size(L50_cm), self.max_depth)

    def closest(self, trait: str) -> str:
        """The nearest relatives that had this trait, such as "4 species of the genus Squalus"."""
        if found := self._fitted.closest(self._lineage, trait):
            rank, name, taxon = found
            return f"{taxon.species[trait]} species of the {rank} {name}"
        return f"{self._fitted.species[trait]} species of other orders"

    def credit(self) -> RelativesSource:
        return {"species": self.species, "source": self._fitted.source, "sha256": self._fitted.sha256}

    def doubts(self, L50_cm: float | None = None) -> list[Doubt]:
        """About a size that is unlike those that the model was fitted to."""
        (cm, error), (smallest, largest) = self.size(L50_cm), self._fitted.sizes
        problem = f"The maximum length{', judged from L50,' if error else ''} is {cm:,.0f} cm"
        if cm > min(_GIANT_CM, 1.25 * largest):
            effect = "The borrowed ages and litter rise with size, and rest on hardly any species so large."
            return [Doubt(f"{problem}, which few species reach.", effect, f"Check {setting('relatives.unit')}.")]
        if cm < 0.8 * smallest:
            effect = "The borrowed values carry on a trend from larger ones, and may be further out than they look."
            return [Doubt(f"{problem}, and no relative was under about {smallest:g} cm.", effect, level="note")]
        return []

    def cycle_chances(self, L50_cm: float | None = None) -> dict[str, float]:
        if self._lays_eggs:
            raise InputError(
                f"{self.species} is taken to lay eggs, so it has no breeding cycle and no P_Max. Leave out any "
                f"maternal or pregnant status. If it bears live young, set {setting('relatives.lays_eggs', False)}."
            )
        return dict(zip(CYCLE_SHARES, self.traits(L50_cm).cycle_chances().round(6).tolist(), strict=True))

    def p_max_spec(self, L50_cm: float | None = None) -> dict[str, Any]:
        fixed = 1 - _NO_FIXED_CYCLE[1]
        chances = {name: fixed * max(chance, 1e-4) for name, chance in self.cycle_chances(L50_cm).items()}
        return cast(dict[str, Any], cycle_mixture(chances, _NO_FIXED_CYCLE))

    @public
    def p_max_prior(self) -> Distribution:
        """The prior for P_Max, to look at. To fit with it, give `fit` the `Relatives` itself, which marks the result.

        Returns
        -------
        preliz.Mixture
            A peak for each cycle, by its chance among the relatives. A fifth of it is broad, for stocks unlike them.
        """
        return to_preliz(self.p_max_spec())

    @public
    def draw(self, size: int, *, seed: int | None = None, **known: Any) -> pd.DataFrame:
        """Joint draws of the four traits, for the females of one stock.

        Parameters
        ----------
        size : int
            How many.
        **known : uncertain values
            Any of ``age_at_maturity``, ``lifespan``, ``litter`` and ``cycle``. The others are drawn given them.

        Returns
        -------
        DataFrame
            ``age_at_maturity`` and ``lifespan`` in years; ``litter``, the mean pups in one or the eggs in a year; and
            ``cycle``, the years between litters: 1 to 4, and 1 for an egg layer.
        """
        require_count("size", size, limit=limits.LIFE_TABLES)
        drawer = Drawer(resolve_seed(seed), size)
        given = {name: drawer.positive(name, value, name) for name, value in _Known(**known).given().items()}
        if self._lays_eggs and "cycle" in given:
            raise InputError("An egg layer lays every year. Leave out cycle.")
        drawn = draw_traits(
            self.traits(), Evidence(given), {name: drawer.uniform(f"relatives.{name}") for name in TRAITS}
        )
        table = pd.DataFrame(given | drawn | ({"cycle": np.ones(size)} if self._lays_eggs else {}))[list(TRAITS)]
        if (table["lifespan"] <= table["age_at_maturity"]).any():
            raise InputError("In some draws the lifespan given is not above the age at maturity. Check both.")
        table.attrs = {"seed": drawer.seed, **self.credit()}
        return table

    def __str__(self) -> str:
        return repr(self)

    def __repr__(self) -> str:
        order, family, _ = self._lineage
        heading = f"Relatives of {self.species} ({family}, {order}; {'lays eggs' if self._lays_eggs else 'live young'})"
        if self.max_length is None and self.L50 is None:
            return f"{heading}, whose size will come from L50"
        names = TRAITS[: -1 if self._lays_eggs else None]
        table = bands(self.draw(20_000, seed=0)[list(names)].to_numpy()).set_axis(list(names))
        table["closest relatives with a value"] = list(map(self.closest, names))
        table = table.rename({"litter": "eggs a year"} if self._lays_eggs else {})
        lines = table.to_string(float_format=lambda value: f"{value:.3g}")
        return f"{heading}, at a maximum length of {self.size()[0]:.4g} cm\nBorrowed, with 95% intervals:\n{lines}"


_first, *_others = signature(Relatives).parameters.values()
Relatives.__signature__ = signature(Relatives).replace(
    parameters=[_first.replace(kind=Parameter.POSITIONAL_OR_KEYWORD), *_others]
)
