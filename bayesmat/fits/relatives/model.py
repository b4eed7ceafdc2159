"""The hierarchical PyMC model of life histories over order, family and genus."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmat.life.relatives.model import CENTRE, COVARIATES, OUTCOMES, RANKS
from bayesmat.life.relatives.traits import cycle_limits

_COEFFICIENT_SD = {"intercept": 1.0, "size": 1.0, "lays_eggs": 2.0, "depth": 0.5}
"""Like every prior here, in standard deviations of each outcome among the species."""
_CYCLE_SCALE = 0.4, 0.5  # the mean and spread of its log, which whole years cannot show


def scales(species: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the spread of the log of each of the `OUTCOMES`. Depth keeps the scale it has as a covariate."""
    logs = np.log(species[list(OUTCOMES[1:-1])])
    return np.r_[np.log(CENTRE), logs.mean(), _CYCLE_SCALE[0]], np.r_[1.0, logs.std(), _CYCLE_SCALE[1]]


def model_data(species: pd.DataFrame, used: np.ndarray) -> dict[str, np.ndarray]:
    """The values of the species that are `used`. The others have none, so one compiled model serves every fold."""
    centre, spread = scales(species[used])
    values = species[list(OUTCOMES)].to_numpy()
    is_seen = np.isfinite(values) & used[:, None]
    limits = (np.column_stack(cycle_limits(np.where(is_seen[:, -1], values[:, -1], 1))) - centre[-1]) / spread[-1]
    return {
        "value": np.where(is_seen, (np.log(values) - centre) / spread, 0.0),
        "seen": is_seen.astype(float),
        "cycle_limits": np.clip(limits, -50, 50),
    }


def relatives_model(species: pd.DataFrame, data: dict[str, np.ndarray]) -> Any:
    """Traits correlate alike at every rank. Depth is a covariate of the others, and is predicted where it is unknown.

    The multivariate normal is written as one regression after another, so that a missing value is one more parameter.
    """
    import pymc as pm
    import pytensor.tensor as pt

    count = len(OUTCOMES)
    covariates = np.column_stack([np.ones(len(species)), np.log(species["size"] / CENTRE), species["lays_eggs"]])
    prior_sd = np.outer([_COEFFICIENT_SD[name] for name in COVARIATES], np.ones(count))
    prior_sd[-1, 0 if species["depth"].notna().any() else slice(None)] = 0
    below_diagonal = np.tri(count, k=-1) * (np.arange(count) > 0)
    with pm.Model() as model:
        value, seen, limits = (pm.Data(name, array) for name, array in data.items())
        coefficients = pm.Deterministic("coefficients", prior_sd * pm.Normal("scaled", shape=prior_sd.shape))
        rows = np.eye(count) + below_diagonal * pm.Normal("leaning", 0, 0.7, shape=(count, count))
        factor = pm.Deterministic("factor", rows / pt.sqrt((rows**2).sum(axis=1, keepdims=True)))
        mean = covariates.astype(float) @ coefficients[:-1]
        for rank in RANKS:
            positions, names = pd.factorize(species[rank])
            scores = pm.Normal(f"{rank}_scores", shape=(len(names), count)) @ factor.T
            mean += pm.Deterministic(f"{rank}_effects", scores * pm.HalfNormal(f"{rank}_sd", 0.5, shape=count))[
                positions
            ]
        spread = pm.HalfNormal("species_sd", 1, shape=count)[:, None] * factor
        unseen = pm.Normal("unseen", shape=(len(species), count - 1))
        for at in range(count - 1):
            score = pt.switch(seen[:, at], (value[:, at] - mean[:, at]) / spread[at, at], unseen[:, at])
            pm.Potential(OUTCOMES[at], (seen[:, at] * (-(score**2) / 2 - pt.log(spread[at, at]))).sum())
            mean += score[:, None] * spread[:, at]
            if OUTCOMES[at] == "depth":
                mean += mean[:, at, None] * coefficients[-1]
        below = pm.math.invprobit((limits - mean[:, -1, None]) / spread[-1, -1])
        pm.Potential("cycle", (seen[:, -1] * pt.log(below[:, 1] - below[:, 0] + 1e-12)).sum())
    return model
