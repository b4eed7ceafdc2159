"""Simulated sheets with columns that the fit does not use, and the doubts that a quick fit raises about them.

`python -m tests.fits.mixed_sheets` prints the rates that docs/model.md and docs/growth.md give.
"""

import sys

import numpy as np
import pandas as pd

import bayesmat as bm
from bayesmat.fits.growth.animals import growth_animals
from bayesmat.fits.growth.hidden_groups import doubt_growth_groups
from bayesmat.fits.maternity.hidden_groups import doubt_curve_groups
from bayesmat.fits.maternity.likelihood import CURVE_OF
from bayesmat.fits.maternity.preparing import CurveSettings, prepare
from bayesmat.maximum_likelihood import solver
from bayesmat.results.names import point_names
from bayesmat.support.doubts import already_warned, collecting
from tests.fits.simulated import logistic, read


def harmless(rng, length):
    """Columns that say nothing about the curves: four at random, and two that follow from the length."""
    size = length.size
    return {
        "port": rng.choice(["east", "west"], size),
        "vessel": rng.choice(list("PQRS"), size, p=[0.5, 0.3, 0.15, 0.05]),
        "cruise": rng.integers(1, 13, size),
        "haul": rng.integers(1, 41, size),
        "band": pd.qcut(length, 4, labels=list("wxyz")).astype(str),
        "gear": np.where(
            rng.random(size) < logistic(length, np.median(length), 1.5 * np.median(length)), "hook", "net"
        ),
    }


def staged(seed, size=100, L50=100, p_max=0.5, share=0.5):
    """Kind A matures at 100 cm and has a P_Max of 0.5. Kind B, a `share` of the sheet, has the values given."""
    rng = np.random.default_rng(seed)
    length, chance, is_b = rng.uniform(70, 150, size).round(), rng.random(size), rng.random(size) < share
    L50, p_max = np.where(is_b, L50, 100), np.where(is_b, p_max, 0.5)
    mature = chance < logistic(length, L50, 1.1 * L50)
    maternal = (chance < logistic(length, 1.05 * L50, 1.15 * L50)) & (rng.random(size) < p_max)
    columns = {"FL": length, "mature": 1 * mature, "maternal": 1 * maternal, "lot": np.where(is_b, "B", "A")}
    follow = {
        "uterus": np.where(mature, 3 + 2 * maternal, 1 + (chance < logistic(length, 0.9 * L50, L50))),
        "scars": np.where(rng.random(size) < 0.02 + 0.4 * mature + 0.4 * maternal, "seen", "none"),
        "recheck": 1 * (mature ^ (rng.random(size) < 0.05)),
    }
    return pd.DataFrame(columns | harmless(rng, length) | follow)


def aged(seed, size=100, Linf=200, K=0.15, ageing_cv=0.0):
    """Kind A grows from 60 cm toward 200 cm with a K of 0.15, and a CV of 7%. Kind B, half, has the values given."""
    rng = np.random.default_rng(seed)
    age, is_b = rng.uniform(0, 20, size), rng.random(size) < 0.5
    Linf, K = np.where(is_b, Linf, 200), np.where(is_b, K, 0.15)
    luck = rng.normal(0, 0.07, size)
    length = ((Linf - (Linf - 60) * np.exp(-K * age)) * np.exp(luck)).round(1)
    readings = {name: np.floor(age * rng.normal(1, ageing_cv, size)) for name in ("age", "reread")}
    stage = np.where(rng.random(size) < logistic(age * np.exp(4 * luck), 8, 11), "ripe", "unripe")
    return pd.DataFrame(
        {"FL": length, **readings, "lot": np.where(is_b, "B", "A"), "gonad": stage} | harmless(rng, length)
    )


def curve_doubts(sheet, by="length", **roles):
    """With maximum likelihood in place of the posterior."""
    with already_warned():
        samples = read(sheet, **{name: name for name in ("mature", "maternal") if name in sheet} | roles)
        model, _ = prepare(samples, None, CurveSettings(by=by, pooling="complete"))
        draws = {"false_mature": np.array([0.005]), "false_immature": np.array([0.01])}
        for role in model.roles:
            x, yes, total = solver.tally_by_size(model.animals[by].to_numpy(), model.animals[role].to_numpy())
            found = solver.solve(x, yes[None], total[None], 1.0 if role == "mature" else None)
            points = (found.x50, np.maximum(found.x95, 1.03 * found.x50))
            draws |= dict(zip(point_names(CURVE_OF[role], by), points, strict=True)) | {"P_Max": found.p_max}
        with collecting("fit") as raised:
            doubt_curve_groups(samples, model, draws)
    return raised


def growth_doubts(sheet, **roles):
    """With least squares in place of the posterior."""
    with already_warned():
        samples = read(sheet, **{"age": "age"} | roles)
        animals = growth_animals(samples, None, by_group=False, ageing_error=False, convert_ages=False)
        draws = {name: np.array([value]) for name, value in bm.fit_ml(samples, curve="growth").stopped_at.items()}
        with collecting("growth fit") as raised:
            doubt_growth_groups(samples, animals, draws, "von_bertalanffy")
    return raised


def rates(doubts, sheet, sheets, **truth):
    """The shares of sheets with a doubt that is first about the column of kinds, and with one about another."""
    found = [[one.problem.startswith("Column 'lot'") for one in doubts(sheet(seed, **truth))] for seed in range(sheets)]
    return np.mean([any(each) for each in found]), np.mean([not all(each) for each in found])


CASES = [
    (curve_doubts, staged, {"size": 100}),
    (curve_doubts, staged, {"size": 1000}),
    (curve_doubts, staged, {"size": 100, "p_max": 0}),
    (curve_doubts, staged, {"size": 100, "p_max": 0, "L50": 85}),
    (curve_doubts, staged, {"size": 100, "L50": 85}),
    (curve_doubts, staged, {"size": 300, "L50": 110}),
    (curve_doubts, staged, {"size": 10_000, "L50": 103, "p_max": 0.47}),
    (growth_doubts, aged, {"size": 100}),
    (growth_doubts, aged, {"size": 1000, "ageing_cv": 0.1}),
    (growth_doubts, aged, {"size": 100, "Linf": 165, "K": 0.19}),
    (growth_doubts, aged, {"size": 100, "Linf": 165, "K": 0.19, "ageing_cv": 0.1}),
    (growth_doubts, aged, {"size": 300, "Linf": 165, "K": 0.19, "ageing_cv": 0.1}),
    (growth_doubts, aged, {"size": 10_000, "Linf": 194}),
]

if __name__ == "__main__":
    for doubts, sheet, truth in CASES:
        sheets = int(sys.argv[1]) if sys.argv[1:] else 200
        sheets //= 10 if truth["size"] > 1000 else 1
        print(
            sheet.__name__, truth, sheets, "kinds {:.1%}, others {:.1%}".format(*rates(doubts, sheet, sheets, **truth))
        )
