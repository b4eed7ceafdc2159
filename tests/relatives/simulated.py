"""A table of made-up species, from a life history that is known."""

import numpy as np
import pandas as pd

SIZE_SLOPE, CORRELATION, SCATTER = 0.5, 0.7, 0.3


def made_up_species(seed, families=12, each=7):
    """Age and lifespan rise with size. Litters are set by the family. Large species skip years."""
    rng, count = np.random.default_rng(seed), families * each
    family = np.repeat(np.arange(families), each)
    size = np.log(rng.uniform(60, 400, count) / 150)
    age, lifespan = SCATTER * rng.multivariate_normal([0, 0], [[1, CORRELATION], [CORRELATION, 1]], count).T
    table = pd.DataFrame(
        {
            "species": [f"Madeup{'abcdefghijkl'[f]}{'xy'[i % 2]} number{i}" for i, f in enumerate(family)],
            "order": [f"Order{f % 3}" for f in family],
            "family": [f"Family{f}" for f in family],
            "reproductive_mode": "live-bearing",
            "max_size_cm": 150 * np.exp(size),
            "age_maturity_y": 6 * np.exp(SIZE_SLOPE * size + age),
            "max_age_y": 24 * np.exp(SIZE_SLOPE * size + lifespan),
            "litter": np.where(family % 2, 9, 3) * np.exp(rng.normal(0, 0.35, count)),
            "interval_y": np.clip(np.round(1.5 * np.exp(0.8 * size + rng.normal(0, 0.2, count))), 1, 4),
        }
    )
    return table.assign(age_maturity_y=table["age_maturity_y"].mask(rng.uniform(size=count) < 0.15))
