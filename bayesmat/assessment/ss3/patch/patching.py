"""One draw's M, fecundity and recruitment, written into a model's control and .par files."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmat.assessment.ss3 import recruitment
from bayesmat.assessment.ss3.patch import own_mortality, suitability
from bayesmat.assessment.ss3.patch.spawning import Females
from bayesmat.assessment.ss3.reading.control_file import HI, INIT, LO, PHASE, PRIOR_TYPE, Choice, Parameter
from bayesmat.assessment.ss3.reading.model import Model
from bayesmat.assessment.ss3.reading.tokens import Edits, Token, number_text
from bayesmat.assessment.ss3.vectors import Vectors, growth_rate
from bayesmat.support.doubts import warn

_FECUNDITY_AT_AGE = 4
_PAR_LABEL = re.compile(rb"# *(MG|SR_?)parm\[\d+\]:[ \t]*(\r\n|\n|\r)[ \t]*\Z")


@dataclass(frozen=True)
class Patched:
    """The changed files, and what Stock Synthesis should make of them: None where only a run can tell.

    `M` and `fecundity` are the rows that were written.
    """

    files: dict[str, bytes]
    changes: list[str]
    M: np.ndarray | None
    fecundity: np.ndarray | None
    pups_per_recruit: float | None
    alpha: float | None
    growth: float | None


class _Writer:
    """The edits of one copy, with a sentence for each."""

    def __init__(self, model: Model) -> None:
        self.model, self.changes = model, list[str]()
        self.control = Edits(model.control.file.content)
        self.par = Edits(model.files[model.par_name].content if model.par_name else b"")

    def log(self, token: Token, text: str) -> None:
        self.changes.append(f"{self.model.control_name}, line {self.model.control.file.line(token.start)}: {text}")

    def remove(self, line: Parameter, name: str) -> None:
        self.control.retire(line.fields)
        if line.in_par:
            self.par.delete(line.in_par, _PAR_LABEL)
        was = "estimated from" if line.estimated else "fixed at"
        self.log(line.first, f"{name} ({was} {line.value:g}) is commented out.")

    def set_rows(self, choice: Choice, name: str, option: int, rows: np.ndarray, labels: Sequence[str]) -> None:
        self.control.set(choice.token, option)
        if len(choice.extras) == rows.size:
            for token, value in zip(choice.extras, rows.ravel(), strict=True):
                self.control.set(token, value)
        else:
            lines = [f" {' '.join(map(number_text, row))} #_{label}" for row, label in zip(rows, labels, strict=True)]
            self.control.add_lines(choice.token, lines)
            self.control.retire(choice.extras)
        before = f" (was {choice.option})" * (choice.option != option)
        count = f"{len(rows)} new row{'s' * (len(rows) > 1)}"
        self.log(choice.token, f"{name} is {option}{before}, with {count} for ages 0 to {rows.shape[1] - 1}.")

    def start_at(self, line: Parameter, value: float, bounds: tuple[float, float]) -> None:
        for position, new in ((LO, bounds[0]), (HI, bounds[1]), (INIT, value), (PRIOR_TYPE, 0)):
            self.control.set(line.fields[position], new)
        if line.in_par:
            self.par.set(line.in_par, value)

    def stop_estimating(self, line: Parameter) -> None:
        phase = line.fields[PHASE].value
        # A phase of -9999 would take the value from profilevalues.ss.
        self.control.set(line.fields[PHASE], -1 if phase in (0, -9999) else -abs(phase))

    def fix(self, line: Parameter, name: str, value: float, bounds: tuple[float, float] | None = None) -> None:
        low, high = bounds or (line.fields[LO].value, line.fields[HI].value)
        self.start_at(line, value, (min(low, value), max(high, value)))
        self.stop_estimating(line)
        was = f"{'estimated from' if line.estimated else 'fixed at'} {line.value:g}"
        prior = ", with a prior" * (line.fields[PRIOR_TYPE].value > 0)
        widened = " Its bounds are widened to hold that." * (not low <= value <= high)
        self.log(line.first, f"{name} is fixed at {value:.7g} (was {was}{prior}).{widened}")

    def files(self) -> dict[str, bytes]:
        files = {self.model.control_name: self.control.applied()}
        if self.model.par_name:
            files[self.model.par_name] = self.par.applied()
            self.changes.append(f"{self.model.par_name}: the same values are changed, or removed with their lines.")
        return files


class Patcher:
    """Checks a model once, raising its doubts, and then patches it for any number of draws."""

    def __init__(
        self, model: Model, *, keep: Collection[str], males: str, female_share: float, plus_group: bool
    ) -> None:
        suitability.refuse_unsuitable(model, keep)
        self.model, self.keep, self.plus_group = model, keep, plus_group
        self.females, self.own_M = Females.of(model), own_mortality.own_M(model)
        self.own_males = males == "own" and suitability.males_differ(model)
        self.estimates_M = "M" in keep and any(line.estimated for row in model.control.mortality for line in row)
        self.knows_M = "M" not in keep or own_mortality.is_known(model)
        if "M" not in keep:
            suitability.warn_of_mortality(model, males)
        if "fecundity" not in keep:
            suitability.warn_of_fecundity(model, self.females, female_share)
        suitability.warn_of_files(model)

    def patch(self, state: Mapping[Any, Any], alpha: float) -> Patched:
        """`alpha` is the lifetime reproductive rate that recruitment is to allow."""
        control, nages = self.model.control, self.model.data.nages
        writer, old_ages = _Writer(self.model), "match" if {"M", "fecundity"} & set(self.keep) else "match_growth"
        vectors = Vectors.of(state, nages + self.females.late, old_ages=old_ages, plus_group=self.plus_group)
        female_M = self.females.calendar_M(vectors.M)
        M = None if "M" in self.keep else self._mortality(writer, female_M, state)
        fecundity = None
        if "fecundity" not in self.keep:
            fecundity = self._fecundity(writer, self.females.fecundity(vectors.births(), female_M))
        in_force = self.own_M if M is None else M
        births = self._births(in_force, fecundity)
        pups = None if births is None else float(births.sum())
        if "recruitment" in self.keep:
            values = [line.value for line in control.recruitment[1:]]
            allowed = recruitment.alpha_of(int(control.recruitment_option.value), values, pups)
        else:
            allowed = alpha
            self._recruitment(writer, alpha, None if self.estimates_M else pups)
        growth = None
        if births is not None and allowed and math.isfinite(allowed):
            growth = growth_rate(births, in_force[0, -1], allowed)
        return Patched(writer.files(), writer.changes, M, fecundity, pups, allowed, growth)

    def _births(self, M: np.ndarray, fecundity: np.ndarray | None) -> np.ndarray | None:
        control = self.model.control
        overridden = control.wtatage.value or control.hermaphroditism.value
        if fecundity is None and control.maturity.option == _FECUNDITY_AT_AGE and not overridden:
            fecundity = np.array([token.value for token in control.maturity.extras]).reshape(control.patterns, -1)
        return self.females.births(M, fecundity) if fecundity is not None and self.knows_M else None

    def _labels(self, what: str, sexes: int) -> list[str]:
        patterns = range(1, self.model.control.patterns + 1)
        return [f"{what}_{sex}_GP_{pattern}" for sex in ("Fem", "Mal")[:sexes] for pattern in patterns]

    def _mortality(self, writer: _Writer, female_M: np.ndarray, state: Mapping[Any, Any]) -> np.ndarray:
        control, sexes = self.model.control, self.model.data.sexes
        rows, (own_female, own_male) = np.tile(female_M, (len(self.own_M), 1)), np.split(self.own_M, [control.patterns])
        if self.own_males:
            rows[control.patterns :] = own_male * (
                female_M / own_female if suitability.males_by_ratio(self.model) else 1
            )
        labels = self._labels("bayesmat_M_at_age", sexes)
        writer.set_rows(control.M, "natM_type", own_mortality.AT_AGE, rows, labels)
        if sexes == 2 and not self.own_males:
            writer.changes.append("Males have the M of females.")
        at_last_age = float(state["M"][min(female_M.size - 1 + self.females.late, int(state["lifespan"]))])
        if female_M[-1] != at_last_age:
            writer.changes.append(
                f"The plus group stands for all later ages of the life table, so its M is {female_M[-1]:.4g}, not "
                f"{at_last_age:.4g}. That keeps the timing of their births, and so r_max."
            )
        for name, lines in zip(self._labels("NatM", sexes), control.mortality, strict=True):
            for line in lines:
                writer.remove(line, name)
        return rows

    def _fecundity(self, writer: _Writer, rows: np.ndarray) -> np.ndarray:
        control = self.model.control
        labels = self._labels("bayesmat_pups_at_age", 1)
        writer.set_rows(control.maturity, "maturity_option", _FECUNDITY_AT_AGE, rows, labels)
        M_uses_ogive = "M" in self.keep and control.M.option == own_mortality.MAUNDER and control.M.extras[0].value < 3
        for lines in control.reproduction:
            for line in filter(lambda line: line.estimated, lines[2 * M_uses_ogive :]):
                writer.stop_estimating(line)
                writer.log(line.first, "this maturity or egg parameter is unused under option 4, so it is fixed.")
        return rows

    def _recruitment(self, writer: _Writer, alpha: float, pups: float | None) -> None:
        control = self.model.control
        token, (ln_R0, *lines) = control.recruitment_option, control.recruitment
        option = int(token.value)
        labels, fixed = (
            recruitment.LABELS[option],
            recruitment.values_for(option, [x.value for x in lines], alpha, pups),
        )
        if fixed is None:
            return self._use_beverton_holt(writer, alpha)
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
        return None

    def _use_beverton_holt(self, writer: _Writer, alpha: float) -> None:
        control = self.model.control
        token, (_, first, *others) = control.recruitment_option, control.recruitment
        option, new = int(token.value), recruitment.BEVERTON_HOLT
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
        writer.control.set(token, new)
        writer.log(token, f"the stock-recruit option is 3, Beverton-Holt (was {option}, which {reason}).")
        steepness = recruitment.values_for(new, [], alpha, None) or {}
        writer.fix(first, f"SR_BH_steep, on the line of {recruitment.LABELS[option][0]},", steepness[0], (0.2, 1))
        for line, label in zip(others, recruitment.LABELS[option][1:], strict=True):
            writer.remove(line, label)
