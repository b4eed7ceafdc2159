"""The baseline for fitting: the same model as one would first write it, a row per animal, with PyMC's NUTS."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm


def plain_fit(data: pd.DataFrame) -> Any:
    length = data["length"].to_numpy()
    with pm.Model():
        L50 = pm.LogNormal("L50", np.log(np.median(length)), 0.5)
        width = L50 * pm.LogNormal("width", np.log(0.1), 0.75)
        lag, ratio = pm.HalfNormal("lag", 0.07), pm.LogNormal("width_ratio", 0, 0.5)
        rise = pm.math.sigmoid(np.log(19) * (length - L50 * (1 + lag)) / (ratio * width))
        pm.Bernoulli("mature", logit_p=np.log(19) * (length - L50) / width, observed=data["mature"].to_numpy(int))
        pm.Bernoulli("maternal", pm.Beta("P_Max", 1.5, 1.5) * rise, observed=data["maternal"].to_numpy(int))
        return pm.sample(chains=4, cores=2, nuts_sampler="pymc", random_seed=1, progressbar=False, quiet=True)
