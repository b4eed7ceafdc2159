"""[relatives] in a model file, from the draft to the report and the exports."""

import html
import re
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import bayesmat as bm
from bayesmat.cli import app
from bayesmat.elicitation import Judgement, Workshop

pytestmark = pytest.mark.filterwarnings("ignore::bayesmat.BayesmatWarning")  # which test_gaps.py checks
ALONE = 'seed = 1\ndraws = 1500\nviable = true\n[relatives]\nspecies = "Mustelus <b>x"\nmax_length = 120\nunit = "cm"\n'


def command(*words):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return " ".join(done.output.split())


def written(folder, text):
    (folder / "model.toml").write_text(text, "utf-8")
    return folder / "model.toml"


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    return bm.load(bm.save(bm.run(written(folder, ALONE)), folder / "posterior.nc"))


def test_the_first_page_says_what_was_borrowed(alone, tmp_path):
    page = bm.report(alone, tmp_path / "report.html").read_text("utf-8")
    first = html.unescape(re.sub("<[^>]+>", "", page[page.index("<h1>") : page.index("<section")]))
    removed = bm.metadata(alone)["demography"]["viable"]["removed"]
    for words in ("species of the genus Mustelus", "of the variance of", "Measuring the", "average shark", "AnAge"):
        assert words in first
    assert f"In {removed:.0%} of the draws the stock could not grow" in first
    assert "<b>x" not in page


@pytest.mark.parametrize("target", ["ss3", "jabba", "spict", "fletcher_schaefer", "csv", "json", "xlsx"])
def test_every_file_of_every_export_is_marked(alone, target, tmp_path):
    for path in bm.export(alone, target, tmp_path):
        if target == "xlsx":
            texts = [str(list(sheet.values)) for sheet in openpyxl.load_workbook(path)]
        else:
            texts = [" ".join(path.read_text("utf-8").replace("#", "").split())]
        assert all("borrowed from relatives" in text.casefold() for text in texts), path.name


def test_a_patched_model_is_marked(alone, tmp_path):
    bm.export(alone, "ss3", tmp_path, model=bm.example_path("sandbar").parent / "made_up_ss3", progress=False)
    assert "BORROWED" in (tmp_path / "reference" / "bayesmat_changes.txt").read_text("utf-8")
    control = tmp_path / "reference" / "shark.ctl"
    assert control.read_text("utf-8").splitlines()[-1].startswith("# bayesmat: inputs borrowed from relatives")
    assert set(pd.read_csv(tmp_path / "index.csv")["warning"]) == {"inputs borrowed from relatives"}


@pytest.mark.parametrize(
    ("species", "values", "left"),
    [
        ("Mustelus mosis", [200, 80, 27, 4, 10, 1, 20, 5], {"Linf", "gestation_lag"}),
        ("Raja herwigi", [200, 80, 12, 40, 80, 0.6, 5, 20, 5], {"Linf"}),
    ],
)
def test_a_draft_runs_as_it_is_and_with_every_line_filled_in(tmp_path, species, values, left):
    path = tmp_path / "model.toml"
    command("init", path, "--species", species, "--max-length", 120)
    assert "No mistake was found" in command("check", path)
    numbers = iter(values)
    text = re.sub(r"(?m)^# ([\w.]+ = .*\.\.\.)", r"\1", path.read_text("utf-8"))
    text = re.sub(r"= \.\.\.", lambda _: f"= {next(numbers)}", text)
    result = bm.run(written(tmp_path, f"draws = 500\n{text}"))
    assert set(bm.metadata(result)["demography"]["borrowed"]["inputs"]) == left


def test_a_draft_with_no_size_asks_for_one(tmp_path):
    assert "How large does it grow?" in command("init", tmp_path / "model.toml", "--species", "Mustelus mosis")
    with pytest.raises(bm.InputError, match=r"max_length under \[relatives\]"):
        bm.run(tmp_path / "model.toml")


def test_a_draft_from_a_sheet_fits_whatever_the_sheet_holds(tmp_path):
    path, sheet = tmp_path / "model.toml", bm.example_path("spottail_simulated.csv")
    columns = "--mature", "Maturity.Stage", "--maternal", "Maternity.Stage", "--age", "AgeAgree"
    command("init", path, "--from", sheet, "--species", "Carcharhinus sorrah", *columns)
    text = path.read_text("utf-8").replace('# unit = ...  # "mm", "cm" or "m", which', 'unit = "mm"  #')
    assert {"[growth_fit]", "[litter_fit]", "[relatives]"} <= set(re.findall(r"(?m)^\[\w+\]", text))
    assert "priors.P_Max" in command("check", written(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALONE.replace("Mustelus", "Mustelos"), "model.toml: relatives.species: no genus 'Mustelos'"),
        (ALONE + "max_len = 3", "relatives.max_len: unknown key"),
        (ALONE + "lifespan = 30", "lifespan is a key under [life]"),
        (ALONE + "[life]\nlitter = -3", "life.litter: must be above 0"),
        (ALONE.replace("[relatives]", "[life.relatives]"), "Head it [relatives]"),
    ],
)
def test_mistakes_name_their_key(tmp_path, text, message):
    with pytest.raises(bm.InputError, match=re.escape(message)):
        bm.run(written(tmp_path, text))


def test_experts_take_the_place_of_relatives(tmp_path):
    workshop = Workshop(tmp_path / "record.json", made_up=True)
    workshop.add(Judgement(expert="Expert A", quantity="P_Max", triennial=100))
    result = bm.run(written(tmp_path, ALONE + '[elicitation]\nrecord = "record.json"'))
    assert bm.summary(result).loc["cycle", "median"] == pytest.approx(3, abs=0.1)
    assert "cycle" not in bm.metadata(result)["demography"]["borrowed"]["inputs"]


def test_the_shipped_model_needs_no_sampler():
    code = "import sys, bayesmat as bm; bm.Relatives('Raja x', max_length=90, unit='cm').draw(10)"
    subprocess.run([sys.executable, "-c", f"{code}; sys.exit('pymc' in sys.modules)"], check=True)


@pytest.mark.slow
def test_the_real_spot_tail_without_its_ages_covers_the_full_analysis(real_data, tmp_path):
    example = bm.example_path("spottail").read_text("utf-8")
    hidden = re.sub(r'age = "AgeAgree"\n|\[growth_fit\]\n.*\n|\[cycles\]\n.*\n|lifespan = .*\n', "", example)
    hidden += '[relatives]\nspecies = "Carcharhinus sorrah"\n'
    result = bm.run(written(tmp_path, hidden), data=real_data("spottail_shark.csv"))
    table, full = bm.summary(result), {"r_max": 0.134, "age_at_maturity": 2.42, "P_Max": 0.97}
    assert all(table.loc[name, "lower"] < value < table.loc[name, "upper"] for name, value in full.items())


@pytest.mark.slow
def test_the_prior_from_relatives_sets_the_cycle_weights_and_gives_way_to_data(sandbar_samples):
    small_annual = bm.Relatives("Rhizoprionodon x", max_length=90, unit="cm")
    fitted = bm.fit(sandbar_samples, priors={"P_Max": small_annual}, seed=1)
    table = bm.cycles(fitted, seed=1)
    assert table["prior_weight"]["annual"] == pytest.approx(small_annual.cycle_chances()["annual"], abs=0.15)
    assert table["prior_weight"]["annual"] > 0.7
    assert np.median(fitted["posterior"]["P_Max"]) == pytest.approx(0.5, abs=0.06)
