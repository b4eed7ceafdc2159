"""The time to rebuild: against independent answers, and everywhere that it is shown."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from typer.testing import CliRunner

import bayesmat as bm
from bayesmat.cli import app
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.results.container import life_tables, variable
from bayesmat.support.doubts import already_warned
from tests.conftest import ROOT
from tests.fits.simulated import females, read
from tests.test_records import assert_typed
from tests.test_report import layout_faults, page_of, section

LIFE = {"maternity": {"A50": 13, "A95": 16, "P_Max": 0.5}, "litter": 9.6, "lifespan": 30, "mortality": 0.12}
VARIED = {"lifespan": {"distribution": "Uniform", "lower": 24, "upper": 33}, "litter": {"estimate": 9.6, "se": 1}}
GEAR = bm.Selectivity(A50=5, A95=7)
SPAN = {"start": 0.1, "target": 0.4}
MODEL = """
draws = 300
seed = 1
[life]
maternity = { A50 = 13, A95 = 16, P_Max = 0.5 }
litter = { estimate = 9.6, se = 1 }
lifespan = 30
mortality = 0.12
[fishing]
selectivity = { A50 = 5, A95 = 7 }
[rebuilding]
start = 0.1
target = 0.4
F = 0.04
"""


def stock(draws=1, **changes):
    return bm.demography(bm.LifeHistory(**LIFE | changes), draws=draws, seed=1)


def years(idata, **options):
    return variable(bm.rebuilding(idata, **SPAN | options), "rebuilding_time").to_numpy().ravel()


@pytest.fixture(scope="module")
def doubtful():
    """Some draws cannot grow, and others settle below the target."""
    with pytest.warns(bm.BayesmatWarning, match="cannot grow"):
        idata = stock(1000, mortality={"constant": 0.14, "error": 0.31})
    return bm.rebuilding(idata, **SPAN, F=0.01, selectivity=GEAR)


def leslie_years(M, m, selected, F, plus_group):
    """From 10% to 40%, in numbers of females, with the curve in its usual form in steepness."""

    def ageing(F):
        survival = np.exp(-M - F * selected)
        matrix = np.diag(survival[:-1], -1)
        matrix[-1, -1] = survival[-1] * plus_group
        return matrix

    newborn = np.eye(M.size)[0]

    def per_recruit(F):
        return np.linalg.solve(np.eye(M.size) - ageing(F), newborn)

    R0 = m @ per_recruit(0)
    h, unfished = R0 / (4 + R0), 1000 * R0

    def recruits(pups):
        return 4 * h * 1000 * pups / (unfished * (1 - h) + pups * (5 * h - 1))

    past_F = brentq(lambda F: m @ per_recruit(F) * recruits(0.1 * unfished) - 0.1 * unfished, 0, 5, xtol=1e-13)
    numbers, shares = per_recruit(past_F) * recruits(0.1 * unfished), []
    while not shares or shares[-1] < 0.4:
        shares.append(m @ numbers / unfished)
        numbers = ageing(F) @ numbers
        numbers += newborn * recruits(m @ numbers)
    return np.interp(np.log(0.4), np.log(shares), np.arange(len(shares)))


@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize("F", [0, 0.02])
def test_each_draw_agrees_with_a_leslie_matrix(plus_group, F):
    idata = stock(8, **VARIED, plus_group=plus_group, pup_survival=0.7)
    expected = []
    for _, draw in life_tables(idata).isel(chain=0).groupby("draw"):
        own = draw.squeeze().sel(age=slice(draw["lifespan"].item()))
        selected = 1 / (1 + 19 ** ((5 - own["age"].to_numpy()) / 2))
        expected.append(leslie_years(own["M"].to_numpy(), own["fecundity"].to_numpy(), selected, F, plus_group))
    assert years(idata, F=F, selectivity=GEAR) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("plus_group", [False, True])
def test_a_very_small_stock_grows_at_r_max(plus_group):
    idata = stock(50, **VARIED, plus_group=plus_group)
    r_max, tiny = variable(idata, "r_max").to_numpy().ravel(), {"start": 1e-7, "target": 1e-6}
    assert years(idata, **tiny) == pytest.approx(np.log(10) / r_max, rel=1e-4)
    fished = years(idata, **tiny, F=0.02, selectivity=bm.Selectivity(at_age=[1]))
    assert fished == pytest.approx(np.log(10) / (r_max - 0.02), rel=1e-4)


@pytest.mark.parametrize("steepness", ["h_R0", "h"])
def test_it_arrives_only_below_the_equilibrium_of_the_reference_points(steepness):
    idata = bm.reference_points(stock(), GEAR, weight=[1, 2, 3], steepness=steepness, F=[0.03])
    settles = variable(idata, "SSB_ratio_at_F").item()
    assert np.isfinite(years(idata, F=0.03, target=settles - 1e-4))
    with pytest.warns(bm.BayesmatWarning, match="never rebuilds.*lower F"):
        assert years(idata, F=0.03, target=settles + 1e-4) == np.inf


@settings(max_examples=15)
@given(st.floats(0.01, 0.3), st.floats(0.31, 0.6), st.floats(0, 0.015), st.floats(0, 12))
def test_the_stock_only_rises_and_fishing_delays_it(start, target, F, A50):
    idata = stock()
    options = {"start": start, "target": target, "selectivity": bm.Selectivity(A50=A50, A95=A50 + 2)}
    result = bm.rebuilding(idata, F=F, **options)
    table, time = bm.stored_table(result, "rebuilding"), variable(result, "rebuilding_time").item()
    assert table["SSB_ratio_median"][0] == pytest.approx(start)
    assert (table["SSB_ratio_median"].diff().dropna() > -1e-9).all()
    assert (table["chance"] == (table["SSB_ratio_median"] >= target)).all()
    assert years(idata, **options).item() <= time + 1e-9


def test_the_starting_ages_matter_as_the_manual_says():
    gears = [{"A50": 13, "A95": 16}, GEAR, None, {"at_age": [1, 1, 1, 1, 1, 0]}]
    found = [years(stock(), selectivity=gear).item() for gear in gears]
    found.append(bm.stored_table(bm.rebuilding(stock(), **SPAN), "rebuilding").attrs["sudden"])
    stated = re.findall(r"\| (\d+\.\d) \|\n", (ROOT / "docs/rebuilding.md").read_text("utf-8"))
    assert [f"{one:.1f}" for one in found] == stated


def test_a_gear_that_could_not_have_depleted_the_stock():
    with pytest.warns(bm.BayesmatWarning, match="could not have brought the stock down to 10%"):
        result = bm.rebuilding(stock(), **SPAN, selectivity=bm.Selectivity(at_age=[0] * 22 + [1]))
    assert bm.stored_table(result, "rebuilding")["SSB_ratio_median"][0] == pytest.approx(0.1)


def test_draws_that_never_arrive_count_as_the_slowest(doubtful):
    time, r_max = (variable(doubtful, name).to_numpy().ravel() for name in ("rebuilding_time", "r_max"))
    never, row = np.isinf(time), bm.summary(doubtful).loc["rebuilding_time"]
    assert never[r_max <= 0].all()
    assert never[r_max > 0].any()
    assert (row["infinite"], row["undefined"], row["upper"]) == (never.mean(), 0, np.inf)
    assert np.mean(time <= row["median"]) == pytest.approx(0.5, abs=0.002)
    table = bm.stored_table(doubtful, "rebuilding")
    assert table["chance"].tolist() == pytest.approx([np.mean(time <= year) for year in table.index])
    assert table["SSB_ratio_lower"].iloc[-1] < 0.1
    assert f"In {round(100 * never.mean(), 1):g}% of the draws the stock never arrives" in table.attrs["verdict"]
    with pytest.warns(bm.BayesmatWarning, match="rebuilding_time is infinite in"):
        bm.drivers(doubtful, variables="rebuilding_time")


def test_a_median_of_never(doubtful):
    with pytest.warns(bm.BayesmatWarning, match="median time is therefore infinite"):
        result = bm.rebuilding(doubtful, **SPAN, F=0.05, selectivity=GEAR)
    assert bm.summary(result).loc["rebuilding_time", "median"] == np.inf
    assert re.search(r"probably never rebuild.* to never\)", bm.stored_table(result, "rebuilding").attrs["verdict"])
    assert layout_faults(bm.plots.rebuilding(result)[0].figure) == []


def test_conditioning_on_growth_is_owned_up_to():
    with warnings.catch_warnings(action="ignore", category=bm.BayesmatWarning):
        life = bm.LifeHistory(**LIFE | {"mortality": {"constant": 0.14, "error": 0.31}})
        idata = bm.demography(life, draws=300, viable=True, seed=1)
    assert "were set aside" in bm.stored_table(bm.rebuilding(idata, **SPAN), "rebuilding").attrs["verdict"]


def test_a_stock_that_cannot_grow():
    with pytest.warns(bm.BayesmatWarning, match="cannot grow"):
        idata = stock(mortality=0.25)
    with pytest.warns(bm.BayesmatWarning, match="never rebuilds"):
        result = bm.rebuilding(idata, **SPAN)
    assert bm.stored_table(result, "rebuilding")["SSB_ratio_median"].iloc[-1] < 0.01
    assert "the stock never rebuilds from 10% to 40%" in section(page_of(result), "Rebuilding")


def test_the_exports_keep_the_draws_that_never_arrive(doubtful, tmp_path):
    time = variable(doubtful, "rebuilding_time").to_numpy().ravel()
    for target in ("csv", "json", "xlsx"):
        bm.export(doubtful, target, tmp_path)
    content = json.loads((tmp_path / "export.json").read_text())
    book = pd.read_excel(tmp_path / "export.xlsx", sheet_name=None, engine="openpyxl")
    for draws in (pd.read_csv(tmp_path / "export_draws.csv"), content["draws"], book["draws"]):
        assert np.array(draws["rebuilding_time"], dtype=float) == pytest.approx(time)
    assert re.search("never arrives.*best case", content["about"]["rebuilding"])
    assert "MEDIAN" in content["about"]["infinite values"]
    assert content["rebuilding"]["chance"][50] == np.mean(time <= 50)


def test_json_can_write_null_for_them_as_earlier_releases_did(doubtful, tmp_path):
    time = variable(doubtful, "rebuilding_time").to_numpy().ravel()
    content = json.loads(bm.export(doubtful, "json", tmp_path, infinite_as_null=True)[0].read_text())
    assert [value is None for value in content["draws"]["rebuilding_time"]] == np.isinf(time).tolist()
    assert np.isinf(time).any()


def test_it_survives_saving(doubtful, tmp_path):
    loaded = bm.load(bm.save(doubtful, tmp_path / "result.nc"))
    assert_typed(loaded)
    pd.testing.assert_frame_equal(bm.summary(loaded), bm.summary(doubtful))
    pd.testing.assert_frame_equal(*(bm.stored_table(one, "rebuilding") for one in (loaded, doubtful)))
    assert layout_faults(bm.plots.rebuilding(loaded)[0].figure) == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/fixtures/result-*.nc")), ids=lambda path: path.stem)
def test_a_stored_result_rebuilds_at_its_own_r_max(path):
    idata = bm.load(path)
    found = years(idata, start=1e-7, target=1e-6, selectivity=bm.Selectivity(at_age=[1]), steepness="h_R0")
    expected = np.log(10) / variable(idata, "r_max").to_numpy().ravel()
    assert found == pytest.approx(np.where((expected > 0) & (expected < 1000), expected, np.inf), rel=1e-3)


@pytest.mark.slow
def test_each_group_has_its_own_answer(tmp_path, monkeypatch):
    frame = pd.concat([females(300, 1, p_max=0.9).assign(area="south"), females(300, 2).assign(area="north")])
    fitted = bm.fit(read(frame, length="FL", mature="mature", maternal="maternal", group="area", kind="FL"), seed=1)
    growth = {"Linf": 160, "K": 0.12, "L0": 50, "unit": "cm", "kind": "FL"}
    life = bm.LifeHistory(growth=growth, litter=6, lifespan=25, mortality=0.15)
    result = bm.load(bm.save(bm.rebuilding(bm.demography(life, fitted, seed=1), **SPAN), tmp_path / "result.nc"))
    time = variable(result, "rebuilding_time")
    assert time.sel(group="south").median() < time.sel(group="north").median()
    for group in ("north", "south"):
        own = time.sel(group=group).to_numpy()
        chance = bm.stored_table(result, "rebuilding", group=group)["chance"]
        assert chance.tolist() == pytest.approx([np.mean(own <= year) for year in chance.index])
        assert f"{np.median(own):.1f}" in bm.plots.rebuilding(result, group=group)[0].get_title("left")
    with already_warned():
        tried = (bm.rebuilding(result, **SPAN, F=F / 250, selectivity=GEAR) for F in range(5, 50))
        fished = next(one for one in tried if np.isinf(variable(one, "rebuilding_time")).all("group").mean() > 0.5)
    # Where neither group arrives they tie, and those draws are not left out.
    assert bm.contrasts(fished, variables="rebuilding_time")["median"].item() == 0
    monkeypatch.setattr(Exhibits, "images", lambda *_: {})
    said = section(page_of(result), "Rebuilding")
    assert (said.count("best case"), said.count("the time to rebuild from")) == (1, 2)
    anew = bm.demography(life.replace(litter=8), result, seed=1)
    assert bm.stored_table(anew, "rebuilding", group="north") is None
    assert "rebuilding" not in bm.metadata(anew)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 40}, "target: must be a share.*For 40%, write 0.4"),
        ({"target": 1}, "never reaches it"),
        ({"start": 0}, "start: must be a share"),
        ({"start": np.nan}, "start: must be a finite"),
        ({"start": "10%"}, "start: must be a number"),
        ({"start": 0.4}, r"start \(0.4\) must be below target"),
        ({"F": -0.1}, "F: must be greater than or equal to 0"),
        ({"F": [0, 0.1]}, "F: must be one number"),
        ({"F": 0.1}, "Give its selectivity"),
        ({"selectivity": 5}, "must be Selectivity"),
        ({"selectivity": bm.Selectivity(L50=100, L95=120)}, "growth"),
        ({"steepness": 0.4}, "h_R0"),
    ],
)
def test_mistakes_are_refused(options, message):
    with pytest.raises(bm.InputError, match=message):
        years(stock(), **options)


def test_the_plot_needs_the_step():
    with pytest.raises(bm.InputError, match="must come from rebuilding"):
        bm.plots.rebuilding(stock())


def test_a_model_file(tmp_path):
    model, out = tmp_path / "m.toml", tmp_path / "out"
    model.write_text(MODEL)
    done = CliRunner().invoke(app, ["run", str(model), "--out", str(out)], catch_exceptions=False)
    time = years(stock(300, litter={"estimate": 9.6, "se": 1}), F=0.04, selectivity=GEAR)
    median = pd.read_csv(out / "summary.csv", index_col=0).loc["rebuilding_time", "median"]
    assert median == pytest.approx(np.median(time), rel=0.01)
    for said in (" ".join(done.output.split()), section((out / "report.html").read_text("utf-8"), "Rebuilding")):
        assert f"is at best {median:.1f} years" in said
        assert "is a best case" in said
    assert pd.read_csv(out / "rebuilding.csv", index_col="year")["chance"][80] == pytest.approx(np.mean(time <= 80))
    assert (out / "rebuilding.png").is_file()
    model.write_text(MODEL.replace("target = 0.4", "target = 40"))
    with pytest.raises(bm.InputError, match=r"m\.toml: rebuilding\.target: .*write 0\.4"):
        bm.run(model)


def test_lengths_typed_as_ages_are_refused():
    life = bm.LifeHistory(maternity=bm.Maternity(A50=13, A95=16, P_Max=0.5), litter=9.6, lifespan=30, mortality=0.12)
    with pytest.raises(bm.InputError, match="A50 is 120 years, and none lives past 30"):
        bm.rebuilding(bm.demography(life, draws=1), start=0.1, target=0.4, selectivity=bm.Selectivity(A50=120, A95=140))
