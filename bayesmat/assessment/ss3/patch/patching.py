"""One draw's M, fecundity and recruitment, written into a model's control and .par files."""

import math
from dataclasses import dataclass

import numpy as np

from bayesmat.assessment.ss3.expected import Expected
from bayesmat.assessment.ss3.own import fecundity as own_fecundity
from bayesmat.assessment.ss3.own import mortality as own_mortality
from bayesmat.assessment.ss3.patch import doubts, stock_recruit
from bayesmat.assessment.ss3.patch.comparison import Productivity
from bayesmat.assessment.ss3.patch.natural_mortality import MortalityPatch
from bayesmat.assessment.ss3.patch.options import ModelOptions
from bayesmat.assessment.ss3.patch.spawning import Spawning
from bayesmat.assessment.ss3.patch.stock_recruit import Stock
from bayesmat.assessment.ss3.patch.writer import Writer
from bayesmat.assessment.ss3.reading.model import Model
from bayesmat.assessment.ss3.recruitment import ALPHA_BETA, LABELS, SURVIVAL
from bayesmat.assessment.ss3.vectors import Vectors
from bayesmat.assessment.states import Draw
from bayesmat.results.names import young
from bayesmat.results.records import DemographyRecord
from bayesmat.support.advice import setting
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError

_REPRODUCTION = ("Mat50%", "Mat_slope", "the first Eggs parameter", "the second Eggs parameter")


@dataclass(frozen=True)
class Patched:
    """The changed files, and what Stock Synthesis should make of them."""

    files: dict[str, bytes]
    changes: list[str]
    no_longer_estimated: list[str]
    expected: Expected
    stock: Stock
    productivity: Productivity


class Patcher:
    """Checks a model once, raising its doubts, and then patches it for any number of draws."""

    def __init__(self, model: Model, options: ModelOptions, settings: DemographyRecord) -> None:
        self.model, self.options, self.plus_group = model, options, settings["plus_group"]
        self.parts = [part for part in ("M", "fecundity") if part not in options.keep]
        self.parts += ["recruitment"] if stock_recruit.is_patched(model, options) else []
        if not self.parts:
            raise InputError(
                f"This model keeps its own recruitment, so {setting('keep', options.keep)} leaves nothing to patch."
            )
        doubts.refuse_unsuitable(model, options.keep, self.parts)
        self.spawning, self.M = Spawning.of(model), MortalityPatch(model, options.males)
        self.own_M = np.r_[self.M.own_females, self.M.own[model.control.patterns :]]
        self.young = young(settings["plan"])
        # Nothing in the model of an egg layer says which of the two it counts.
        self.own_young = "eggs or hatchlings" if "eggs" in settings["plan"] else self.young
        self.own_output, self.own_unit = own_fecundity.output_at_age(model), own_fecundity.unit(model, self.own_young)
        self.own_age, self.own_curve = own_fecundity.age_at_maturity(model), stock_recruit.own_curve(model)
        self.writes_M_at_age = "M" in self.parts and not self.M.varies
        self.knows_M = self.writes_M_at_age or own_mortality.is_known(model)
        estimates_M = "M" not in self.parts and any(line.estimated for line in own_mortality.lines(model))
        self.exact_M = self.writes_M_at_age or (own_mortality.is_exact(model) and not estimates_M)
        self.is_exact = self.exact_M and ("fecundity" in self.parts or own_fecundity.is_exact(model))
        self._raise_doubts(settings)

    def _raise_doubts(self, settings: DemographyRecord) -> None:
        if "M" in self.parts:
            doubts.warn_of_mortality(self.model, self.options.males)
            if self.M.varies:
                doubts.warn_of_varying_M(self.model, has_fecundity="fecundity" in self.parts)
        if "fecundity" in self.parts:
            doubts.warn_of_fecundity(self.model, self.spawning, settings["plan"]["female_share"], self.young)
        has_pup_survival = "M" in self.parts and "pup_survival" in settings["life"]
        stock_recruit.warn_of_curve(self.model, self.options, has_pup_survival=has_pup_survival)
        doubts.warn_of_files(self.model)

    def original(self) -> Productivity:
        births = self._births(self.own_M, self.own_output) if own_mortality.is_known(self.model) else None
        return Productivity.of(
            births,
            self.own_unit,
            self.own_curve,
            self._by_sex(self.own_M),
            self.own_age,
            stock_recruit.estimated_labels(self.model),
        )

    def patch(self, name: str, state: Draw, alpha: float) -> Patched:
        """`alpha` is the life table's lifetime reproductive rate."""
        writer, has_ours = Writer(self.model), "fecundity" in self.parts
        M, output = self._schedules(writer, state)
        births = self._births(M, output) if self.knows_M else None
        unit, age = (self.young, float(state["age_at_maternity"])) if has_ours else (self.own_unit, self.own_age)
        has_our_young = self.writes_M_at_age or (has_ours and "M" in self.parts)
        stock = Stock(
            alpha,
            output=None if births is None else float(births.sum()),
            unit=unit,
            is_exact=self.is_exact,
            first_year_survival=math.exp(-(state["M"][0] if has_our_young else M[0, 0])),
        )
        stock_recruit.refuse_dying_stock(self.model, self.options, stock, name)
        sets_curve = "recruitment" in self.parts
        curve = stock_recruit.write(writer, self.options, stock) if sets_curve else self.own_curve
        may_move = curve.option == SURVIVAL and (not self.is_exact or not self.options.sets_zfrac)
        estimated = stock_recruit.estimated_labels(self.model) - set(writer.no_longer_estimated)
        derived = estimated | {LABELS[ALPHA_BETA][0], LABELS[ALPHA_BETA][2]}
        expected = Expected(
            pups_per_recruit=stock.output if self.is_exact else None,
            alpha=curve.alpha(stock.output) if sets_curve and not may_move else None,
            M=M.tolist() if "M" in self.parts and self.exact_M else None,
            fecundity=output.tolist() if has_ours and output is not None else None,
            fixed={label: value for label, value in curve.by_label().items() if label not in derived},
        )
        productivity = Productivity.of(births, unit, curve, self._by_sex(M), age, estimated)
        return Patched(writer.files(), writer.changes, writer.no_longer_estimated, expected, stock, productivity)

    def rank(self, state: Draw, alpha: float) -> float:
        """How productive the copy of a draw would be: its growth at low biomass, where that is known."""
        if alpha <= 1:
            return -math.inf
        try:
            with already_warned():
                growth = self.patch("", state, alpha).productivity.growth
        except InputError:  # such as a stock that dies out, which is refused if that draw is chosen
            return -math.inf
        return growth if growth is not None and math.isfinite(growth) else alpha

    def _schedules(self, writer: Writer, state: Draw) -> tuple[np.ndarray, np.ndarray | None]:
        """Write M and fecundity, and return the rows of each that the copy has."""
        old_ages = "match_growth" if self.writes_M_at_age and "fecundity" in self.parts else "match"
        nages = self.model.data.nages + self.spawning.late
        vectors = Vectors.of(state, nages, old_ages=old_ages, plus_group=self.plus_group)
        M, female_M = self.own_M, self.spawning.calendar_M(vectors.M)
        if self.writes_M_at_age:
            M = self.M.at_age(writer, female_M, vectors.life_table_M)
        elif "M" in self.parts:
            M = self.M.base_level(writer, female_M, vectors.births()[self.spawning.late :])
            female_M = M[0]  # fecundity then makes up for the model's own shape of M at age
        if "fecundity" not in self.parts:
            return M, self.own_output
        fecundity = self.spawning.fecundity(vectors.births(), female_M)
        self._write_fecundity(writer, fecundity)
        return M, fecundity

    def _births(self, M: np.ndarray, output: np.ndarray | None) -> np.ndarray | None:
        return None if output is None else self.spawning.births(M, output)

    def _by_sex(self, M: np.ndarray) -> np.ndarray:
        """The rows of the first growth pattern."""
        return M[:: self.model.control.patterns]

    def _write_fecundity(self, writer: Writer, rows: np.ndarray) -> None:
        control = self.model.control
        labels = writer.labels(f"bayesmat_{self.young}_at_age")[: control.patterns]
        writer.set_rows(control.maturity, "maturity_option", own_fecundity.FECUNDITY_AT_AGE, rows, labels)
        is_maunder = "M" not in self.parts and control.M.option == own_mortality.MAUNDER
        first_unused = 2 if is_maunder and control.M.extras[0].value < 3 else 0  # that M follows the maturity lines
        for lines in control.reproduction:
            for name, line in list(zip(_REPRODUCTION, lines, strict=True))[first_unused:]:
                if line.estimated:
                    writer.stop_estimating(line, name)
                    writer.log(line.first, f"{name} is unused under maturity option 4, so it is fixed.")
