"""What a belief implies for the stock, at once and with no sampler."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmat.distributions import Spec, as_spec, quantile
from bayesmat.elicitation.judgement.doubts import Stock, doubt_about
from bayesmat.elicitation.judgement.judgements import Judgement
from bayesmat.elicitation.judgement.questions import FIT_QUANTITIES, GESTATION, LIFE_ARGUMENT, QUANTITIES
from bayesmat.fits.maternity.likelihood import curve_points
from bayesmat.fits.maternity.model import default_priors
from bayesmat.life.drawing import draw_life
from bayesmat.life.life_history import LifeHistory
from bayesmat.population.biology import Biology
from bayesmat.population.borrowing.stock import filled, without_gaps
from bayesmat.population.borrowing.wording import evidence
from bayesmat.population.fitted import females_only, fitted_curves, with_fitted_curves
from bayesmat.population.projection import make_plan, project
from bayesmat.population.projection.plan import part_scales
from bayesmat.population.timing import timing_plan
from bayesmat.pregnancy import waits_all_year
from bayesmat.results.container import InferenceData, is_simulated, metadata
from bayesmat.results.intervals import bands
from bayesmat.results.names import point_names
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError, require_choice, require_count
from bayesmat.support.public import public
from bayesmat.support.seeds import stream


@dataclass(frozen=True, repr=False)
class Outcome:
    """``table`` has a row per belief; ``curves`` has its maternity curve. Intervals are 95%."""

    table: pd.DataFrame
    curves: pd.DataFrame
    size_label: str

    def __repr__(self) -> str:
        return self.table.round(3).to_string()


def _logistic(curve: Any) -> dict[str, Any]:
    """A maternity curve like `curve`, whose height can be set. A vector has no such height, so its points are used."""
    if curve.at_age is None:
        return curve.given() | {"P_Max": 1}
    x50, x95 = map(float, curve.points({}))
    return ({"A50": x50, "A95": x95} if x95 > x50 else {"knife_edge": x50}) | {"P_Max": 1}


def _in_completed_years(life: LifeHistory) -> bool:
    """Whether the life table reads the ages of `life.maternity` as completed years."""
    return bool(part_scales(life, {})["maternity"]["completed_years"])


class Consequences:
    """Carries beliefs through the life table, on the same random numbers each time.

    Parameters
    ----------
    life : LifeHistory
        With a maturity curve, unless `idata` supplies one.
    idata : InferenceData, optional
        A fit. Only its maturity curve and the timing of its samples are used, so that experts are not shown the data's
        answer for P_Max.
    draws : int
        Life tables for each belief; at least 100.
    seed : int
        The same seed gives the same result.
    """

    @public
    def __init__(
        self, life: LifeHistory, idata: InferenceData | None = None, *, draws: int = 1000, seed: int = 0
    ) -> None:
        require_count("draws", draws, minimum=100)
        with already_warned():
            idata = females_only(idata)
            self._given = with_fitted_curves(life, idata, ["maturity"])
            self._life = without_gaps(self._given, draws, seed)
        if self._life.maturity is None:
            raise InputError(
                "A workshop needs the maturity curve. Add maturity to the life history, or data with status."
            )
        self._maturity, self._draws, self._seed = self._life.maturity, draws, seed
        self._simulated = is_simulated(idata)
        self._by = self._maturity.scale()
        settings = {} if idata is None else metadata(idata).get("fit", {})
        fitted = fitted_curves(idata) if settings else {}
        is_pregnancy = settings.get("timing", {}).get("status") == "pregnant"
        self._wait_follows_gestation = is_pregnancy and "birth_month" not in settings["priors"]
        self._sampled = fitted.get("maternity") or fitted.get("maturity")
        self.reference = float(self._maturity.points(self._maturity.centres())[0])
        growth = self._life.growth
        self.unit = "years" if self._by == "age" or growth is None else self._maturity.unit or growth.unit

    @cached_property
    def _stock(self) -> Stock:
        with already_warned():
            biology = self._biology({}, needs_maternity=True)[1]
        lifespan = biology.values["lifespan"]
        largest = biology.scale("maturity", lifespan, biology.values.get("Linf"))
        age = np.minimum(biology.half_age("maturity"), lifespan)
        adult = (age + lifespan) / 2
        litter = biology.litter(adult, biology.length(adult) if "Linf" in biology.values else None)
        middles = (float(np.median(values)) for values in (largest, age, lifespan, litter))
        return Stock(self._by, self.unit, self.reference, *middles)

    @public
    def queries(self, judgement: Judgement) -> list[str]:
        """Check whether an answer looks like a slip for this stock, such as a wrong unit.

        Parameters
        ----------
        judgement : Judgement
            The answer.

        Returns
        -------
        list of str
            What to put to the expert. Usually it is empty.
        """
        doubt = doubt_about(judgement, self._stock)
        return [f'{doubt} The answer is read as "{judgement.asked.unit}".'] if doubt else []

    def _drawn(self, name: str, spec: Spec) -> np.ndarray:
        # Evenly spread probabilities, shuffled, make the feedback steadier than random ones.
        return quantile(spec, (stream(self._seed, name).permutation(self._draws) + 0.5) / self._draws)

    def _biology(self, specs: Mapping[str, Spec], needs_maternity: bool) -> tuple[LifeHistory, Biology]:
        """With `needs_maternity`, births follow a curve whose P_Max and lag are elicited, or else the stock's own."""
        own = self._life.replace(**{LIFE_ARGUMENT[name]: specs[name] for name in specs if name in LIFE_ARGUMENT})
        keeps_curve = own.maternity is not None and "lag" not in specs
        life = own
        if needs_maternity:
            curve = _logistic(own.maternity if keeps_curve else self._maturity)
            completed = _in_completed_years(own) if keeps_curve else self._maturity.completed_years
            life = own.replace(maternity=curve | {"completed_years": completed}, cycle=None, gestation_lag=None)
        values, plan = draw_life(life, self._draws, self._seed)[0], make_plan(life, {})
        if not needs_maternity:
            return life, Biology(plan, values)
        defaults = default_priors(self._by, self.reference, maturity=True, maternity=True)
        names = ["P_Max"] if keeps_curve else [*FIT_QUANTITIES, "width_ratio"]
        values = curve_points(values | {n: self._drawn(n, specs.get(n, defaults[n])) for n in names}, self._by)
        if "P_Max" not in specs and (own.maternity is not None or own.cycle is not None):
            stated = draw_life(own, self._draws, self._seed)[0]
            values["P_Max"] = stated["P_Max"] if own.maternity is not None else np.minimum(1 / stated["cycle"], 1)
        if own.maternity is not None:  # births are booked as they will be in the run itself
            plan["timing"] = make_plan(own, {})["timing"]
        elif self._sampled:
            plan["timing"] = timing_plan(life, {"maternity": self._sampled})["timing"]
            plan["maternity"] |= {"capped": self._sampled["capped"]}
            if self._wait_follows_gestation and GESTATION in specs:
                values["wait"] = waits_all_year(self._drawn(GESTATION, specs[GESTATION]))[0]
        return life, Biology(plan, values)

    def _life_with(self, specs: Mapping[str, Spec]) -> LifeHistory:
        """The life history with the maternity curve that the room is shown for these beliefs."""
        life, biology = self._biology(specs, needs_maternity=True)
        assert life.maternity is not None
        by = life.maternity.scale()
        x50, x95 = (biology.values[name] for name in point_names("maternity", by))
        points = dict(zip(point_names("maturity", by), (x50, x95), strict=True))
        if (x50 == x95).all():
            points = {"knife_edge": x50}
        scale = {key: getattr(life.maternity, key) for key in ("unit", "kind", "completed_years")}
        if self._life.maternity is not None:
            scale["completed_years"] = _in_completed_years(self._life)
        curve = points | scale | {"P_Max": biology.values["P_Max"]}
        return self._given.replace(maternity=curve, cycle=None, gestation_lag=None)

    @public
    def evidence(self, quantity: str) -> str:
        """What related species say about a quantity, by size and taxonomy alone, to put before the experts.

        Parameters
        ----------
        quantity : str
            "P_Max", "litter" or "lifespan".

        Returns
        -------
        str
            Empty for any other quantity, and for a life history without `relatives`.
        """
        return self._evidence.get(quantity, "")

    @cached_property
    def _evidence(self) -> dict[str, str]:
        if (relatives := self._given.relatives) is None:
            return {}
        with already_warned():
            return evidence(relatives, filled(self._given, None, [{}], self._draws, self._seed).L50_cm)

    @public
    def of(self, beliefs: Mapping[str, Spec], *, quantity: str, others: Mapping[str, Spec] | None = None) -> Outcome:
        """The maternity curve, r_max, h and the chance that the stock cannot grow, under each belief.

        Parameters
        ----------
        beliefs : dict
            Distributions of `quantity` by label, as from `Workshop.beliefs`.
        quantity : str
            Such as "P_Max".
        others : dict, optional
            Distributions of other quantities, by quantity, to hold for all. Anything else comes from the life
            history or, for P_Max and the lag, from the default priors.

        Returns
        -------
        Outcome
            Its ``table`` has a row for each belief, with 95% intervals. `plots.consequences` draws it.
        """
        for name in [quantity, *(others or {})]:
            require_choice("quantity", name, QUANTITIES)
        shared = {name: as_spec(value) for name, value in (others or {}).items()}
        has_route = any(part is not None for part in (self._life.maternity, self._life.cycle, self._life.eggs))
        needs_maternity = bool({quantity, *shared} & set(FIT_QUANTITIES)) or not has_route
        x = self.reference * (np.linspace(0, 2.5, 50) if self._by == "age" else np.linspace(0.75, 1.35, 50))
        rows, curves = {}, {}
        with already_warned():
            base = self._biology(shared | {"P_Max": 1.0}, True) if quantity == "P_Max" else None
            for label, belief in beliefs.items():
                if base:  # only P_Max differs between beliefs, so the rest is drawn once
                    life, rest = base
                    biology = Biology(rest.plan, rest.values | {"P_Max": self._drawn("P_Max", as_spec(belief))})
                else:
                    life, biology = self._biology(shared | {quantity: as_spec(belief)}, needs_maternity)
                found = project(life, biology)
                limits = bands(np.column_stack([found["r_max"], found["h"]])).to_numpy().ravel()
                rows[label] = [*limits, np.mean(found["r_max"] <= 0)]
                curves[label] = bands(self._curve(biology, x).T).set_axis(pd.Index(x, name=self._by))
        columns = [f"{name}{part}" for name in ("r_max", "h") for part in ("", "_lower", "_upper")]
        table = pd.DataFrame.from_dict(rows, orient="index", columns=[*columns, "cannot_grow"]).rename_axis("expert")
        table.attrs["simulated"] = self._simulated
        return Outcome(table, pd.concat(curves), f"{self._by.capitalize()} ({self.unit})")

    def _curve(self, biology: Biology, x: np.ndarray) -> np.ndarray:
        """The curve in the size at which females are seen, which is the one that the lag describes."""
        if self._by == "age":
            age = x[:, None] - biology.plan["maturity"]["map"][0]  # from the maturity curve's ages to time since birth
            length = biology.length(age) if "Linf" in biology.values else None
        else:
            intercept, slope = biology.plan["maturity"]["map"]
            length = (x[:, None] - intercept) / slope
            age = np.clip(biology.age(length), 0, 10 * biology.values["lifespan"])
        if "maternity" in biology.plan:
            return biology.ogive("maternity", age, length)
        return biology.maternity(age, length)
