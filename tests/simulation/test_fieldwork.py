"""The gear, the fishery and the faults of simulated fieldwork, against what each must do to a large sheet."""

import numpy as np
import pytest

import bayesmat as bm
from bayesmat.simulation import Fieldwork

STOCKS = bm.simulation.individual_stocks(extended=True)
STOCK = STOCKS["slow, biennial"].replace(wrongly_staged=0)
ALIKE = STOCK.replace(length_cv=0, K_cv=0, maturity_cv=0, skipping=0, age_at_maturity=11.5)


def sheet(stock=STOCK, size=20_000, **fieldwork):
    return stock.simulate(size, fieldwork=Fieldwork(**fieldwork), seed=1)


def length_at(age):
    return 185 - 130 * np.exp(-0.12 * age)


def test_a_seed_gives_the_females_of_earlier_releases():
    females = bm.simulation.individual_stocks()["biennial, 12 months"].simulate(300, months=[2, 3], seed=1)
    assert females.sum().to_dict() == {
        "length": 47754,
        "age": 3268,
        "month": 751,
        "mature": 174,
        "maternal": 67,
        "pregnant": 67,
    }


def test_the_truth_and_the_sheet_have_litters_that_rise_with_length():
    ages = np.arange(14, 32, 2)
    litters = 1 + 7 * (length_at(ages - 1) / length_at(11.5)) ** 2
    assert litters / 2 @ np.exp(-(0.121 + ALIKE.r_max()) * ages) == pytest.approx(1)
    females = sheet(ALIKE.replace(birth_sd=0))
    assert ((females["litter"] > 0) == females["pregnant"]).all()
    counted = females.query("pregnant == 1").groupby("age")["litter"].mean()
    assert counted[ages - 1].to_numpy() == pytest.approx(litters, rel=0.05)


def test_the_slow_stocks_are_slow():
    assert all(0.02 <= stock.r_max() <= 0.07 for name, stock in STOCKS.items() if name.startswith("slow"))


def test_a_gillnet_takes_the_fast_growers_among_the_young_and_the_slow_among_the_old():
    caught = sheet(STOCK.replace(K_cv=0), gear=bm.Selectivity(peak=125, sd=20)).groupby("age")["length"].mean()
    for age in (4, 15):
        mean = length_at(age + 0.5)
        variance = (0.05 * mean) ** 2 + (length_at(age + 1) - length_at(age)) ** 2 / 12
        assert caught[age] == pytest.approx(np.average([mean, 125], weights=[1 / variance, 1 / 20**2]), abs=1)
    assert sheet(size=2000, gear=bm.Selectivity(minimum=137))["length"].min() == 137


@pytest.mark.parametrize(("gear", "Z"), [(None, 0.221), (bm.Selectivity(at_age=[1] * 6 + [0.5]), 0.171)])
def test_fishing_thins_the_ages(gear, Z):
    counts = sheet(F=0.1, gear=gear)["age"].value_counts()[range(7, 20)]
    assert -np.polyfit(counts.index, np.log(counts), 1)[0] == pytest.approx(Z, abs=0.015)


def test_a_catch_that_favours_pregnant_females_raises_their_odds():
    fair, favoured = (sheet(pregnant_catchability=times)["pregnant"].mean() for times in (1, 1.5))
    assert favoured / (1 - favoured) / (fair / (1 - fair)) == pytest.approx(1.5, rel=0.08)


def test_lost_pups_and_missed_bands_change_the_records_of_the_same_females():
    stock = ALIKE.replace(litter=2)
    fair, faulty = sheet(stock), sheet(stock, pups_lost=0.2, bands_missed=0.3)
    assert faulty["length"].equals(fair["length"])
    assert faulty["litter"].sum() / fair["litter"].sum() == pytest.approx(0.8, abs=0.02)
    assert ((faulty["litter"] > 0) == faulty["pregnant"]).all()
    assert faulty["pregnant"].sum() < fair["pregnant"].sum()
    missed, adult_bands = fair["age"] - faulty["age"], (fair["age"] - 11).clip(lower=0)
    assert missed.between(0, adult_bands).all()
    assert missed.sum() / adult_bands.sum() == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sheet(gear=bm.Selectivity(minimum=1370)), "catches almost none"),
        (lambda: Fieldwork(gear=bm.Selectivity(minimum=1370, unit="mm")), "in cm"),
        (lambda: sheet(STOCK.replace(litter=0.5)), "at least one pup"),
        (STOCK.life_history, "Give the study a Fieldwork"),
        (lambda: bm.simulation.field_study(fieldwork=Fieldwork(birth_month_error=1)), "Give months"),
    ],
)
def test_fieldwork_that_cannot_be_done_is_refused(call, words):
    with pytest.raises(bm.InputError, match=words):
        call()


@pytest.mark.slow
def test_a_large_gillnet_sample_gives_the_true_r_max_only_if_the_gear_is_allowed_for(tmp_path):
    design = {"statuses": ["pregnant"], "by": ["length"], "sizes": [5000], "datasets": 1, "checkpoint": tmp_path}
    stocks, gillnet = {"small": STOCKS["small, annual"]}, Fieldwork(gear=bm.Selectivity(peak=85, sd=15))
    fits = bm.simulation.field_study(stocks, fieldwork=gillnet, seed=1, progress=False, **design)
    found = bm.simulation.field_performance(fits).iloc[0]
    assert found["error"] < 10 < -found["no_gear_bias"]
    assert 0 < found["cycles_bias"] - found["bias"] < 7  # the stock is annual, and a free P_Max never reaches 1
    with pytest.raises(bm.InputError, match=r"other settings \(fieldwork\)"):
        bm.simulation.field_study(stocks, fieldwork=gillnet.replace(F=0.1), **design)
