"""A patch keeps what a life table cannot know, and says what it changed."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.assessment.ss3.own import mortality
from bayesmat.assessment.ss3.reading.model import read_model
from bayesmat.assessment.ss3.vectors import lifetime_output
from tests.assessment.small_models import BLOCK_STEP, PLAIN
from tests.assessment.ss3_runs import (
    AT_R_MAX,
    CASES,
    LIFE,
    ORIGINALS,
    RECORDED,
    RECORDED_ORIGINALS,
    needs_ss3,
    patched,
    reported_of_original,
    stock,
    warnings_of,
)
from tests.assessment.test_patching import changes, rows

REPORTED, AS_THEY_STAND = json.loads(RECORDED.read_text()), json.loads(RECORDED_ORIGINALS.read_text())
SURVIVAL_BASED = PLAIN.but(recruitment=7)
PRIOR_ON_ZFRAC = ("-1 1.8 0.4 0 1 0 2", "0 1 0.4 0.5 0.287717 2 2")


def said(model, folder, idata=None, **options):
    return warnings_of(idata or stock("slow"), folder / "out", model=model.write(folder / "model"), **options)


def result(**changed):
    return bm.demography(bm.LifeHistory(**LIFE | changed), draws=1, seed=1)


def table_in(text):
    lines = re.search(r"(?s)Before and after.*?\n.*?\n(.*?Unit of spawning output.*?)\n", text)[1].splitlines()
    cells = [re.split(r"  +", line.lstrip("# "), maxsplit=1) for line in lines]
    return {
        label: re.findall(r"no limit|mature females|not known|\S+(?: \(estimated\))?", rest) for label, rest in cells
    }


def test_zfrac_and_beta_keep_their_lines_with_estimation_and_prior(tmp_path, capsys):
    folder = SURVIVAL_BASED.but(estimated=("SR_1", "SR_2")).write(tmp_path / "model")
    text = (folder / "shark.ctl").read_text()
    assert PRIOR_ON_ZFRAC[0] in text
    (folder / "shark.ctl").write_text(text.replace(*PRIOR_ON_ZFRAC))
    with pytest.warns(
        bm.BayesmatWarning, match="far from the original: M of females at age 0 from 0.2 to 0.35"
    ) as caught:
        bm.export(stock("slow"), "ss3", tmp_path / "out", model=folder)
    assert len(caught) == 1
    before, after = (
        (place / "shark.ctl").read_text().partition("# stock-recruit")[2] for place in (folder, tmp_path / "out/low")
    )
    assert after == before
    assert table_in(capsys.readouterr().out)["SR_surv_zfrac"] == ["0.4 (estimated)"] * 4


def test_the_ceiling_is_asked_for_and_warned_of(tmp_path):
    words = said(SURVIVAL_BASED.but(estimated=("SR_1",)), tmp_path, **AT_R_MAX)
    for expected in (
        "is a ceiling",
        "SR_surv_zfrac from 0.4 to 1",
        "growth at low biomass from 0.0",
        "estimates SR_surv_zfrac",
    ):
        assert expected in words
        assert expected in changes(tmp_path / "out/high")


def test_zfrac_and_beta_may_be_given(tmp_path):
    control = read_model(patched(SURVIVAL_BASED, tmp_path, zfrac="0.7", beta=2)).control
    assert [line.value for line in control.recruitment[1:]] == [0.7, 2]


def test_a_depleted_stock_given_a_pup_survival_grows_as_a_life_table_with_it():
    _, _, options = CASES["zfrac from pup survival"]
    r_max = result(pup_survival=options["pup_survival"]).posterior_predictive["r_max"].item()
    assert REPORTED["zfrac from pup survival"]["growth"] == pytest.approx(r_max, rel=0.01)


def test_a_pup_survival_out_of_reach(tmp_path):
    with pytest.raises(bm.InputError, match=r"pup_survival=0.2 is no more than the 0.288 of the unfished stock"):
        patched(SURVIVAL_BASED, tmp_path, pup_survival=0.2)
    assert "ceiling of 1" in said(SURVIVAL_BASED, tmp_path, pup_survival=0.9)


def test_the_life_history_s_pup_survival_is_not_taken_for_a_depleted_stock_s_unasked(tmp_path):
    assert 'of a depleted stock, use zfrac="life_table"' in said(SURVIVAL_BASED, tmp_path, result(pup_survival=0.6))
    assert "ceiling" not in said(SURVIVAL_BASED, tmp_path, result(pup_survival=0.6), overwrite=True, **AT_R_MAX)


def test_a_patch_that_changes_little_is_silent(tmp_path):
    assert not said(SURVIVAL_BASED, tmp_path, result(mortality=0.19, litter=9))


@pytest.mark.parametrize("name", ORIGINALS)
def test_before_is_what_stock_synthesis_reported_of_the_original(name, tmp_path):
    model, reported = ORIGINALS[name], AS_THEY_STAND[name]
    table = table_in((patched(model, tmp_path) / "bayesmat_changes.txt").read_text())
    assert float(table["Pups per recruit"][0]) == pytest.approx(reported["output_per_recruit"], rel=0.02)
    growth = table["Growth at low biomass (per year)"][0]
    if model.recruitment in (4, 5):  # both give recruits with no spawners
        assert growth == "no limit"
    else:
        # Where M at age 0 differs by season, the program's years lose 5% of the pups that its equilibrium counts.
        is_seasonal = model.M_type == 4 and len(model.seasons) > 1
        assert float(growth) == pytest.approx(reported["growth"], rel=0.05 if is_seasonal else 0.02)


@needs_ss3
@pytest.mark.parametrize("name", ORIGINALS)
def test_the_program_reports_of_the_originals_what_was_recorded(name, tmp_path):
    for key, value in reported_of_original(ORIGINALS[name], tmp_path).items():
        assert np.array(value) == pytest.approx(np.array(AS_THEY_STAND[name][key]), rel=1e-3), key


def test_a_change_of_unit_is_shown_and_warned_of(tmp_path):
    folder = PLAIN.write(tmp_path / "model")
    text = (folder / "shark.ctl").read_text().replace("4 # fecundity option", "1")
    (folder / "shark.ctl").write_text(re.sub(r"-1 9 4 (.*# Eggs_a)", r"-1 9 1 \1", text))
    with pytest.warns(bm.BayesmatWarning, match="was in biomass, and is now in pups"):
        bm.export(result(mortality=0.19, litter=14), "ss3", tmp_path / "out", model=folder)
    table = table_in((tmp_path / "out/low/bayesmat_changes.txt").read_text())
    assert (table["Unit of spawning output"], table["Pups per recruit"][0]) == (["biomass", "pups"], "-")


@pytest.mark.parametrize(
    ("changed", "trait"),
    [
        (
            {"growth": {"Linf": 350, "K": 0.15, "L0": 70, "unit": "cm"}},
            "length of old females is 336 in the result and 174",
        ),
        ({"growth": {"Linf": 900, "K": 0.15, "L0": 300, "unit": "mm"}}, "length of old females is 87 in"),
        ({"maturity": {"A50": 2, "A95": 3}}, "age at first breeding is 3 in the result and 7.35"),
        ({"mortality": 0.05}, "adult M is 0.05 in the result and 0.2"),
    ],
)
def test_another_species_is_refused_unless_forced(tmp_path, changed, trait):
    other = result(**changed | {"weight": None})
    with pytest.raises(bm.InputError, match=f"two species: (the )?{trait}.*force=True"):
        patched(PLAIN, tmp_path, other, force=False)
    assert not (tmp_path / "out").exists()
    assert "patched by force" in said(PLAIN, tmp_path, other, force=True)
    assert "Serious: This result and the model" in changes(tmp_path / "out/low")


@pytest.mark.parametrize("option", range(2, 10))
@pytest.mark.parametrize("keep", ["M", "fecundity"])
def test_a_kept_part_never_swaps_the_curve_or_gives_more_recruits_than_pups(tmp_path, option, keep):
    copy = patched(
        PLAIN.but(recruitment=option), tmp_path, stock("slow" if keep == "M" else "fast"), keep=keep, **AT_R_MAX
    )
    model = read_model(copy)
    assert model.control.recruitment_option.value == option
    if option != 4:
        stated = pd.read_csv(tmp_path / "out/index.csv").iloc[1]
        assert json.loads((copy / "bayesmat_expected.json").read_text())["alpha"] in (
            None,
            pytest.approx(stated["pups_per_recruit"]),
        )
        assert stated["pups_per_recruit"] < stated["R0"]


def test_with_M_kept_the_stock_grows_as_its_pups_allow():
    """In Stock Synthesis, against a life table with the model's M and our fecundity."""
    for name, M in (("M left alone, one sex", 0.2), ("M left alone", np.interp(range(21), [1, 8], [0.3, 0.2]))):
        fecundity = stock("slow").posterior_predictive["fecundity"].values.ravel()
        r_max = bm.life_table(M * np.ones(21), fecundity)["r_max"].item()
        assert REPORTED[name]["growth"] == pytest.approx(r_max, abs=0.001)


def test_what_a_kept_part_costs_is_said(tmp_path):
    assert "Steepness is lowered to match" in said(PLAIN, tmp_path, keep="M")
    assert "gives 1.64 times as many recruits as pups" in said(PLAIN, tmp_path, keep="recruitment", overwrite=True)
    assert 'curve="beverton_holt"' in said(PLAIN.but(recruitment=4), tmp_path, overwrite=True)
    with pytest.raises(bm.InputError, match=r"own M, each recruit of the copy low gives 0.444 pups.*Let M be patched"):
        patched(SURVIVAL_BASED.but(M_type=1, offsets=3), tmp_path / "dying", keep="M")
    with pytest.raises(bm.InputError, match="nothing to patch"):
        patched(SURVIVAL_BASED, tmp_path / "nothing", keep=["M", "fecundity"])


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("a block in M")])
def test_a_block_in_M_is_kept_over_a_new_base(name, tmp_path):
    model, reported = CASES[name][0], REPORTED[name]
    copy = patched(model, tmp_path)
    assert (copy / "shark.ctl").read_text().count(f"{BLOCK_STEP} 0 1 0 -1 # block") == len(model.mortality(0, 0))
    assert reported["pups_per_recruit"] == pytest.approx(stock("slow").posterior_predictive["R0"].item(), rel=1e-5)
    assert reported["growth"] < reported["growth_before_blocks"] - BLOCK_STEP / 5  # 5 of its 19 years are in the block
    r_max = stock("slow").posterior_predictive["r_max"].item()
    assert reported["growth_before_blocks"] == pytest.approx(r_max, rel=0.02)
    females, males = np.array(reported["M"])
    births = lifetime_output(females, np.array(reported["fecundity"][0]))
    assert np.average(females, weights=births) == pytest.approx(0.15, rel=1e-4)
    keeps_value = model.offsets == 1 and model.male_M != 1
    assert males[0] == pytest.approx(0.25 if keeps_value else females[0] * model.male_M, rel=1e-5)
    assert json.loads((copy / "bayesmat_expected.json").read_text())["M"] == pytest.approx(
        np.array([females, males]), rel=1e-5
    )


def test_a_constant_M_is_the_base_under_a_block(tmp_path):
    copy = patched(PLAIN.but(blocked=("NatM_Fem",)), tmp_path, result(mortality=0.17))
    assert [line.value for line in mortality.lines(read_model(copy))] == pytest.approx([0.17, 0.17])


def test_a_block_in_M_does_not_count_the_deaths_of_pups_twice(tmp_path):
    stated, life = {}, result(mortality=0.12, pup_survival=0.5)
    for name, blocked in (("plain", ()), ("blocked", ("NatM_Fem",))):
        patched(SURVIVAL_BASED.but(blocked=blocked), tmp_path / name, life, pup_survival=0.5)
        stated[name] = pd.read_csv(tmp_path / name / "out/index.csv", index_col="folder").loc["reference"]
    assert stated["blocked"]["growth_at_low_biomass"] == pytest.approx(stated["plain"]["r_max"], rel=0.02)
    assert "M varies with time, and this" in (tmp_path / "blocked/out/reference/bayesmat_changes.txt").read_text()


@pytest.mark.parametrize("name", [name for name in ORIGINALS if name.startswith("interpolated")])
def test_males_keep_the_M_that_each_age_had(name, tmp_path):
    model = ORIGINALS[name]
    by_season = np.array(AS_THEY_STAND[name]["male_M_by_season"])
    had = np.r_[by_season[-1, 0], np.average(by_season[:, 1:], axis=0, weights=model.seasons)]
    copy = read_model(patched(model, tmp_path))
    assert rows(copy.control.M, copy)[1, :5] == pytest.approx(had, rel=1e-5)
    assert had[:3] != pytest.approx(np.array(model.young_M) * model.male_M, rel=0.02)


def test_the_blocks_to_paste_call_zfrac_of_1_a_ceiling(tmp_path):
    for path in bm.export(stock("slow"), "ss3", tmp_path, nages=20):
        text = " ".join(path.read_text().replace("\n#", " ").split())
        assert "zfrac = 1 is a ceiling" in text
        assert "KEEP its own zfrac" in text


def test_lorenzen_M_over_a_range_of_ages_has_its_parameter_as_its_mean(tmp_path):
    (M,) = mortality.female_M(read_model(PLAIN.but(M_type=6).write(tmp_path)))
    assert M[4:13].mean() == pytest.approx(0.2)
    assert (np.diff(M) < 0).all()


@pytest.mark.parametrize("keep", ["M", "fecundity", "recruitment"])
def test_the_states_stay_in_order_when_a_part_is_kept(tmp_path, keep):
    uncertain = {"mortality": {"estimate": 0.15, "se": 0.02}, "litter": {"estimate": 10, "se": 0.5}}
    maturity = {"maturity": {"A50": {"estimate": 7, "se": 0.2}, "A95": 9}}
    patched(PLAIN, tmp_path, bm.demography(bm.LifeHistory(**LIFE | uncertain | maturity), draws=60, seed=1), keep=keep)
    assert (pd.read_csv(tmp_path / "out/index.csv")["growth_at_low_biomass"].diff()[1:] > 0).all()
