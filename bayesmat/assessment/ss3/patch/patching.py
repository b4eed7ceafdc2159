"""One draw's M, fecundity and recruitment, written into a model's control and .par files."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from bayesmat.assessment.ss3 import recruitment
from bayesmat.assessment.ss3.expected import Expected
from bayesmat.assessment.ss3.patch import doubts, own_mortality
from bayesmat.assessment.ss3.patch.spawning import Spawning
from bayesmat.assessment.ss3.patch.writer import Writer
from bayesmat.assessment.ss3.reading.model import Model
from bayesmat.assessment.ss3.vectors import Vectors, growth_rate
from bayesmat.assessment.states import Draw
from bayesmat.population.euler_lotka import steepness
from bayesmat.results.records import DemographyRecord
from bayesmat.support.doubts import warn

_FECUNDITY_AT_AGE = 4


@dataclass(frozen=True)
class Patched:
    """The changed files, and what Stock Synthesis should make of them. None is what only a run can tell."""

    files: dict[str, bytes]
    changes: list[str]
    expected: Expected
    pups_per_recruit: float | None
    growth: float | None


class Patcher:
    """Checks a model once, raising its doubts, and then patches it for any number of draws."""

    def __init__(self, model: Model, keep: Collection[str], males: str, settings: DemographyRecord) -> None:
        doubts.refuse_unsuitable(model, keep)
        self.model, self.keep, self.plus_group = model, keep, settings["plus_group"]
        self.spawning, self.own_M = Spawning.of(model), own_mortality.own_M(model)
        self.own_males = males == "own" and own_mortality.males_differ(model)
        self.estimates_M = "M" in keep and any(line.estimated for row in model.control.mortality for line in row)
        self.knows_M = "M" not in keep or own_mortality.is_known(model)
        if "M" not in keep:
            doubts.warn_of_mortality(model, males)
        if "fecundity" not in keep:
            doubts.warn_of_fecundity(model, self.spawning, settings["plan"]["female_share"])
        doubts.warn_of_files(model)

    def patch(self, state: Draw, alpha: float) -> Patched:
        """`alpha` is the lifetime reproductive rate that recruitment is to allow."""
        control, nages = self.model.control, self.model.data.nages
        writer = Writer(self.model)
        old_ages = "match" if "M" in self.keep or "fecundity" in self.keep else "match_growth"
        vectors = Vectors.of(state, nages + self.spawning.late, old_ages=old_ages, plus_group=self.plus_group)
        female_M = self.spawning.calendar_M(vectors.M)
        M = None if "M" in self.keep else self._mortality(writer, female_M, vectors.life_table_M)
        fecundity = None
        if "fecundity" not in self.keep:
            fecundity = self._fecundity(writer, self.spawning.fecundity(vectors.births(), female_M))
        M_in_force = self.own_M if M is None else M
        births = self._births(M_in_force, fecundity)
        pups = None if births is None else float(births.sum())
        if "recruitment" in self.keep:
            values = [line.value for line in control.recruitment[1:]]
            alpha_in_force = recruitment.alpha_of(int(control.recruitment_option.value), values, pups)
        else:
            alpha_in_force = alpha
            self._recruitment(writer, alpha, None if self.estimates_M else pups)
        growth = None
        if births is not None and alpha_in_force and math.isfinite(alpha_in_force):
            growth = growth_rate(births, M_in_force[0, -1], alpha_in_force)
        expected = Expected(
            pups_per_recruit=None if self.estimates_M else pups,
            alpha=None if "recruitment" in self.keep else alpha,
            M=None if M is None else M.tolist(),
            fecundity=None if fecundity is None else fecundity.tolist(),
        )
        return Patched(writer.files(), writer.changes, expected, pups, growth)

    def _births(self, M: np.ndarray, fecundity: np.ndarray | None) -> np.ndarray | None:
        control = self.model.control
        overridden = control.wtatage.value or control.hermaphroditism.value
        if fecundity is None and control.maturity.option == _FECUNDITY_AT_AGE and not overridden:
            fecundity = np.array([token.value for token in control.maturity.extras]).reshape(control.patterns, -1)
        return self.spawning.births(M, fecundity) if fecundity is not None and self.knows_M else None

    def _labels(self, what: str, sexes: int) -> list[str]:
        patterns = range(1, self.model.control.patterns + 1)
        return [f"{what}_{sex}_GP_{pattern}" for sex in ("Fem", "Mal")[:sexes] for pattern in patterns]

    def _mortality(self, writer: Writer, female_M: np.ndarray, life_table_M: float) -> np.ndarray:
        control, sexes = self.model.control, self.model.data.sexes
        rows = np.tile(female_M, (len(self.own_M), 1))
        if self.own_males:
            own_female, own_male = np.split(self.own_M, 2)
            scale = female_M / own_female if own_mortality.males_by_ratio(self.model) else 1
            rows[control.patterns :] = own_male * scale
        labels = self._labels("bayesmat_M_at_age", sexes)
        writer.set_rows(control.M, "natM_type", own_mortality.AT_AGE, rows, labels)
        if sexes == 2 and not self.own_males:
            writer.changes.append("Males have the M of females.")
        if female_M[-1] != life_table_M:
            writer.changes.append(
                f"The plus group stands for all later ages of the life table, so its M is {female_M[-1]:.4g}, not "
                f"{life_table_M:.4g}. That keeps the timing of their births, and so r_max."
            )
        for name, lines in zip(self._labels("NatM", sexes), control.mortality, strict=True):
            for line in lines:
                writer.remove(line, name)
        return rows

    def _fecundity(self, writer: Writer, rows: np.ndarray) -> np.ndarray:
        control = self.model.control
        labels = self._labels("bayesmat_pups_at_age", 1)
        writer.set_rows(control.maturity, "maturity_option", _FECUNDITY_AT_AGE, rows, labels)
        M_uses_ogive = "M" in self.keep and control.M.option == own_mortality.MAUNDER and control.M.extras[0].value < 3
        first_unused = 2 if M_uses_ogive else 0  # the lines are Mat50%, Mat_slope and two for eggs
        for line in (line for lines in control.reproduction for line in lines[first_unused:] if line.estimated):
            writer.stop_estimating(line)
            writer.log(line.first, "this maturity or egg parameter is unused under option 4, so it is fixed.")
        return rows

    def _recruitment(self, writer: Writer, alpha: float, pups: float | None) -> None:
        control = self.model.control
        option, (ln_R0, *lines) = int(control.recruitment_option.value), control.recruitment
        labels = recruitment.LABELS[option]
        if (fixed := recruitment.values_for(option, [line.value for line in lines], alpha, pups)) is None:
            self._use_beverton_holt(writer, alpha)
            return
        for position, value in fixed.items():
            writer.fix(lines[position], labels[position], value)
        if option == recruitment.ALPHA_BETA and pups:
            start = math.log((alpha - 1) / pups) - ln_R0.value
            writer.start_at(lines[2], start, (start - 10, start + 10))
            writer.log(lines[2].first, f"{labels[2]} starts at {start:.7g} +/- 10, with no prior, to keep SR_LN(R0).")
        if option == recruitment.SURVIVAL and fixed[0] == 1:
            warn(
                "SR_surv_zfrac is 1: the life table's M holds the deaths of pups at low density already.",
                "Stock Synthesis caps their survival at 1, so good years are trimmed when the stock is very low.",
                level="note",
            )

    def _use_beverton_holt(self, writer: Writer, alpha: float) -> None:
        control = self.model.control
        token, (_, first, *others) = control.recruitment_option, control.recruitment
        option = int(token.value)
        if option == recruitment.ALPHA_BETA:
            raise control.file.refusal(
                token,
                "stock-recruit option 10 can be set only where pups per recruit is known before the run. Let M and "
                "fecundity be patched too, or use option 3.",
            )
        reason = "has no steepness"
        if option == recruitment.SURVIVAL:
            reason = "cannot be set to this productivity under the model's own M or fecundity"
        warn(
            f"{control.file.place(token)}: stock-recruit option {option} {reason}.",
            "Beverton-Holt recruitment (option 3) takes its place, which changes the reference points.",
        )
        writer.control.set(token, recruitment.BEVERTON_HOLT)
        writer.log(token, f"the stock-recruit option is 3, Beverton-Holt (was {option}, which {reason}).")
        labels = recruitment.LABELS[option]
        writer.fix(first, f"SR_BH_steep, on the line of {labels[0]},", float(steepness(alpha)), (0.2, 1))
        for line, label in zip(others, labels[1:], strict=True):
            writer.remove(line, label)
