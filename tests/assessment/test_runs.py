"""Checking a finished run: on reports laid out here from recorded values, and with the program where it is named."""

import json
import re
import shutil

import numpy as np
import pytest
from typer.testing import CliRunner

import bayesmat as bm
from bayesmat.assessment.ss3.reading.model import read_model
from bayesmat.cli import app
from bayesmat.support.advice import COMMAND_LINE, coming_from
from bayesmat.support.doubts import already_warned
from tests.assessment.small_models import PLAIN, line
from tests.assessment.ss3_runs import CASES, LIFE, RECORDED, needs_ss3, patched, reported, run, stock, warnings_of
from tests.assessment.test_patching import REAL

REPORTED = json.loads(RECORDED.read_text())


def write_report(folder, *, brief=False, fitted=(), **changes):
    """The tables that are read, with what the program reported for the plain model."""
    values = REPORTED["plain"] | changes
    lines = ["#V3.30", "PARAMETERS report:5", f"22 SR_BH_steep {values['recruitment'][1]} _ -1", *fitted]
    lines += ["", f"SSB_Virgin {1000 * values['pups_per_recruit']} 0", "Recr_Virgin 1000 0", ""]
    lines += ["Natural_Mortality report:43", "Method: 3", f"Bio_Pattern Sex Era {' '.join(map(str, range(21)))}"]
    lines += [f"1 {sex} VIRG {' '.join(map(str, row))}" for sex, row in enumerate(values["M"], 1)]
    if not brief:
        lines += ["", "Biology_at_age_in_endyr report:47", "in_endyr", "Bio_Pattern Sex int_Age Mat*Fecund"]
        lines += [f"1 1 {age} {pups}" for age, pups in enumerate(values["fecundity"][0])]
    (folder / "Report.sso").write_text("\n".join(lines) + "\n", newline="\r\n")


@pytest.mark.parametrize(
    ("changes", "differs"),
    [
        ({}, []),
        ({"pups_per_recruit": 2.45}, ["pups per recruit"]),
        ({"pups_per_recruit": np.nan}, ["pups per recruit"]),
        ({"recruitment": [3, 0.4]}, ["lifetime recruits per recruit at low biomass", "SR_BH_steep"]),
        ({"M": [REPORTED["plain"]["M"][0], [0.2] * 21]}, ["M at age"]),
        ({"fecundity": [[4] * 21]}, ["fecundity at age"]),
    ],
)
def test_each_departure_is_found(tmp_path, changes, differs):
    copy = patched(PLAIN, tmp_path)
    write_report(copy, **changes)
    table = bm.verify(copy / "Report.sso", fit=False).loc["reference"]
    assert len(table) == 4 + ("SR_BH_steep" in differs)
    assert table.index[table["verdict"] != "holds"].tolist() == differs
    assert table.attrs["holds"] == (not differs)


def fit_lines(*, R0="OK", selectivity="OK", gradient=1e-5, total=100.0, depletion=0.3, MSY=50.0, end=2020):
    """The lines of a report that tell of the fit."""
    return [
        f"21 SR_LN(R0) 9.3 1 1 5 15 9 9 {R0}  0 1e-06 No_prior",
        f"30 Size_DblN_peak_fleet(1) 80 2 3 35 110 90 90 {selectivity}  0 1e-06 No_prior",
        f"Convergence_Level: {gradient} is_final_gradient\nStart_year: 1961\nEnd_year: {end}",
        f"TOTAL {total} NA\nParm_priors 2 1\nSSB_{end} {1000 * REPORTED['plain']['pups_per_recruit'] * depletion} 0",
        f"annF_MSY 0.05 0\nDead_Catch_MSY {MSY} 0",
    ]


@pytest.mark.parametrize(
    ("after", "before", "holds", "words"),
    [
        ({}, {}, True, "no fault, and the results are near the original's"),
        ({}, None, True, 'add original="FOLDER"'),
        ({"R0": "HI"}, None, False, r"^The fit is NOT SOUND. In reference, SR_LN\(R0\) ended on a bound"),
        ({"R0": "HI"}, {"R0": "HI"}, True, r"look at this.*SR_LN\(R0\) \(as in the original\)"),
        ({"selectivity": "LO"}, {}, True, "look at this.*Size_DblN_peak"),
        ({"selectivity": "LO"}, {"selectivity": "LO"}, True, "show no fault"),
        ({"gradient": 3.5}, None, False, "NOT SOUND.*gradient is 3.5"),
        ({"gradient": "nan"}, None, False, "NOT SOUND.*gradient is nan"),
        ({"total": 141}, {}, True, "fitted worse, by 41 units"),
        ({"depletion": 0.999}, {"depletion": 0.086}, False, "^The patch OVERTURNS.*depletion went from 0.086 to 0.999"),
        ({"MSY": 70}, {}, True, "look at this.*MSY went from 50 to 70"),
    ],
)
def test_the_fit_is_judged(tmp_path, after, before, holds, words):
    copy = patched(PLAIN, tmp_path)
    write_report(copy, fitted=fit_lines(**after))
    write_report(tmp_path / "model", fitted=fit_lines(**before or {}))
    table = bm.verify(copy, original=None if before is None else tmp_path / "model")
    assert table.attrs["holds"] is holds
    assert re.search(words, table.attrs["verdict"])
    assert ("depletion" in table.loc["reference"].index) == (before is not None)
    assert bm.verify(copy, fit=False).attrs["holds"]


def test_the_original_must_be_a_fit_of_the_same_model(tmp_path):
    copy, original = patched(PLAIN, tmp_path), tmp_path / "model"
    write_report(copy, fitted=fit_lines())
    for fitted, message in (
        (None, "on the original model first"),
        ((), "estimated nothing"),
        (fit_lines(end=2010), "years"),
    ):
        if fitted is not None:
            write_report(original, fitted=fitted)
        with pytest.raises(bm.InputError, match=message):
            bm.verify(copy, original=original)


def test_a_kept_M_that_rises_in_the_fit_may_not_leave_more_recruits_than_pups(tmp_path):
    copy = patched(PLAIN.but(estimated=("NatM_Fem",)), tmp_path, keep="M")
    steepness = read_model(copy).control.recruitment[1].value
    for pups, is_named in ((2.2, False), (1.5, True)):
        write_report(copy, pups_per_recruit=pups, recruitment=[3, steepness])
        assert ("1.27 times as many recruits as newborns" in bm.verify(copy).attrs["verdict"]) is is_named


def test_a_report_from_before_the_export_is_not_passed(tmp_path):
    write_report(copy := patched(PLAIN, tmp_path))
    again = warnings_of(stock("slow"), copy.parent, model=tmp_path / "model", overwrite=True)
    assert "holds the report of an earlier run" in again
    assert bm.verify(copy).loc[("reference", "date of the run"), "verdict"] == "DIFFERS"
    write_report(copy, fitted=["EndTime: later"])
    assert bm.verify(copy).attrs["holds"]


def test_recruitment_that_was_left_alone_is_checked_too(tmp_path):
    write_report(copy := patched(PLAIN, tmp_path, keep="recruitment"))
    assert bm.verify(copy).loc[("reference", "SR_BH_steep"), ["expected", "verdict"]].tolist() == [0.5, "DIFFERS"]


def test_another_original_and_a_forced_patch_are_named(tmp_path):
    copy = patched(PLAIN, tmp_path, bm.demography(bm.LifeHistory(**LIFE | {"mortality": 0.05}), draws=1))
    for folder in (copy, PLAIN.but(male_M=2).write(tmp_path / "other")):
        write_report(folder, fitted=fit_lines())
    with pytest.warns(bm.BayesmatWarning, match="two species: adult M.*It was patched by force"):
        assert "not the one that was patched" in bm.verify(copy, original=tmp_path / "other").attrs["verdict"]
    with already_warned(), pytest.raises(bm.InputError, match="is the run itself"):
        bm.verify(copy, original=copy)


def test_the_commands(tmp_path):
    def command(*words):
        return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)

    result, out = bm.save(stock("slow"), tmp_path / "posterior.nc"), tmp_path / "out"
    with coming_from(COMMAND_LINE), pytest.warns(bm.BayesmatWarning, match="far from the original"):
        said = command("export", result, "ss3", "--model", PLAIN.write(tmp_path), "--out", out, "--quiet").output
    assert re.search(r"(?s)SR_BH_steep +0.5 +0.379.*bayesmat verify .*out --original ", said)
    with pytest.raises(bm.InputError, match="Run Stock Synthesis first"):
        bm.verify(out)
    write_report(out / "reference", brief=True)
    done = command("verify", out)
    assert done.exit_code == 0
    assert re.search(
        r"holds the exported biology.* Not run yet: 2. Not checked: fecundity", " ".join(done.output.split())
    )
    write_report(out / "low", pups_per_recruit=13.2)
    done = command("verify", out)
    assert (done.exit_code, "NOT held by low" in done.output) == (1, True)
    (out / "low/Report.sso").write_text("#V3.30\n")
    with pytest.raises(bm.InputError, match="has no SSB_Virgin"):
        bm.verify(out / "low")


def test_a_run_made_by_hand_is_compared_with_the_blocks(tmp_path):
    write_report(tmp_path)
    with pytest.raises(bm.InputError, match="exported="):
        bm.verify(tmp_path)
    for name, holds in (("slow", True), ("fast", False)):
        bm.export(stock(name), "ss3", tmp_path / name, nages=20)
        assert bm.verify(tmp_path, exported=tmp_path / name / "ss3.txt").attrs["holds"] is holds


@needs_ss3
@pytest.mark.parametrize("name", CASES)
@pytest.mark.filterwarnings("ignore:.*It was patched by force")
def test_the_program_reports_what_was_recorded(name, tmp_path):
    model, which, options = CASES[name]
    copy = patched(model, tmp_path, stock(which), **options)
    for key, value in reported(copy).items():
        assert np.array(value) == pytest.approx(np.array(REPORTED[name][key]), rel=1e-3, abs=1e-9), key
    assert bm.verify(copy).attrs["holds"]


@needs_ss3
@pytest.mark.parametrize("name", REAL)
@pytest.mark.filterwarnings("ignore:.*It was patched by force")
def test_real_models_in_the_program(real_data, sandbar, tmp_path, name):
    with already_warned():
        bm.export(sandbar, "ss3", tmp_path, model=real_data(f"ss3/{name}/starter.ss").parent, force=True)
    report = run(tmp_path / "low")
    R0 = bm.states_of_nature(sandbar)["R0"][0].item()
    assert report.derived("SSB_Virgin") / report.derived("Recr_Virgin") == pytest.approx(R0, rel=0.001)
    assert bm.verify(tmp_path).attrs["holds"]


@needs_ss3
@pytest.mark.parametrize(
    ("old", "new", "sexes", "slip"), [(7, 3, 2, False), (3, 7, 2, False), (3, 7, 1, False), (7, 3, 2, True)]
)
def test_the_pasting_instructions_followed_to_the_letter(tmp_path, old, new, sexes, slip):
    blocks = bm.export(stock("slow"), "ss3", tmp_path, nages=20, sexes=sexes)[1]
    block = {text.partition(" # ")[2]: text for text in blocks.read_text().splitlines() if text[:1] != "#"}
    model = PLAIN.but(M_type=1, maturity=3, recruitment=old, sexes=2 if sexes == 2 else -1)
    males = block["M males, copied from the females"] if sexes == 2 else ""
    lines = block["SR_BH_steep"] if new == 3 else f"{block['SR_surv_zfrac']}\n{block['SR_surv_Beta']}"
    steps = [
        (r"\d( # stock-recruit option)", rf"{new}\1"),
        (r"(?s)(# SR_LN\(R0\)\n).*?([^\n]*# SR_sigmaR)", rf"\g<1>{lines}\n\2"),
        (r"(?s)1( # natM_type\n).*?([^\n]*# GrowthModel)", rf"3\g<1>{block['M females']}\n{males}\n\2"),
        (r".*# NatM_.*\n", ""),
        (r"(?s)3( # maturity_option\n).*?6( # First_Mature_Age)", rf"4\g<1>{block['fecundity at age']}\n1\2"),
    ]
    text = model.control().replace(line(0.5, "FracFemale"), line(0.4 if slip else 0.5, "FracFemale"))
    for pattern, replacement in steps:
        text, count = re.subn(pattern, replacement, text)
        assert count
    (model.write(tmp_path / "run") / "shark.ctl").write_text(text)
    assert reported(tmp_path / "run")["growth"] == pytest.approx(REPORTED["plain"]["growth"], rel=0.002)
    assert bm.verify(tmp_path / "run", exported=blocks).attrs["holds"] is not slip


@needs_ss3
def test_a_real_fit_beside_its_original(real_data, tmp_path):
    original = shutil.copytree(real_data("ss3/big_skate_2019/starter.ss").parent, tmp_path / "original")
    original.chmod(0o700)
    skate = bm.LifeHistory(
        maturity={"A50": 10.5, "A95": 12.5}, cycle=1, gestation_lag=0, litter=100, lifespan=26, mortality=0.36
    )
    with already_warned():
        bm.export(bm.demography(skate, draws=1), "ss3", tmp_path / "out", model=original)
    before, after = run(original, fit=True), run(tmp_path / "out/reference", fit=True)
    table = bm.verify(tmp_path / "out/reference", original=original).loc["reference"]
    assert table.loc["MSY", ["original", "found"]].tolist() == [
        one.derived("Dead_Catch_MSY") for one in (before, after)
    ]
    assert table.loc["depletion", "original"] == pytest.approx(
        before.derived("SSB_2018") / before.derived("SSB_Virgin")
    )
    assert len(after.estimated()) == len(before.estimated()) - 1 == after.derived("Active_count:")
