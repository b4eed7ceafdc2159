"""Life histories whose gaps are filled from relatives."""

import re

import numpy as np
import pytest

import bayesmat as bm
from bayesmat.results.container import flat_draws, groups

pytestmark = pytest.mark.filterwarnings(
    "ignore:The ages and the breeding", "ignore:In .* of the draws the stock cannot", "ignore:The result is conditioned"
)
approx = pytest.approx
DOGFISH = bm.Relatives("Squalus acanthias", max_length=130, unit="cm")
SKATE = bm.Relatives("Raja clavata", max_length=130, unit="cm")
GROWTH = {"Linf": 120, "K": 0.05, "L0": 26, "unit": "cm"}
WIDE_LIFESPAN = {"distribution": "Uniform", "lower": 8, "upper": 70}


def run(relatives=DOGFISH, idata=None, viable=False, **parts):
    life = bm.LifeHistory(relatives=relatives, **parts)
    return bm.demography(life, idata, draws=None if idata else 3000, viable=viable, seed=1)


def draws(result):
    return flat_draws(groups(result)["posterior"]) | flat_draws(groups(result)["posterior_predictive"])


def borrowed(result):
    return bm.metadata(result)["demography"]["borrowed"]


def test_a_name_and_a_size_give_the_relatives_traits_and_say_how_little_that_is():
    with pytest.warns(bm.BayesmatWarning, match="little better than that of the average shark"):
        result = run()
    own, expected = draws(result), DOGFISH.draw(50_000, seed=5)
    for name in expected:
        assert np.log(own[name]).mean() == approx(np.log(expected[name]).mean(), abs=0.04)
    assert borrowed(result)["inputs"]["lifespan"]["origin"] == "4 species of the genus Squalus"
    assert bm.metadata(result)["demography"]["not_growing"] == (own["r_max"] <= 0).mean() > 0.1


def test_each_draw_has_the_eigenvalue_of_its_own_traits():
    own = draws(run())
    for i in range(0, 3000, 300):
        ages = np.arange(own["lifespan"][i] + 1)
        births = (ages >= own["age_at_maturity"][i] + 1) * own["litter"][i] / 2 / own["cycle"][i]
        survival = np.exp(-own["M_error"][i] * np.exp(1.551) * own["lifespan"][i] ** -1.066)
        matrix = np.diag(np.full(ages.size - 1, survival), -1)
        matrix[0, :-1] = survival * births[1:]
        assert own["r_max"][i] == approx(np.log(np.abs(np.linalg.eigvals(matrix)).max()), abs=1e-8)


def test_with_no_gaps_relatives_change_nothing():
    parts = {"growth": GROWTH, "maturity": {"L50": {"estimate": 88, "se": 2}, "L95": 99}, "litter": 6, "cycle": 2}
    parts |= {"gestation_lag": 2, "lifespan": {"distribution": "Uniform", "lower": 60, "upper": 80}, "mortality": 0.06}
    result = run(**parts)
    assert np.array_equal(draws(result)["r_max"], draws(run(None, **parts))["r_max"])
    assert borrowed(result)["inputs"] == {}


@pytest.mark.parametrize(
    ("relatives", "parts", "expected"),
    [
        (DOGFISH, {"litter": 7, "cycle": 2}, "age_at_maturity lifespan Linf L0 gestation_lag"),
        (DOGFISH, {"lifespan": WIDE_LIFESPAN, "gestation_lag": 2}, "age_at_maturity litter cycle Linf L0"),
        (DOGFISH, {"maturity": {"A50": 35, "A95": 45}}, "lifespan litter cycle Linf L0 gestation_lag"),
        (DOGFISH, {"maternity": {"L50": 95, "L95": 105, "P_Max": 0.5}}, "age_at_maturity lifespan litter Linf L0"),
        (DOGFISH, {"growth": GROWTH}, "age_at_maturity lifespan litter cycle gestation_lag"),
        (DOGFISH.replace(L50=90), {"growth": GROWTH}, "lifespan litter cycle gestation_lag"),
        (DOGFISH.replace(L50=90, birth_length=26), {"litter": 5}, "age_at_maturity lifespan cycle Linf gestation_lag"),
        (SKATE, {"eggs": {"per_year": 60}}, "age_at_maturity lifespan Linf L0 egg_survival incubation_months"),
        (SKATE, {"eggs": {"survival": 0.6}}, "age_at_maturity lifespan eggs_per_year Linf L0 incubation_months"),
    ],
)
def test_only_the_gaps_are_borrowed_and_every_female_lives_to_breed(relatives, parts, expected):
    result = run(relatives, **parts)
    own = draws(result)
    assert list(borrowed(result)["inputs"]) == expected.split()
    assert (own["lifespan"] >= own["age_at_maternity"]).all()
    assert (own["R0"] > 0).all()
    assert all((own[name] == parts[name]).all() for name in parts.keys() & {"litter", "cycle", "gestation_lag"})


@pytest.mark.parametrize(
    ("slow", "fast"),
    [
        ({"maturity": {"knife_edge": 25}}, {"maturity": {"knife_edge": 5}}),
        ({"mortality": 0.05}, {"mortality": 0.3}),
        ({"growth": GROWTH}, {"growth": GROWTH | {"K": 0.3}}),
        ({"cycle": 4}, {"cycle": 1}),
    ],
)
def test_whatever_is_known_moves_the_lifespan(slow, fast):
    assert np.median(draws(run(**slow))["lifespan"]) > 1.25 * np.median(draws(run(**fast))["lifespan"])


def test_draws_stay_joint_when_conditioned_on_growth():
    free, conditioned = (draws(run(lifespan=WIDE_LIFESPAN, viable=viable)) for viable in (False, True))
    kept = free["r_max"] > 0

    def correlation(own, rows=slice(None)):
        return np.corrcoef(np.log(own["lifespan"][rows]), np.log(own["age_at_maturity"][rows]))[0, 1]

    assert (conditioned["r_max"] > 0).all()
    assert correlation(conditioned) == approx(correlation(free, kept), abs=0.06)
    assert correlation(conditioned) > 0.4


def test_the_borrowed_share_is_the_variance_that_is_left_when_M_is_exact():
    # r_max is minus M plus a function of the other traits, so with no error in M it is its mean over that error.
    result, exact = run(), run(mortality="dureuil_longevity")
    assert borrowed(exact)["share"] == approx(1, abs=0.02)
    M = draws(exact)["M"][:, 0]
    expected = np.var(draws(exact)["r_max"] + M * (1 - np.exp(0.31**2 / 2))) / np.var(draws(result)["r_max"])
    assert borrowed(result)["share"] == approx(expected, abs=0.05)
    ranked = bm.drivers(result, variables="r_max")["share"]["r_max"]
    assert borrowed(result)["inputs"]["lifespan"]["share"] == approx(ranked["lifespan"])
    assert "K" not in ranked
    assert bm.doubts(result)["remedy"].str.contains("Measuring the lifespan would narrow r_max most").any()


def test_at_the_centre_nothing_is_left_to_chance():
    life = bm.LifeHistory(relatives=DOGFISH, litter={"estimate": 6, "se": 1})
    first, second = (draws(bm.demography(life.at_centre(), draws=1, seed=seed)) for seed in (1, 2))
    assert (
        first["r_max"] == second["r_max"] == bm.metadata(run(litter=life.litter))["demography"]["at_centre"][0]["r_max"]
    )
    assert first["age_at_maturity"] == approx(DOGFISH.draw(50_000, seed=1, litter=6)["age_at_maturity"].median(), 0.02)


def test_scenarios_draw_the_gaps_given_each_case():
    life = bm.LifeHistory(relatives=DOGFISH)
    table = bm.scenarios(life, grid={"lifespan": [15, 70]}, draws=1000, seed=1, progress=False)
    assert table.loc[(70, "generation_time"), "median"] > 2.5 * table.loc[(15, "generation_time"), "median"]


@pytest.mark.parametrize("size", [{}, {"max_length": 2.2, "unit": "m", "birth_length": 0.5}])
def test_a_sheet_with_no_ages_gets_a_growth_curve_through_each_draw_of_L50(sandbar_fit, size):
    result = run(bm.Relatives("Carcharhinus plumbeus", **size), sandbar_fit, litter=9.6)
    own = draws(result)
    K = np.log((own["Linf"] - own["L0"]) / (own["Linf"] - own["L50"])) / own["age_at_maturity"]
    assert own["K"] == approx(K)
    assert np.median(own["Linf"]) == approx(190, abs=12)  # the sheet was simulated with 181
    assert not size or own["L0"] == approx(50)
    assert np.quantile(own["age_at_maturity"], 0.025) < 12 < np.quantile(own["age_at_maturity"], 0.975)
    assert (own["lifespan"] >= own["age_at_maternity"]).all()
    assert "cycle" in borrowed(result)["known"]


@pytest.mark.parametrize(
    ("relatives", "parts", "message"),
    [
        (SKATE, {"litter": 40}, "litter: does not apply: the relatives of Raja clavata lay eggs"),
        (DOGFISH, {"eggs": {"per_year": 40}}, "bear live young. If this species differs, set lays_eggs=True"),
        (DOGFISH, {"growth": {"L0": 26, "unit": "cm"}}, "give a length at birth as birth_length="),
        (DOGFISH.replace(birth_length=26), {"growth": GROWTH}, "Remove birth_length"),
        (DOGFISH.replace(L50=90), {"maturity": {"L50": 88, "L95": 99}}, "Remove L50"),
        (DOGFISH.replace(L50=125), {"growth": GROWTH}, "L50 is beyond the growth curve's Linf"),
        (DOGFISH, {"maturity": {"L50": 880, "L95": 990}}, "these females mature at about 880"),
        (DOGFISH.replace(birth_length=85), {"maturity": {"L50": 88, "L95": 99}}, "Check birth_length"),
        (DOGFISH, {"lifespan": "95%_Linf"}, "needs a growth curve"),
        (bm.Relatives("Squalus x"), {"maturity": {"A50": 35, "A95": 45}}, "Give max_length"),
    ],
)
def test_inputs_at_odds_are_refused(relatives, parts, message):
    with pytest.raises(bm.InputError, match=re.escape(message)):
        run(relatives, **parts)


def test_a_value_unlike_any_relatives_is_doubted():
    with pytest.warns(bm.BayesmatWarning, match="The lifespan is 400, where relatives predict"):
        run(lifespan=400)
    with pytest.warns(bm.BayesmatWarning, match="1,300 cm, which few species reach"):
        run(DOGFISH.replace(max_length=1300))


def test_without_relatives_nothing_is_optional():
    with pytest.raises(bm.InputError, match="lifespan: is needed.*\nmortality: is needed"):
        bm.LifeHistory(litter=3)


def test_the_prior_for_P_Max_comes_from_relatives_only_when_asked(sandbar_samples):
    def prior(**priors):
        return bm.metadata(bm.sample_prior(sandbar_samples, priors=priors, draws=10, seed=1))["fit"]

    assert prior()["priors"]["P_Max"] == {"distribution": "Beta", "alpha": 1.5, "beta": 1.5}
    assert "relatives" not in prior()
    from_sheet = prior(P_Max=bm.Relatives("Carcharhinus plumbeus"))
    expected = bm.Relatives("Carcharhinus plumbeus", L50=151.3, unit="cm").p_max_spec()
    assert from_sheet["priors"]["P_Max"]["weights"] == approx(expected["weights"], abs=0.01)
    assert from_sheet["relatives"]["closest"] == "17 species of the genus Carcharhinus"
    with pytest.raises(bm.InputError, match="is taken to lay eggs"):
        prior(P_Max=SKATE)


def test_the_workshop_shows_the_evidence():
    shown = bm.elicitation.Consequences(bm.LifeHistory(relatives=DOGFISH), draws=200)
    assert f"biennial {DOGFISH.cycle_chances()['biennial']:.0%}" in shown.evidence("P_Max")
    assert "4 species of the genus Squalus" in shown.evidence("lifespan")
    assert shown.evidence("M") == ""
    rates = shown.of({"yearly": 0.95, "rarely": 0.3}, quantity="P_Max").table["r_max"]
    assert rates["yearly"] > rates["rarely"] + 0.03


def test_a_size_at_maturity_is_read_in_its_own_kind_of_length():
    forked = {"growth": GROWTH | {"kind": "FL"}, "conversions": [{"y": "TL", "x": "FL", "slope": 1.2, "unit": "cm"}]}
    with pytest.raises(bm.InputError, match="often a total length"):
        run(DOGFISH.replace(L50=96), **forked)
    age = draws(run(DOGFISH.replace(L50=96, kind="TL"), **forked))["A50"]
    assert age == approx(np.log((120 - 26) / (120 - 96 / 1.2)) / 0.05)
    with pytest.raises(bm.InputError, match="no conversion"):
        run(DOGFISH.replace(L50=96, kind="TL"), growth=forked["growth"])


@pytest.mark.parametrize(
    ("parts", "doubt"), [({"cycle": 12}, "If that is months"), ({"growth": GROWTH | {"Linf": 60}}, "maximum length is")]
)
def test_values_that_do_not_suit_the_species_are_doubted(parts, doubt):
    with pytest.warns(bm.BayesmatWarning) as caught:
        run(**parts)
    assert any(doubt in str(one.message) for one in caught)
