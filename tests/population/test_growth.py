"""Growth fits: their forms, groups, ageing error and newborns, and what they bring to the life table."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesmat as bm
from bayesmat.analysis.outputs import files
from bayesmat.analysis.running import Analysis
from bayesmat.fits.growth.likelihood import over_true_ages
from bayesmat.modelfile.reading import read_model
from bayesmat.reporting.exhibits import Exhibits
from bayesmat.results.container import groups, life_tables
from tests.population.test_demography import logistic

LIFE = {"maternity": {"L50": 150, "L95": 160, "P_Max": 0.5}, "litter": 8, "lifespan": 30, "mortality": 0.1}


def animals(size=300, *, Linf=180, K=0.15, L0=50, sigma=0.05, ages=(0.2, 25), seed=1):
    rng = np.random.default_rng(seed)
    age = rng.uniform(*ages, size)
    return pd.DataFrame({"age": age, "FL": (Linf - (Linf - L0) * np.exp(-K * age)) * rng.lognormal(0, sigma, size)})


def read(frame, age="age", **options):
    return bm.read_samples(frame, length="FL", age=age, unit="cm", kind="FL", **options)


def assert_recovers(result, truth):
    table = bm.summary(result)
    assert bm.metadata(result)["diagnostics"]["min_ess"] > 1000
    for name, value in truth.items():
        assert abs(table.loc[name, "median"] - value) < 3 * table.loc[name, "sd"], name


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("stock", [{"K": 0.06, "L0": 25, "sigma": 0.09}, {"K": 0.55, "L0": 15, "ages": (1, 10)}])
def test_default_fits_converge_on_a_ridge(stock, seed):
    fitted = bm.fit_growth(read(animals(**stock)), selectivity="none", seed=seed)
    assert_recovers(fitted, {"Linf": 180, "K": stock["K"]})


def test_the_anchor_leaves_the_posterior_of_the_stated_priors():
    # So few animals that the priors matter. The reference is prior draws, weighted by the likelihood.
    frame = animals(12, sigma=0.1, ages=(1, 10))
    result, rng, largest = bm.fit_growth(read(frame), seed=1), np.random.default_rng(1), frame["FL"].max()
    medians, spreads = np.log([largest, 0.15, 0.3 * largest, 0.08]), [0.3, 1, 0.75, 1]
    Linf, K, L0, sigma = prior = rng.lognormal(medians, spreads, (400_000, 4)).T[..., None]
    curve = Linf - (Linf - L0) * np.exp(-K * frame["age"].values)
    weights = stats.norm.pdf(np.log(frame["FL"].values), np.log(curve), sigma).prod(axis=1)
    found = np.log(groups(result)["posterior"][["Linf", "K", "L0", "sigma"]].to_dataframe())
    gaps = found.mean() - np.average(np.log(prior[..., 0]), axis=1, weights=weights)
    assert (gaps.abs() < 0.12 * found.std()).all()


@pytest.mark.parametrize("form", ["von_bertalanffy", "gompertz", "logistic"])
@pytest.mark.parametrize(("cv", "sigma"), [(0.08, 0.05), (0.2, 0.02)])
def test_the_true_age_is_integrated_out_accurately(form, cv, sigma):
    def curve(age):
        decay = np.exp(-0.2 * age)
        forms = {"von_bertalanffy": 180 - 130 * decay, "gompertz": 180 * (50 / 180) ** decay}
        return forms.get(form, 180 / (1 + 2.6 * decay))

    readings, response = np.array([4.0, 5.0]), np.log(curve(5))

    def density(age):
        return stats.norm.pdf(readings, age, cv * age).prod() * stats.norm.pdf(response, np.log(curve(age)), sigma)

    record = {"response": response, "count": 2, "mean": np.array([4.5]), "variance": 0.25, "offset": 0}
    values = {"Linf": 180, "K": 0.2, "L0": 50, "sigma": sigma, "ageing_cv": cv}
    found = np.exp(over_true_ages(record, values, form, "lognormal")).item()
    assert found == pytest.approx(integrate.quad(density, 1, 15, points=[4, 5, 6])[0], rel=0.002)


@pytest.fixture(scope="module")
def two_readers():
    rng = np.random.default_rng(2)
    frame = pd.concat([animals(60).assign(sex="F"), animals(60, Linf=150, K=0.2, seed=2).assign(sex="M")])
    frame = frame.assign(**{name: frame["age"] * rng.normal(1, 0.12, 120) for name in ("first", "second")})
    frame.iloc[::10, -1] = np.nan
    samples = read(frame.drop(columns="age"), ["first", "second"], group="sex")
    return bm.fit_growth(samples, newborns=stats.lognorm(0.05, scale=50).ppf((np.arange(30) + 0.5) / 30), seed=1)


@pytest.mark.slow
def test_ageing_error_and_both_sexes_are_recovered(two_readers):
    truth = {"Linf[F]": 180, "Linf[M]": 150, "K[F]": 0.15, "K[M]": 0.2, "L0": 50, "sigma": 0.05, "ageing_cv": 0.12}
    assert_recovers(two_readers, truth)
    assert bm.summary(two_readers).loc["ageing_cv", "sd"] < 0.01
    assert len(bm.plots.growth(two_readers).get_legend().texts) == 3


@pytest.mark.slow
def test_fits_that_score_different_data_are_not_ranked():
    frame = animals(60).assign(second=lambda frame: frame["age"] * np.random.default_rng(1).normal(1, 0.1, 60))
    samples = read(frame, ["age", "second"])
    fits = {f"error {error}": bm.fit_growth(samples, ageing_error=error, seed=1) for error in (True, False)}
    with pytest.raises(bm.InputError, match="scored on different data.*ageing_error"):
        bm.compare_loo(fits)
    assert bm.compare_loo({"one": fits["error True"], "same": fits["error True"]})["difference"].tolist() == [0, 0]


@pytest.mark.slow
def test_the_life_table_takes_the_females_curve(two_readers):
    found = life_tables(bm.demography(bm.LifeHistory(growth=two_readers, **LIFE), draws=4000, seed=1))
    for name in ("Linf", "K", "t0"):
        assert found[name].values.ravel() == pytest.approx(two_readers.posterior[name].sel(group="F").values.ravel())


def test_blacktip(real_data):
    samples = bm.read_samples(
        real_data("blacktip_two_readers.csv"), length="STL", age=["Reader1", "Reader2"], group="Sex", unit="cm"
    )
    found = bm.summary(bm.fit_growth(samples, newborns=real_data("blacktip_newborns.csv"), seed=1))["median"]
    # Harry et al. (2019): estimates and standard errors.
    published = {
        "Linf[Female]": (263.3, 6.41),
        "Linf[Male]": (241.9, 3.62),
        "K[Female]": (0.1418, 0.0122),
        "K[Male]": (0.1565, 0.0088),
        "L0": (72.77, 0.30),
        "sigma": (0.0487, 0.0024),
    }
    for name, (estimate, se) in published.items():
        assert found[name] == pytest.approx(estimate, abs=se), name
    assert found["ageing_cv"] == pytest.approx(0.081, rel=0.02)


def test_pooled_sexes_get_a_warning_and_males_no_life_table():
    frame = animals().assign(sex=["F", "M"] * 150)
    with pytest.warns(bm.BayesmatWarning, match="fitted to both sexes"):
        bm.fit_growth(read(frame, group="sex"), pooling="complete", seed=1)
    with pytest.raises(bm.InputError, match="for males"):
        bm.LifeHistory(growth=bm.fit_growth(read(frame, where={"sex": "M"}), seed=1), **LIFE)


@pytest.mark.slow
@pytest.mark.before_release
def test_other_groups_give_the_life_table_one_curve_unless_one_is_chosen():
    samples = read(
        pd.concat([animals(150).assign(area="north"), animals(150, Linf=200).assign(area="south")]), group="area"
    )
    with pytest.warns(bm.BayesmatWarning, match="one growth curve for all the groups"):
        together = bm.LifeHistory(growth=bm.fit_growth(samples, seed=1), **LIFE)
    south = bm.LifeHistory(growth=bm.fit_growth(samples, group="south", seed=1), **LIFE)
    assert [life.growth.centres()["Linf"] for life in (together, south)] == pytest.approx([190, 200], abs=4)


def test_newborns_put_completed_years_on_the_scale_of_true_age_even_if_they_are_not_converted():
    samples = read(animals(800, K=0.4, ages=(0, 12)).assign(age=lambda frame: frame["age"] // 1))
    as_read, from_birth = (
        bm.fit_growth(samples, newborns=newborns, convert_ages=False, seed=1) for newborns in (None, [48, 50, 52] * 10)
    )
    assert bm.summary(as_read).loc["L0", "median"] > 68
    assert bm.summary(from_birth)["median"][["K", "L0"]].tolist() == pytest.approx([0.4, 50], rel=0.04)
    rates = [bm.demography(bm.LifeHistory(growth=fit, **LIFE), draws=500, seed=1) for fit in (as_read, from_birth)]
    assert [float(life_tables(one)["L0"].median()) for one in rates] == pytest.approx([50, 50], rel=0.06)
    first, second = (float(life_tables(one)["r_max"].median()) for one in rates)
    assert first == pytest.approx(second, abs=0.005)


def test_the_fitted_spread_is_shown_and_one_setting_uses_it():
    fitted = bm.fit_growth(read(animals(2000, sigma=0.19, ages=(0.2, 40))), seed=1)
    life = bm.LifeHistory(growth=fitted, **LIFE | {"maternity": {"L50": 170, "L95": 175, "P_Max": 0.5}, "lifespan": 40})
    with pytest.warns(bm.BayesmatWarning, match=r"at the curve and .* over the spread.*length_spread=True"):
        bm.demography(life, draws=200, seed=1)
    found = life_tables(bm.demography(life.replace(length_spread=True, months_to_birth=0), draws=200, seed=1))
    at_ten = animals(100_000, sigma=0.19, ages=(10, 10))["FL"]
    assert float(found["maternity"].sel(age=10).mean()) == pytest.approx(
        0.5 * logistic(at_ten, 170, 175).mean(), rel=0.06
    )


@pytest.mark.slow
def test_a_tiny_length_at_birth_is_refused_only_where_the_animals_deny_it():
    larval = read(animals(150, Linf=300, K=0.6, L0=0.3, ages=(0.5, 10)))
    for L0 in (0, 3):
        assert_recovers(bm.fit_growth(larval, priors={"L0": L0}, seed=1), {"Linf": 300, "K": 0.6})
    with pytest.raises(bm.InputError, match="unit of the data"):
        bm.fit_growth(read(animals()), priors={"L0": 5})


@pytest.mark.slow
def test_a_model_file_with_growth_alone_ranks_the_forms(tmp_path):
    rng = np.random.default_rng(1)
    age = rng.uniform(0, 25, 200)
    frame = pd.DataFrame({"age": age, "FL": 180 / (1 + 5 * np.exp(-0.3 * age)) * rng.lognormal(0, 0.03, 200)})
    frame.to_csv(tmp_path / "aged.csv", index=False)
    (tmp_path / "stock.toml").write_text(
        'seed = 1\n[data]\nfile = "aged.csv"\nage = "age"\nunit = "cm"\n[growth_fit]\nform = "logistic"\ncompare = true'
    )
    analysis = Analysis(read_model(tmp_path / "stock.toml"))
    result = analysis.result()
    assert_recovers(result, {"Linf": 180, "K": 0.3, "L0": 30, "t0": np.log(5) / 0.3})
    table = bm.stored_table(result, "growth_loo")
    assert table.index.tolist() == ["logistic", "gompertz", "von_bertalanffy"]
    assert table["converged"].all()
    assert {"growth.png", "growth_loo.csv", "summary.csv"} <= files(Exhibits(result)).keys()
    assert bm.LifeHistory(growth=result, **LIFE).growth.form == "logistic"
    assert "A logistic growth curve" in bm.report(result, tmp_path / "report.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:.*cannot grow")
def test_spottail_can_grow_with_the_templates_mortality(real_data, tmp_path):
    def mortality(text):
        return re.search(r"^(?:# )?(mortality = .*)", text, re.MULTILINE)[1]

    template = (Path(bm.__file__).parent / "modelfile" / "template.toml").read_text("utf-8")
    text = bm.example_path("spottail.toml").read_text("utf-8").replace("viable = true", "")
    (tmp_path / "spottail.toml").write_text(text.replace(mortality(text), mortality(template)), "utf-8")
    with pytest.warns(bm.BayesmatWarning, match="looks fished"):
        result = bm.run(tmp_path / "spottail.toml", data=real_data("spottail_shark.csv"))
    assert "M_error" in life_tables(result)
    assert life_tables(result)["r_max"].median() > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"form": "gomperz"}, "Did you mean 'gompertz'"),
        ({"ageing_error": True}, "without readings that differ"),
        ({"priors": {"ageing_cv": 8}}, "not a percentage"),
        ({"newborns": [500, 510]}, "one unit"),
        ({"newborns": [5.0, 5.1]}, "one unit"),
        ({"newborns": [50, np.nan]}, "row 2"),
        ({"group": "north"}, "leave out group"),
        ({"form": "gompertz", "priors": {"L0": 0}}, "only for von Bertalanffy"),
    ],
)
def test_bad_growth_fits(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.fit_growth(read(animals()), **options)
