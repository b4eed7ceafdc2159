"""A column that the fit does not use is named if its kinds have different curves, and not otherwise."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayesmat as bm
from bayesmat.fits.hidden_groups import Residuals
from bayesmat.support.advice import MODEL_FILE, coming_from
from tests.fits.mixed_sheets import aged, curve_doubts, growth_doubts, harmless, rates, staged
from tests.fits.simulated import logistic, read

approx = pytest.approx
ROLES = {"mature": "mature", "maternal": "maternal"}


def sizes(doubt, quantity):
    """The values that a doubt gives for the first kind and for the second."""
    found = re.search(rf"{quantity} is about ([\d.]+)\D*? for '\w+' and ([\d.]+)", doubt.problem)
    return [float(value) for value in found.groups()]


def about_columns(idata):
    return [row for row in bm.doubts(idata).itertuples() if row.problem.startswith("Column")]


def test_the_score_for_two_kinds_of_one_size_is_pearsons_chi_squared():
    table = np.array([[30, 20], [20, 30]])
    status, is_first = np.repeat([1, 0, 1, 0], table.ravel()), np.arange(100) < 50
    residuals = Residuals(status - 0.5, np.ones(100), np.zeros(100), variance=np.full(100, 0.25))
    excess, score = residuals.between(is_first, ~is_first)
    assert score**2 == approx(stats.chi2_contingency(table, correction=False).statistic)
    assert excess * 0.25 == approx(0.2)


def test_males_are_named_in_the_result_and_no_number_changes():
    sheet = staged(1, 400, L50=85, p_max=0)
    with pytest.warns(bm.BayesmatWarning, match="Column 'lot' was not used|Only .* females are maternal"):
        fitted = bm.fit(read(sheet, **ROLES), seed=1)
    (doubt,) = about_columns(fitted)
    assert sizes(doubt, "L50") == approx([100, 85], abs=4)
    assert sizes(doubt, "P_Max") == approx([0.5, 0], abs=0.15)
    assert 'where={"lot": "A"}' in doubt.remedy
    assert (doubt.level, doubt.step) == ("warning", "fit")
    bare = bm.fit(read(sheet[["FL", *ROLES]], **ROLES), seed=1)
    assert bare.posterior.equals(fitted.posterior)
    assert not about_columns(bm.fit(read(sheet, **ROLES, where={"lot": "A"}), seed=1))


def test_sexes_that_grow_differently_are_named_in_the_result():
    with pytest.warns(bm.BayesmatWarning, match="Column 'lot' was not used"):
        (doubt,) = about_columns(bm.fit_growth(read(aged(1, 400, Linf=165, K=0.19), age="age"), seed=1))
    age = float(re.findall(r"at age ([\d.]+)", doubt.problem)[-1])
    true = [Linf - (Linf - 60) * np.exp(-K * age) for Linf, K in ((200, 0.15), (165, 0.19))]
    assert sizes(doubt, f"at age {age:g}") == approx(true, rel=0.03)
    assert 'group="lot", or keep one, as with where={"lot": "A"}' in doubt.remedy


def test_the_remedy_suits_a_model_file_and_keeps_the_rows_already_chosen():
    sheet = staged(2, 1200, L50=115)
    with coming_from(MODEL_FILE):
        (doubt,) = curve_doubts(sheet, where={"port": "east"})
    assert 'group = "lot" under [data]' in doubt.remedy
    assert 'where = { port = "east", lot = "B" } under [data]' in doubt.remedy
    assert sizes(doubt, "L50") == approx([100, 115], abs=3)


def test_columns_that_go_together_make_one_doubt_and_others_their_own():
    sheet, rng = staged(3, 3000, p_max=0), np.random.default_rng(3)
    sheet.insert(0, "deck", sheet["lot"].where(rng.random(3000) < 0.7, rng.choice(["A", "B"], 3000)))
    sheet["FL"] *= np.where(sheet["port"] == "east", 1.1, 1)
    doubts = curve_doubts(sheet.drop(columns=["band", "gear"]))
    assert [doubt.problem.split("'")[1] for doubt in doubts] == ["lot", "port"]
    assert doubts[0].problem.endswith("go with it: 'deck'.")


@pytest.mark.parametrize("maturity", ["blank", "immature", "absent"])
def test_males_are_found_however_their_maturity_was_written(maturity):
    sheet = staged(4, 300, p_max=0).drop(columns=["uterus", "scars", "recheck"])
    sheet["mature"] = sheet["mature"].where(sheet["lot"] == "A", np.nan if maturity == "blank" else 0)
    (doubt,) = curve_doubts(sheet.drop(columns="mature") if maturity == "absent" else sheet)
    assert doubt.remedy.endswith('leave them out with where={"lot": "A"}.')


@pytest.mark.parametrize(("filled", "females"), [("B", "(blank)"), ("A", "(filled)")])
def test_a_column_that_is_filled_for_one_sex_is_named_and_the_advice_works(filled, females):
    sheet = staged(11, 300, L50=85)[["FL", "mature", "lot"]]
    is_female, organ = sheet["lot"] == "A", np.random.default_rng(11).normal(sheet["FL"], 5)
    sheet = sheet.assign(organ=np.where(sheet["lot"] == filled, organ, np.nan)).drop(columns="lot")
    (doubt,) = curve_doubts(sheet)
    assert f'with where={{"organ": "{females}"}} or' in doubt.remedy
    assert read(sheet, where={"organ": females}).data["length"].tolist() == sheet["FL"][is_female].tolist()


def test_blanks_that_follow_from_status_or_size_pass():
    sheet, rng = staged(12, 5000)[["FL", *ROLES]], np.random.default_rng(99)  # not the stream of the lengths
    filled = {
        "embryos": sheet["maternal"] == 1,
        "uterus": (sheet["mature"] == 1) | (rng.random(5000) < 0.3),
        "bands": rng.random(5000) < sheet["FL"] / 300,
        "weight": sheet["FL"] < 125,
    }
    assert curve_doubts(sheet.assign(**{n: np.where(at, rng.random(5000), np.nan) for n, at in filled.items()})) == []


def test_a_kind_with_adults_and_none_breeding_is_first_suspected_of_being_males():
    sheet = staged(13, 300, L50=85, p_max=0)[["FL", *ROLES, "lot"]]
    sheet["maternal"] *= sheet["maternal"].cumsum() <= 4  # too few to show a difference in P_Max
    (doubt,) = curve_doubts(sheet)
    assert doubt.remedy.startswith("Are the animals of 'B' males?")
    assert "group" not in doubt.remedy


def test_counts_per_class_give_the_doubt_that_their_animals_do():
    sheet = staged(5, 600, L50=112)[["FL", "lot", "mature"]].assign(FL=lambda frame: 5 * (frame["FL"] // 5))
    classes = sheet.groupby(["FL", "lot"])["mature"].agg(ripe="sum", examined="size").reset_index()
    classes["tenths"] = (10 * classes["ripe"] / classes["examined"]).round()
    (doubt,) = curve_doubts(classes, mature=bm.Counts(yes="ripe", total="examined"))
    assert [doubt] == curve_doubts(sheet)


@pytest.mark.parametrize("roles", [["mature"], ["maternal"], ["mature", "maternal"]])
def test_small_differences_and_columns_that_follow_from_size_or_status_pass_in_a_huge_sheet(roles):
    sheet = staged(6, 10_000, L50=103, p_max=0.47)
    sheet = sheet.rename(columns={role: f"other_{i}" for i, role in enumerate(ROLES) if role not in roles})
    assert curve_doubts(sheet) == []


def test_small_differences_and_columns_that_follow_from_size_or_age_pass_in_growth():
    assert growth_doubts(aged(6, 10_000, Linf=194, ageing_cv=0.1)) == []


def test_by_age_a_gear_that_selects_by_length_passes_and_a_later_stock_does_not():
    sheet, rng = aged(7, 5000), np.random.default_rng(7)
    chance = rng.random(5000)
    alike = sheet.assign(mature=1 * (chance < logistic(sheet["FL"], 150, 165)))
    assert curve_doubts(alike, by="age", age="age") == []
    L50 = np.where(sheet["lot"] == "A", 150, 165)
    mixed = sheet.assign(mature=1 * (chance < logistic(sheet["FL"], L50, 1.1 * L50)))
    (doubt,) = curve_doubts(mixed, by="age", age="age")
    alone = (bm.fit_ml(read(mixed, age="age", where={"lot": lot}), curve="maturity", by="age") for lot in "AB")
    assert sizes(doubt, "A50") == approx([one.estimates["A50"] for one in alone], abs=0.3)  # they allow no wrong stages


def test_sexes_that_the_reader_has_warned_of_add_only_a_note():
    sheet = aged(8, 300, Linf=165).assign(sex=lambda frame: frame["lot"].map({"A": "f", "B": "m"}))
    (doubt,) = growth_doubts(sheet.drop(columns="lot"))
    assert (doubt.level, doubt.problem[:12]) == ("note", "Column 'sex'")


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_the_order_of_rows_does_not_change_the_doubt(seed):
    sheet = staged(seed, 300, p_max=0)
    assert curve_doubts(sheet.sample(frac=1, random_state=seed)) == curve_doubts(sheet) != []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Column 'lot' was not used")
def test_a_fit_with_groups_looks_within_them():
    sheets = [staged(seed, 600, p_max=0).assign(area=name) for seed, name in enumerate(["north", "south"])]
    sheets[1]["FL"] *= 1.2
    sheet = pd.concat(sheets).assign(zone=lambda frame: frame["area"].str[0])
    (doubt,) = about_columns(bm.fit(read(sheet, **ROLES, group="area"), seed=1))
    assert sizes(doubt, "P_Max") == approx([0.5, 0], abs=0.08)


@pytest.mark.slow
def test_a_column_that_goes_with_a_fitted_trend_passes():
    rng, sheet = np.random.default_rng(9), staged(9, 3000, p_max=1, share=1).drop(columns=["uterus", "scars"])
    sheet["year"] = rng.integers(2000, 2021, 3000)  # as many years as another test compiles
    sheet["maternal"] *= rng.random(3000) < 0.75 - 0.025 * (sheet["year"] - 2000)
    sheet["decade"] = np.where(sheet["year"] < 2010, "first", "second")
    assert not about_columns(bm.fit(read(sheet, **ROLES, year="year"), trend="year", seed=1))
    assert curve_doubts(sheet.drop(columns="year"))[0].problem.startswith("Column 'decade'")


@pytest.mark.slow
@pytest.mark.before_release
def test_a_season_explains_pregnancies_once_the_month_is_named():
    rng = np.random.default_rng(10)
    length, month = rng.uniform(70, 150, 2000).round(), rng.integers(1, 13, 2000)
    until_birth = (rng.normal(6.5, 0.5, 2000) - month - rng.random(2000)) % 12
    pregnant = (rng.random(2000) < 0.6 * logistic(length, 105, 115)) & (until_birth < 8)
    sheet = pd.DataFrame({"FL": length, "mature": 1 * (pregnant | (rng.random(2000) < logistic(length, 100, 110)))})
    sheet = sheet.assign(pregnant=1 * pregnant, mes=month, half=np.where(month < 7, "x", "y"), **harmless(rng, length))
    roles = {"mature": "mature", "pregnant": "pregnant"}
    with pytest.warns(bm.BayesmatWarning, match='If it is the month of capture, name it with month="mes"'):
        bm.fit(read(sheet.drop(columns="half"), **roles), gestation_months=8, seed=1)
    season = {"gestation_months": 8, "birth_month": 6, "seed": 1}
    assert not about_columns(bm.fit(read(sheet, **roles, month="mes"), **season))
    sheet["lot"] = np.where(~pregnant & (rng.random(2000) < 0.4), "B", "A")
    sheet.loc[(sheet["lot"] == "B") & (length < 100) & (rng.random(2000) < 0.2), "lot"] = "A"
    with pytest.warns(bm.BayesmatWarning, match='leave them out with where={"lot": "A"}'):
        bm.fit(read(sheet, **roles, month="mes"), **season)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("doubts", "sheet", "males"),
    [(curve_doubts, staged, {"p_max": 0}), (growth_doubts, aged, {"Linf": 165, "K": 0.19})],
)
@pytest.mark.before_release
def test_males_are_found_in_nine_sheets_of_ten_and_clean_sheets_pass(doubts, sheet, males):
    assert rates(doubts, sheet, 200, **males)[0] >= 0.9
    assert sum(rates(doubts, sheet, 200)) <= 0.02
