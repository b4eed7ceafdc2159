import os
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from scipy import special

import bayesmat as bm
from bayesmat.simulation import (
    OperatingModel,
    calibrate,
    compare_published,
    harry_stocks,
    performance,
    plan,
    runner,
    study,
)
from bayesmat.simulation.calibration import uniformity
from bayesmat.simulation.estimators import ML_METHODS
from bayesmat.simulation.runner import run_tasks

STOCKS = harry_stocks()
GUMMY = {"gummy, high mesh": STOCKS["gummy, high mesh"]}
SMALL = {"p_max": [1, 0.5], "sizes": [50, 100], "datasets": 4, "bootstrap": 20, "bootstrapped": 2, "seed": 1}
EVERY_METHOD = [*ML_METHODS, "Bayes", "Bayes-cycles"]


@pytest.mark.parametrize(("name", "expected"), [("school, low mesh", 38.04), ("gummy, low mesh", 21.61)])
def test_continuous_age_R0(name, expected):
    truth = STOCKS[name].truth()
    assert STOCKS[name].R0(truth["L50_maternity"], truth["L95_maternity"], 1) == pytest.approx(expected, abs=0.01)


def test_the_catch_matches_fish_followed_one_by_one():
    rng, (mesh, theta1, theta2) = np.random.default_rng(1), (6.57, 184.3, 29739)
    b = (np.sqrt((theta1 * mesh) ** 2 + 4 * theta2) - theta1 * mesh) / 2
    a, caught = theta1 * mesh / b, []
    length = 2019 * (1 - np.exp(-0.123 * 1.55)) * rng.normal(1, 0.05, 1_000_000)
    for _ in range(21):
        F = 0.25 * 0.197 * (length / (a * b)) ** a * np.exp(a - length / b)
        dies = rng.uniform(size=length.size) > np.exp(-0.197 - F)
        caught.append(length[dies & (rng.uniform(size=length.size) < F / (0.197 + F))])
        length = (2019 - (2019 - length[~dies]) * np.exp(-0.123)) * rng.normal(1, 0.05, (~dies).sum())
    shares = STOCKS["gummy, high mesh"].catch().sum()
    followed = (np.concatenate(caught) < shares.index.to_numpy()[:, None] + 5).mean(axis=1)
    assert shares.cumsum().to_numpy() == pytest.approx(followed, abs=0.01)


@pytest.mark.filterwarnings("ignore:.*Maternal but immature")
@pytest.mark.parametrize("nested", [False, True])
def test_simulated_statuses_follow_the_curves(nested):
    samples = harry_stocks(values="table_1", nested=nested)["gummy, high mesh"].simulate(50_000, p_max=0.5, seed=1)
    assert bm.fit_ml(samples).estimates.tolist() == pytest.approx([1263, 1405, 0.5], rel=0.02)
    assert bm.fit_ml(samples, curve="maturity").estimates.tolist() == pytest.approx([1253, 1472], rel=0.005)
    assert (samples.data.query("maternal == 1")["mature"] == 1).all() == nested
    assert samples.record()["simulated"]


def test_any_life_history_and_gear():
    life = bm.read_life("blue_shark_north").replace(
        maternity={"A50": 6.5, "A95": 8, "P_Max": 0.8}, cycle=None, gestation_lag=None
    )
    samples = OperatingModel(life=life, selectivity=bm.Selectivity(at_age=[0, 0, 1])).simulate(20_000, seed=1)
    assert samples.data["age"].min() == 2
    assert bm.fit_ml(samples, by="age").estimates.tolist() == pytest.approx([6.5, 8, 0.8], rel=0.03)


@pytest.fixture(scope="module")
def fits():
    return study(GUMMY, methods=EVERY_METHOD, workers=1, **SMALL)


@pytest.mark.slow
def test_results_do_not_depend_on_where_they_are_computed(fits):
    pd.testing.assert_frame_equal(study(GUMMY, methods=EVERY_METHOD, workers=2, **SMALL), fits, check_exact=True)
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "processes": True,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        for scheduler in (client, cluster.scheduler_address):
            pd.testing.assert_frame_equal(
                study(GUMMY, methods=EVERY_METHOD, scheduler=scheduler, **SMALL), fits, check_exact=True
            )


def empty_cluster():
    return LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None)


@pytest.mark.slow
def test_a_scheduler_with_no_workers_is_not_waited_for_for_ever(monkeypatch):
    monkeypatch.setattr(runner, "_SECONDS_WITHOUT_WORKERS", 0)
    with empty_cluster() as cluster, Client(cluster, set_as_default=False) as client:
        with pytest.raises(bm.InputError, match="has had no workers"):
            run_tasks({"a": pd.DataFrame}, "", workers=None, scheduler=client, progress=False)
        assert client.status == "running"


@pytest.mark.slow
def test_a_scheduler_that_stops_ends_the_study(monkeypatch):
    with empty_cluster() as cluster, Client(cluster.scheduler_address, timeout=5, set_as_default=False) as client:
        waiting = runner._wait_for_a_worker
        monkeypatch.setattr(runner, "_wait_for_a_worker", lambda client: (cluster.close(), waiting(client)))
        with pytest.raises(bm.InputError, match="cluster stopped"):
            run_tasks({"a": pd.DataFrame}, "", workers=None, scheduler=client, progress=False)


@pytest.mark.slow
def test_a_worker_that_is_killed_ends_the_study():
    with pytest.raises(bm.InputError, match="worker process was stopped"):
        run_tasks({"a": pd.DataFrame, "b": partial(os._exit, 1)}, "", workers=2, progress=False)


def test_plots(fits):
    for plot in (
        bm.plots.study_bias,
        bm.plots.study_error,
        bm.plots.study_coverage,
        bm.plots.study_maternal,
        bm.plots.study_best,
    ):
        first = np.ravel(plot(fits))[0]
        assert first.has_data()
        assert first.get_xlabel()


@pytest.mark.slow
def test_a_killed_study_resumes_with_nothing_lost(tmp_path):
    settings = {"methods": list(ML_METHODS), "sizes": [50], "datasets": 50, "bootstrapped": 1, "workers": 1}
    script = f"import bayesmat as bm; bm.simulation.study(checkpoint='.', **{settings})"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as process:
        while len(list(tmp_path.glob("[!.]*.json"))) < 4 and process.poll() is None:
            time.sleep(0.02)
        assert process.poll() is None
        process.kill()
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("[!.]*.json")}
    resumed = study(checkpoint=tmp_path, **settings)
    assert saved == {path: path.stat().st_mtime_ns for path in saved}
    pd.testing.assert_frame_equal(resumed, study(seed=resumed.attrs["seed"], **settings), check_exact=True)
    with pytest.raises(bm.InputError, match=r"other settings \(seed\)"):
        study(checkpoint=tmp_path, seed=resumed.attrs["seed"] + 1, **settings)


def test_failures_are_counted_and_the_measures_are_right():
    fits = study(
        {"s": STOCKS["school, low mesh"]},
        p_max=[0.25],
        sizes=[15],
        methods=["3PLF-estimated"],
        datasets=50,
        bootstrap=50,
        seed=1,
    )
    row, answered = performance(fits).loc["P_Max"].iloc[0], fits.dropna(subset="P_Max")
    assert row["datasets"] == 50
    assert row["failed"] == 50 - len(answered) >= (fits["maternal"] == 0).sum() > 0
    errors = np.abs(answered["P_Max"] - 0.25) / 0.0025
    assert (row["error"], row["error_se"]) == pytest.approx((errors.mean(), errors.std() / np.sqrt(len(errors))))
    limits = answered.dropna(subset="P_Max_lower_95")
    assert row["coverage_95"] == pytest.approx(
        100 * ((limits["P_Max_lower_95"] <= 0.25) & (limits["P_Max_upper_95"] >= 0.25)).mean()
    )


@pytest.mark.before_release
def test_maximum_likelihood_errors_match_the_published_table(real_data):
    path = real_data("harry-2024-table-s1.csv")
    ratios = compare_published(
        study(sizes=[100, 500], methods=ML_METHODS, datasets=100, bootstrapped=0, seed=1, workers=1), path
    )
    assert ratios.loc[["P_Max", "L50_maternity"], "median_ratio"].between(0.85, 1.15).all()


@pytest.mark.slow
def test_calibration_passes_and_could_fail():
    assert calibrate(datasets=100, seed=1, workers=1)["passed"].all()
    overconfident = special.ndtr(2 * np.random.default_rng(1).standard_normal(100))
    assert not uniformity(pd.DataFrame({"P_Max": (99.99 * overconfident).astype(int)}))["passed"].any()


@pytest.mark.slow
def test_the_planner(sandbar_life, sandbar_fit):
    gear, precision = bm.Selectivity(L50=130, L95=150), {"P_Max": 0.12, "r_max": 0.001}
    table = plan(
        sandbar_life,
        sandbar_fit,
        selectivity=gear,
        precision=precision,
        sizes=[40, 2000],
        datasets=15,
        seed=1,
        workers=1,
    )
    assert table.attrs["needed"] == {"P_Max": 2000, "r_max": None, "cycle": 2000}
    # Even if every maternal female were on the plateau, the binomial error would remain.
    floor = 1.96 * 0.48 * np.sqrt(0.52 / table.loc[2000, "maternal"])
    assert floor < table.loc[2000, "P_Max_half_width"] < 3 * floor
    assert "more than 2,000 females" in table.attrs["verdict"]
    assert len(bm.plots.plan(table).get_legend().get_texts()) == 3
