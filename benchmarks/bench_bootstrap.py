"""The bootstrap, against a general optimiser with analytic gradients on a row per animal."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize, special

import bayesmat as bm
from benchmarks.harness import Figure, seconds

_RESAMPLES = 10_000


def _cost(theta: np.ndarray, z: np.ndarray, status: np.ndarray) -> tuple[float, np.ndarray]:
    rise = special.expit(theta[0] + theta[1] * z)
    chance = np.clip(theta[2] * rise, 1e-300, 1 - 1e-16)
    pull = (chance - status) / (1 - chance)
    gradient = [pull @ (1 - rise), pull @ ((1 - rise) * z), pull.sum() / theta[2]]
    return -np.log(np.where(status, chance, 1 - chance)).sum(), np.array(gradient)


def measure() -> Iterator[Figure]:
    samples = bm.read_samples(bm.example_path("sandbar_simulated.csv"), length="x", maternal="z")
    length, status = samples.data["length"].to_numpy(), samples.data["maternal"].to_numpy()
    middle, spread, fits, points = length.mean(), length.std(), [], []
    ours = seconds(lambda: fits.append(bm.fit_ml(samples, bootstrap=_RESAMPLES, seed=1, progress=False)))
    intercept, slope, p_max = fits[0].coefficients["estimate"]
    start, rng = [intercept + slope * middle, slope * spread, p_max], np.random.default_rng(1)

    def loop() -> None:
        for _ in range(_RESAMPLES):
            picks = rng.integers(length.size, size=length.size)
            data = ((length[picks] - middle) / spread, status[picks])
            a, b, height = optimize.minimize(_cost, start, data, jac=True, bounds=[(None, None)] * 2 + [(1e-3, 1)]).x
            points.append([middle - spread * a / b, middle + spread * (np.log(19) - a) / b, height])

    baseline = seconds(loop, repeats=1)
    yield Figure(
        "10,000 bootstrap fits", baseline / ours, "times faster", 20, detail=f"({ours:.2f} s against {baseline:.1f} s)"
    )
    theirs, limits = np.quantile(points, [0.025, 0.975], axis=0).T, fits[0].summary()[["lower", "upper"]].to_numpy()
    yield Figure(
        "largest gap between the interval ends",
        np.max(np.abs(limits - theirs) / np.diff(theirs)),
        "of the width",
        at_most=0.05,
    )
