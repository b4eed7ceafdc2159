import numpy as np
import pandas as pd
from scipy.special import expit

import bayesmat as bm


def logistic(x, x50, x95):
    return expit(np.log(19) * (x - x50) / (x95 - x50))


def females(size=600, seed=0, L50=100, p_max=0.5):
    """Maturity at L50 and 1.1 L50; maternity 5% later."""
    rng = np.random.default_rng(seed)
    length, chance = rng.uniform(70, 150, size).round(), rng.uniform(size=size)
    mature = chance < logistic(length, L50, 1.1 * L50)
    return pd.DataFrame(
        {"FL": length, "mature": mature, "maternal": chance < p_max * logistic(length, 1.05 * L50, 1.15 * L50)}
    )


def read(frame, **options):
    return bm.read_samples(frame, **{"unit": "cm", "simulated": True} | options)


def assert_recovers(idata, **truth):
    """Each true value lies within the 99.5% interval of a fit that passed its checks."""
    assert bm.metadata(idata)["diagnostics"]["converged"]
    table = bm.summary(idata, probability=0.995)
    for name, value in truth.items():
        assert table.loc[name, "lower"] <= value <= table.loc[name, "upper"], (name, table.loc[name])
    return table
