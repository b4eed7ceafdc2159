"""Files written by a release must open in every later one. Never regenerate a fixture: add a new one."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import bayesmat as bm
from bayesmat.files.writing import atomic_path
from bayesmat.results.container import groups, wrap

FIXTURES = Path(__file__).parent / "fixtures"
CHECKPOINTED = {"p_max": [0.5], "sizes": [100], "methods": ["3PLF-estimated"], "datasets": 2, "bootstrapped": 0}


def test_a_round_trip_changes_nothing(sandbar, tmp_path):
    loaded = bm.load(bm.save(sandbar, tmp_path / "posterior.nc"))
    assert type(loaded) is type(sandbar)
    assert bm.metadata(loaded) == bm.metadata(sandbar)
    assert groups(loaded).keys() == groups(sandbar).keys()
    for name, dataset in groups(sandbar).items():
        xr.testing.assert_identical(groups(loaded)[name], dataset)
    with pytest.raises(bm.InputError, match="overwrite=True"):
        bm.save(sandbar, tmp_path / "posterior.nc")


@pytest.mark.filterwarnings("ignore:No family fits well")
@pytest.mark.parametrize("stack", ["arviz0", "arviz1"])
def test_result_format_1_from_either_stack(stack, tmp_path):
    result = bm.load(FIXTURES / f"result-1-{stack}.nc")
    expected = pd.read_csv(FIXTURES / f"result-1-{stack}.csv", index_col="variable")["median"]
    assert bm.summary(result)["median"][expected.index].tolist() == pytest.approx(expected.tolist())
    assert bm.metadata(result)["versions"]["arviz"][0] == stack[-1]
    assert bm.stored_table(result, "cycles")["probability"].sum() == pytest.approx(1)
    assert "SR_BH_steep" in bm.export(result, "ss3", tmp_path, force=True)[1].read_text()
    assert "Breeding cycle" in bm.report(result, tmp_path / "report.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:Only 43 females are maternal")
def test_model_file_format_1_gives_the_released_answer_with_the_released_conventions(tmp_path):
    text = (FIXTURES / "model-1.toml").read_text("utf-8")
    shutil.copy(FIXTURES / "females-simulated.csv", tmp_path)
    restored = text.replace("[fit]", "[fit]\nstaging_error = false").replace("[life]", "[life]\nmonths_to_birth = 0")
    (tmp_path / "restored.toml").write_text(restored, "utf-8")
    released = bm.load(FIXTURES / "result-1-arviz1.nc")
    expected = released["posterior_predictive"]["r_max"].values
    # A sampler's draws differ between processors, so the exact comparison starts from the stored ones.
    today, as_released = (
        bm.demography(bm.read_life(path), released, seed=1)["posterior_predictive"]["r_max"].values
        for path in (FIXTURES / "model-1.toml", tmp_path / "restored.toml")
    )
    assert as_released == pytest.approx(expected, rel=1e-9)
    assert (today < as_released).all()
    # The release gave a mean of 0.14355 and an SD of 0.02057, from 100,000 draws. Here the mean's error is 0.0004.
    (tmp_path / "longer.toml").write_text(restored.replace("draws = 10\nchains = 2\n", ""), "utf-8")
    fresh = bm.run(tmp_path / "longer.toml")["posterior_predictive"]["r_max"].values
    assert (fresh.mean(), fresh.std()) == pytest.approx((0.14355, 0.02057), abs=0.0016)
    with pytest.warns(bm.BayesmatWarning, match="Separate runs|worth only|lost its footing"):  # it asks for 10 draws
        assert bm.summary(bm.run(FIXTURES / "model-1.toml")).loc["r_max", "median"] > 0


def test_result_format_2(tmp_path):
    result = bm.load(FIXTURES / "result-2.nc")
    expected = pd.read_csv(FIXTURES / "result-2.csv", index_col="variable")["median"]
    assert bm.summary(result)["median"][expected.index].tolist() == pytest.approx(expected.tolist())
    assert "recorded as pregnant" in bm.metadata(result)["demography"]["conventions"]["births"]
    fished = bm.fishing(result, bm.Selectivity(A50=3, A95=5), F=[0])
    assert bm.summary(fished, variables="r_at_F")["median"].item() == pytest.approx(expected["r_max"])
    problem = bm.doubts(result)["problem"][0][:30]
    assert problem in bm.export(result, "json", tmp_path, force=True)[0].read_text("utf-8")
    assert "pregnant" in bm.report(result, tmp_path / "report.html").read_text("utf-8")


def test_result_format_3(tmp_path):
    result = bm.load(FIXTURES / "result-3.nc")
    expected = pd.read_csv(FIXTURES / "result-3.csv", index_col="variable")["median"]
    assert bm.summary(result)["median"][expected.index].tolist() == pytest.approx(expected.tolist())
    half_year = expected["age_at_maturity"] - expected["A50"]
    assert half_year == pytest.approx(0.5)
    assert bm.predict(result, age=[expected["age_at_maturity"]]).loc["maturity", "median"].item() == pytest.approx(0.5)
    assert "became time since birth" in bm.report(result, tmp_path / "report.html").read_text("utf-8")


def test_elicitation_record_format_1():
    workshop = bm.elicitation.Workshop(FIXTURES / "workshop-1.json")
    assert {one.method for one in workshop.judgements("P_Max")} == {"quartiles", "roulette", "cycle_chances"}
    assert workshop.pool_choice("P_Max") == {"method": "linear", "weights": {"Expert B": 2}}
    assert list(workshop.beliefs("lag")) == ["E1", "Pooled"]
    assert len(workshop.history()) == 8


@pytest.mark.parametrize("version", [1, 2])
def test_checkpoints(version, tmp_path):
    folder = shutil.copytree(FIXTURES / f"checkpoint-{version}", tmp_path / "checkpoint")
    (task,) = (path for path in folder.iterdir() if path.name != "settings.json")
    content = json.loads(task.read_text())
    content["columns"]["P_Max"][0] = 0.123  # proof that it is read, not computed again
    task.write_text(json.dumps(content))
    stocks = {"gummy": bm.simulation.harry_stocks()["gummy, high mesh"]}
    assert bm.simulation.study(stocks, checkpoint=folder, **CHECKPOINTED)["P_Max"][0] == 0.123
    task.write_text(task.read_text()[:100])
    with pytest.raises(bm.InputError, match="cut short"):
        bm.simulation.study(stocks, checkpoint=folder, **CHECKPOINTED)


@pytest.mark.parametrize(
    ("name", "opener"), [("result-1-arviz1.nc", bm.load), ("workshop-1.json", bm.elicitation.Workshop)]
)
@pytest.mark.parametrize("share", [0, 0.5, 0.99])
def test_a_truncated_file_gets_a_clear_message_and_is_left_alone(tmp_path, name, opener, share):
    content = (FIXTURES / name).read_bytes()
    (tmp_path / name).write_bytes(content := content[: int(share * len(content))])
    with pytest.raises(bm.InputError, match="cut short"):
        opener(tmp_path / name)
    assert (tmp_path / name).read_bytes() == content


def test_a_newer_file_gets_a_clear_message(blue_shark, tmp_path):
    bm.save(wrap(groups(blue_shark), {"format_version": "99"}), tmp_path / "new.nc")
    for name, kind in (("workshop.json", "elicitation record"), ("settings.json", "checkpoint")):
        (tmp_path / name).write_text(json.dumps({"format": kind, "format_version": 99}))
    openers = {
        "new.nc": bm.load,
        "workshop.json": bm.elicitation.Workshop,
        "": lambda path: bm.simulation.study(checkpoint=path),
    }
    for name, opener in openers.items():
        with pytest.raises(bm.InputError, match=r"format 99, from a newer bayesmat.*Upgrade"):
            opener(tmp_path / name)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a.txt", overwrite=True) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
