"""Write the made-up spreadsheet of docs/walkthrough.md: ``python -m scripts.simulate_field_sheet``."""

import numpy as np

from bayesmat import curves
from bayesmat.files.writing import write_text
from scripts.simulate_examples import MODELS

NAME = "field_sheet.csv"
LINF, K, L0 = 180.0, 0.14, 55.0
GESTATION_MONTHS, CYCLE_YEARS, OLDEST = 11, 2, 26


def stage(age: float, matures_at: float) -> int:
    """1 immature, 2 maturing, 3 resting, 4 and 5 early and late in pregnancy, 6 just after a birth.

    Ages run from the yearly birth pulse. She conceives at her first chance, and then every second year.
    """
    if age < matures_at:
        return 1 if age < matures_at - 1.5 else 2
    gestation = GESTATION_MONTHS / 12
    since_first_conception = age - (np.ceil(matures_at + gestation) - gestation)
    if since_first_conception < 0:
        return 3
    return 3 + int(np.select([since_first_conception % CYCLE_YEARS < gestation * f for f in (0.5, 1, 1.2)], [1, 2, 3]))


def sheet() -> str:
    """Sharks caught all year, as a field book might hold them: with males, gaps, decimal commas and a total."""
    rng, size = np.random.default_rng(4), 520
    ages = np.minimum(rng.gamma(2.6, 4.2, size), rng.uniform(OLDEST - 8, OLDEST, size))
    lengths = curves.von_bertalanffy(ages, LINF, K, L0) * rng.lognormal(0, 0.035, size)
    lines = ["Simulated by scripts/simulate_field_sheet.py: these are not real animals;;;;", ";;;;"]
    lines.append("Tag;Sex (M/F);Fork length (cm);Stage;Remarks")
    for number, (age, length) in enumerate(zip(ages, lengths, strict=True), 1):
        sex = rng.choice(["F", "f", "F ", "M"], p=[0.66, 0.05, 0.02, 0.27])
        code = stage(age, rng.normal(9, 1))
        code, remark = (0, "released alive") if rng.uniform() < 0.06 else (min(code, 3) if sex == "M" else code, "")
        typed, remark = ("-9", "tail bitten off") if rng.uniform() < 0.015 else (f"{length:.1f}", remark)
        lines.append(f"SD-{number:03};{sex};{typed.replace('.', ',')};{code};{remark}")
    return "\n".join([*lines, ";;;;", f"Total;{size};;;", ""])


if __name__ == "__main__":
    print(write_text(MODELS / NAME, sheet(), overwrite=True))
