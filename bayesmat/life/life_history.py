"""Everything about a stock that the life table needs."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import model_validator

from bayesmat import curves
from bayesmat.distributions.uncertain import Draws
from bayesmat.life.ages import mean_months_since_birthday
from bayesmat.life.description import input_lines, leaves, plain
from bayesmat.life.doubts import check_lengths, input_doubts, value_doubts
from bayesmat.life.estimators import ESTIMATORS, GROWTH_TRAITS, name_of, traits_needed
from bayesmat.life.inputs import LifeInputs
from bayesmat.life.ogives import Maternity
from bayesmat.life.parts import Drawn, Estimates, Lifespan, part_origin
from bayesmat.life.uncertain import centre
from bayesmat.results.records.demography import StoredLife
from bayesmat.support.advice import setting
from bayesmat.support.checked import NEEDED, KeyedError
from bayesmat.support.doubts import already_warned, warn
from bayesmat.support.errors import InputError
from bayesmat.support.public import public


class LifeHistory(LifeInputs):
    """The vital rates of a stock's females, for `demography`.

    An uncertain value is a number, a PreliZ distribution, ``{"estimate": 5, "se": 1}``, or 100 or more posterior draws.

    Parameters
    ----------
    relatives : Relatives, optional
        Related species fill whatever neither these arguments nor a fit gives: the age at maturity, growth, the
        lifespan, the litter or eggs, and the cycle. `mortality` then comes from the lifespan unless you give it, and
        `eggs` may be a dict of only the values that are known.
    growth : Growth or a result of `fit_growth`
        Needed wherever a length is used.
    litter : uncertain value, Litter or a result of `fit_litter`
        Pups of both sexes in a litter. A distribution is uncertainty about the mean litter.
    eggs : Eggs
        For an egg layer, in place of `litter`, `cycle` and `gestation_lag`. It goes with a maturity curve.
    lifespan : uncertain value, "95%_Linf", "seven_half_lives" or Lifespan
        Years; rounded to the nearest whole year.
    mortality : uncertain value, estimator(s) or Mortality
        Natural mortality per year.
    maturity, maternity : Maturity, Maternity
        Published curves, for those that no fit supplies.
    cycle, gestation_lag : uncertain value
        Years between litters, and from maturity to first birth. Both are needed with a maturity curve
        alone, and refused with a maternity curve.
    months_to_birth : uncertain value
        From a female's capture, when her status was recorded, to the birth that it refers to. By default it follows
        from the data: 6 for a maternity curve, and half the gestation for pregnancy. 0 is the convention of the papers.
    birth_month : float or str
        The peak of the pupping season; by default that of the fit. With the months of capture, it says how long
        after their birthday the aged animals were caught. Otherwise that is taken as half a year.
    convert_ages : bool
        Turn completed years into time since birth. False reads curves at the ages as counted, and lengthens the
        wait until birth instead, as bayesmat 0.2 did.
    year : float
        For a fit whose P_Max changes with year: the year to use. The last one sampled by default.
    length_spread : bool
        With fitted growth: average whatever is given by length over the fitted spread of length at age, in place
        of reading it at the curve.
    weight : Weight
        For yield, and for mortality estimators that use weight.
    pup_survival : uncertain value
        Survival through the first year after birth or hatching, in place of the mortality at age 0.
    female_share : float
        The share of pups that are female.
    conversions : list of Conversion
        Between kinds of length, such as fork and total length.
    convert_units : bool
        Allow parts to be in different units (mm, cm, m), and convert between them.
    plus_group : bool
        Let females live on at the rates of the last age.
    source : str, optional
        Where these values came from, for the report. Any one of them may also have a source of its own.

    Examples
    --------
    >>> import preliz as pz
    >>> life = bm.LifeHistory(
    ...     growth=bm.Growth(Linf=181, K=0.12, t0=-3.1, unit="cm"),
    ...     maternity=bm.Maternity(L50=160, L95=174, P_Max=pz.Beta(mu=0.48, sigma=0.05)),
    ...     litter={"estimate": 9.6, "se": 0.5},
    ...     lifespan=30,
    ...     mortality=0.12,
    ... )
    >>> life.replace(lifespan=35).lifespan
    35.0
    """

    if TYPE_CHECKING:  # the arguments take more forms than the fields that they become

        def __init__(self, **parts: Any) -> None: ...

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        if self.litter is None and self.eggs is None and self.relatives is None:
            raise KeyedError([(("litter",), f"{NEEDED} For an egg layer, give eggs in its place.")])
        if isinstance(self.maturity, Maternity):
            raise InputError("A Maternity curve was given as maturity=. Give it as maternity=.")
        if self.maternity is not None:
            self.refuse_double_counting()
        if isinstance(self.lifespan, str | Lifespan):
            rule = getattr(self.lifespan, "rule", self.lifespan)
            self.require_growth(f"The lifespan rule {rule}", von_bertalanffy=rule == "seven_half_lives")
        if self.relatives is not None:  # the rest is checked once the gaps are filled
            for doubt in value_doubts(self):
                warn(doubt.problem, doubt.effect, doubt.remedy)
            return self
        for estimator in self.mortality.estimators or ():
            self.require_traits(estimator)
        if self.mortality.juveniles:
            self.require_growth('Higher mortality in the young (juveniles = "lorenzen")')
        by_length: dict[str, Estimates] = {"litter": self.litter} if self.litter and self.litter.by == "length" else {}
        by_length |= {name: curve for name, curve in self.curves().items() if curve.scale() == "length"}
        for name, part in by_length.items():
            self.length_map(name, part.unit, part.kind)  # refuses a length that cannot be converted
        if self.weight is not None:
            self.length_map("weight", self.weight.unit, self.weight.kind)
        growth = self.require_growth("length_spread") if self.length_spread else None
        if growth and not (growth.origin or growth.cv):
            raise InputError(
                "length_spread takes its spread from a growth fit, and this curve was not fitted here. Give the "
                f"published CV of length at age as {setting('life.growth.cv', 0.1)}."
            )
        check_lengths(self)
        for doubt in input_doubts(self):
            warn(doubt.problem, doubt.effect, doubt.remedy)
        return self

    def require_traits(self, estimator: Any) -> None:
        """Refuse a mortality estimator that needs something this life history lacks."""
        needs, user = set(traits_needed(estimator)), f"The mortality estimator {name_of(estimator)}"
        if needs & GROWTH_TRAITS:
            self.require_growth(user, von_bertalanffy="K" in needs and estimator in ESTIMATORS.values())
        if needs & {"length", "weight"} and not self.require_growth(user).medians()["L0"]:
            raise InputError(f"{user} is infinite at a length of 0, where this growth curve starts. Choose another.")
        if "weight" in needs and self.weight is None:
            raise InputError(f"{user} needs a weight-length law. Add weight, with a and b.")
        for reference in needs & {"M_reference", "L_reference"}:
            if getattr(self.mortality, reference) is None:
                raise InputError(f"{user} needs M_reference and L_reference. Add both to mortality.")

    def growth_months_early(self) -> float:
        """The mean months since the birthday of the animals behind growth; 0 unless their ages were completed years."""
        origin = part_origin(self.growth)
        was_moved_by_fit = self.convert_ages and origin.get("years_added")
        if self.growth and (self.growth.completed_years or was_moved_by_fit):
            return mean_months_since_birthday(origin.get("capture_months"), self.birth_month)
        return 0.0

    def growth_from_birth(self, values: dict[str, Drawn]) -> dict[str, Drawn]:
        """Linf, K, t0 and L0, moved to time since birth, less the half year that a growth fit has already added."""
        if self.growth is None or not self.convert_ages:
            return values
        years = self.growth_months_early() / 12 - part_origin(self.growth).get("years_added", 0)
        if not years:
            return values
        moved = self.growth.complete({"Linf": values["Linf"], "K": values["K"], "t0": values["t0"] + years})
        return moved | {"L0": np.maximum(moved["L0"], 0)}

    def lifespan_by_rule(self, rule: str, values: dict[str, Drawn]) -> Any:
        """Years, from values of the growth parameters."""
        Linf, K, t0 = values["Linf"], values["K"], values["t0"]
        if rule == "seven_half_lives":
            return 7 * np.log(2) / K
        return curves.age_at_length(0.95 * Linf, Linf, K, t0, self.require_growth(rule).form)

    @public
    def at_centre(self) -> Self:
        """Put each uncertain value at its median, and average any estimators that would be picked at random.

        Returns
        -------
        LifeHistory
            For point values, as in ``demography(life.at_centre(), draws=1)``.
        """
        changes: dict[str, Any] = {
            key: centre(value) for key, value in leaves(self).items() if isinstance(value, dict | Draws)
        }
        changes |= {f"{name}.correlation": None for name, part in self if isinstance(part, Estimates)}
        if self.relatives is not None:
            changes["relatives.origin"] = {"at_centre": True}
        if self.mortality.error:
            changes["mortality.error"] = None
        if self.mortality.picks_at_random():
            changes["mortality.combine"] = "mean"
        if isinstance(self.lifespan, Lifespan) and self.growth is not None:
            centres = self.growth_from_birth(self.growth.medians())
            by_rule = self.lifespan_by_rule(self.lifespan.rule, centres)
            changes["lifespan"] = (self.lifespan.observed + float(self.lifespan.far_end(by_rule))) / 2
        with already_warned():
            return self.replace(**changes)

    @public
    def record(self) -> StoredLife:
        """The inputs as plain tables.

        Returns
        -------
        dict
            ``LifeHistory(**record)`` rebuilds a life history that has no draws or functions in it.
        """
        return plain(self)

    def __str__(self) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return "\n".join(["LifeHistory", *(f"  {k}: {v}" for k, v in input_lines(self.record()).items())])
