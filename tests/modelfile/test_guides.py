"""The walkthrough and the page for R, run as they are written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.support.advice import as_toml
from scripts import simulate_field_sheet
from tests.conftest import ROOT, needs


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def without_numbers(text):
    return " ".join(re.sub(r"[\d.]+", " ", text).split())


def merged(tables, changes):
    inner = {key: merged(tables[key], changes[key]) for key in tables.keys() & changes.keys() if key in ("data", "fit")}
    return tables | changes | inner


def test_the_sheet_is_what_the_script_simulates():
    assert bm.example_path(simulate_field_sheet.NAME).read_text() == simulate_field_sheet.sheet()


@pytest.mark.slow
@pytest.mark.both_stacks
@pytest.mark.filterwarnings("ignore:No family fits well", "ignore:The lognormal for r cannot have the median")
def test_the_walkthrough(command, tmp_path):
    model, seen = tmp_path / "shark.toml", ""
    for kind, text in blocks("walkthrough.md"):
        if kind == "sh":
            for line in text.splitlines():
                code, printed = command(*shlex.split(line)[1:])
                assert code == 0, printed
            seen = printed + "".join(file.read_text() for file in tmp_path.iterdir() if file.is_file())
        elif kind == "toml":
            tables = merged(tomllib.loads(model.read_text()), tomllib.loads(text))
            model.write_text("".join(f"{key} = {as_toml(value)}\n" for key, value in tables.items()))
        elif "r_max" in text:  # the draws differ a little from one computer to another
            table = pd.read_csv("results/summary.csv", index_col="variable")
            shown = re.findall(r"^(\w+) +([\d.]+) ", text, re.MULTILINE)
            assert len(shown) > 3
            assert [line for line in text.splitlines() if without_numbers(line) not in without_numbers(printed)] == []
            assert [float(median) for _, median in shown] == pytest.approx(
                [table.loc[name, "median"] for name, _ in shown], rel=0.06
            )
        else:
            assert [line for line in text.splitlines() if line != "..." and line not in seen] == []
    assert table.loc["P_Max", "lower"] < 1 / simulate_field_sheet.CYCLE_YEARS < table.loc["P_Max", "upper"]
    assert {"export.xlsx", "jabba.R", "ss3.txt"} <= {file.name for file in (tmp_path / "exports").iterdir()}


def test_the_output_of_check_is_as_its_page_shows(command):
    (shown,) = (text for kind, text in blocks("model-files.md") if kind == "text")
    printed = " ".join(command("check", "sandbar")[1].split())
    assert [line for line in shown.splitlines() if " ".join(line.split()) not in printed] == []


@pytest.mark.slow
@pytest.mark.both_stacks
def test_the_page_for_r(tmp_path):
    needs(shutil.which("Rscript"), "R")
    ask = ["Rscript", "-e", 'cat(format(packageVersion("reticulate")))']
    version = subprocess.run(ask, capture_output=True, text=True).stdout
    needs(version, "reticulate")
    if sys.version_info >= (3, 12) and tuple(map(int, version.split(".")[:2])) <= (1, 28):
        pytest.skip(f"reticulate {version} cannot start Python 3.12 or later; .ci/run tests this page on 3.11")
    checks = """
        stopifnot(is.data.frame(draws), nrow(draws) == 4000, all(draws$r_max > 0), is.data.frame(estimates))
        stopifnot(quantile(draws$P_Max, 0.025) < 0.5, quantile(draws$P_Max, 0.975) > 0.5, sd(draws$P_Max) < 0.06)
        stopifnot(all.equal(median(draws$r_max), estimates$median[estimates$variable == "r_max"]))
        account <- py_to_r(samples$record())
        stopifnot(account$mature_known == 390, account$mature == sum(sharks$mature, na.rm = TRUE))
    """
    (tmp_path / "page.R").write_text("\n".join(text for kind, text in blocks("r.md") if kind == "r") + checks)
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(["Rscript", "page.R"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    assert (tmp_path / "report.html").is_file()
