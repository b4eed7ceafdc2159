"""What a patch does to M: a row at age, or a new base level where M varies with time and so needs its parameters."""

import numpy as np

from bayesmat.assessment.ss3.own import mortality
from bayesmat.assessment.ss3.patch.writer import Writer
from bayesmat.assessment.ss3.reading.model import Model


class MortalityPatch:
    def __init__(self, model: Model, males: str) -> None:
        self.model, self.varies = model, mortality.varies(model)
        self.own, self.own_females = mortality.own_M(model), mortality.female_M(model)
        self.own_males = males == "own" and mortality.males_differ(model)
        self.by_ratio = mortality.males_by_ratio(model)

    def _rows(self, female_M: np.ndarray) -> np.ndarray:
        """For each sex and growth pattern."""
        rows = np.tile(female_M, (len(self.own), 1))
        if self.own_males:
            own_female, own_male = np.split(self.own, 2)
            rows[self.model.control.patterns :] = own_male * (female_M / own_female if self.by_ratio else 1)
        return rows

    def at_age(self, writer: Writer, female_M: np.ndarray, life_table_M: float) -> np.ndarray:
        control = self.model.control
        rows = self._rows(female_M)
        writer.set_rows(control.M, "natM_type", mortality.AT_AGE, rows, writer.labels("bayesmat_M_at_age"))
        if self.model.data.sexes == 2 and not self.own_males:
            writer.changes.append("Males have the M of females.")
        if female_M[-1] != life_table_M:
            writer.changes.append(
                f"The plus group stands for all later ages of the life table, so its M is {female_M[-1]:.4g}, not "
                f"{life_table_M:.4g}. That keeps the timing of their breeding, and so r_max."
            )
        for name, lines in zip(writer.labels("NatM"), control.mortality, strict=True):
            for line in lines:
                writer.remove(line, name)
        return rows

    def base_level(self, writer: Writer, female_M: np.ndarray, births: np.ndarray) -> np.ndarray:
        """Multiply the model's M at every age by one factor, so that the mothers of `births` have `female_M`."""
        scale = float(births @ female_M / (births @ self.own_females[0]))
        for row, (name, lines) in enumerate(zip(writer.labels("NatM"), self.model.control.mortality, strict=True)):
            for position, line in enumerate(lines):
                value = self._scaled(row, position, scale)
                if value != line.value or line.estimated:
                    writer.fix(line, name, value)
        writer.changes.append("The blocks, trends and deviations of M are as they were.")
        return self._rows(scale * self.own_females[0])

    def _scaled(self, row: int, position: int, scale: float) -> float:
        """The new value of one NatM line, which may be an offset from the first female's."""
        control = self.model.control
        line, first = control.mortality[row][position], control.mortality[0][position]
        is_rate = control.offsets == 1 or (not row and (control.offsets == 2 or not position))
        if self.own_males and row >= control.patterns:
            return line.value * scale if is_rate and self.by_ratio else line.value
        if is_rate:
            follows_first = row and line.value <= 0 and not line.estimated
            return line.value if follows_first else first.value * scale
        return first.value if control.offsets == 3 and position else 0.0
