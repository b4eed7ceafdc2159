import os
import subprocess
import sys
import warnings

import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.cli import main
from bayesmat.modelfile.reading import read_model
from scripts import simulate_examples
from tests.fits.simulated import females

BLACKTIP = bm.example_path("blacktip").read_text("utf-8")
DATA = '[data]\nfile = "females.csv"\nunit = "cm"\n'


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run the command line in this process, in an empty folder. Gives the exit code and all that it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)  # main replaces it

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["bayesmat", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, "".join(capsys.readouterr())

    return run


def test_the_main_job_from_the_command_line(tmp_path, sandbar_fit):
    sandbar = bm.demography(bm.read_life("sandbar"), sandbar_fit, viable=True, seed=1)
    arguments = [sys.executable, "-m", "bayesmat", "run", "sandbar", "--out", "results"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "SIMULATED" in done.stdout
    assert all(line.endswith("...") or ": " in line for line in done.stderr.splitlines())
    assert "arning" not in done.stderr
    out = tmp_path / "results"
    assert {"report.html", "ogives.png", "prior_posterior.png", "headline.png"} <= {path.name for path in out.iterdir()}
    table = pd.read_csv(out / "summary.csv", index_col="variable")
    assert table.loc["r_max", "median"] == pytest.approx(bm.summary(sandbar).loc["r_max", "median"])
    assert bm.load(out / "posterior.nc").posterior.equals(sandbar.posterior)


def test_run_export_and_report_never_replace_unasked(command, tmp_path):
    (tmp_path / "m.toml").write_text(BLACKTIP.replace("10000", "500").partition("[compare]")[0], "utf-8")
    assert command("run", "m.toml")[0] == 0
    before = (tmp_path / "results/posterior.nc").read_bytes()
    code, text = command("run", "m.toml", "--seed", 2)
    assert (code, "--overwrite" in text, (tmp_path / "results/posterior.nc").read_bytes()) == (2, True, before)
    assert command("run", "m.toml", "--seed", 2, "--overwrite")[0] == 0
    assert bm.metadata(bm.load("results/posterior.nc"))["demography"]["seed"] == 2
    assert command("export", "results/posterior.nc", "csv")[0] == 0
    assert "demography 2" in (tmp_path / "exports/export_about.csv").read_text()
    assert [command("report", "results/posterior.nc")[0] for _ in range(2)] == [0, 2]


def test_init_gives_a_file_that_fits_the_curves_and_has_no_life_history(command, tmp_path):
    assert command("init", "stock/model.toml")[0] == 0
    code, text = command("check", "stock/model.toml")
    assert (code, "There is no file stock/females.csv" in text.replace("\\", "/")) == (2, True)
    females().assign(FL=lambda frame: 1.3 * frame["FL"]).to_csv(tmp_path / "stock/females.csv", index=False)
    assert "rows used  600" in command("check", "stock/model.toml")[1]
    table = bm.summary(bm.run("stock/model.toml"))
    assert table.loc["P_Max", "median"] == pytest.approx(0.5, abs=0.08)
    assert "r_max" not in table.index
    model = tmp_path / "stock/model.toml"
    head, heading, life = model.read_text().partition("# [life]")
    model.write_text(head + (heading + life).replace("\n# ", "\n")[2:])
    code, text = command("run", model)
    assert (code, "litter = { estimate = ..., se = ... }" in text, "Put your own value" in text) == (2, True, True)
    assert command("init", "copy.toml", "--example", "sandbar")[0] == 0
    assert "simulated data" in command("check", "copy.toml")[1]


def test_check_reads_a_table_without_fitting(command, tmp_path):
    (tmp_path / "f.csv").write_text("Sex;TL_cm;Mature\nf;100,5;no\nm;90;no\nf;-9;yes\nf;150;yes\n")
    assert command("check", "f.csv")[0] == 2
    code, text = command("check", "f.csv", "--where", "sex=F", "--missing", "-9")
    assert (code, "rows used  2" in text, "1: no length (row 4)" in text) == (0, True, True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore:m.toml is not UTF-8, so it was read as cp1252")
def test_model_files_from_windows_editors(tmp_path, encoding):
    (tmp_path / "m.toml").write_bytes(
        BLACKTIP.replace("Atlantic b", "Atlantique é b")
        .replace("cycle = ", "cycle =\u00a0")
        .replace("\n", "\r\n")
        .encode(encoding)
    )
    assert read_model(tmp_path / "m.toml").tables.name == "Atlantique é blacktip shark"
    assert bm.read_life(tmp_path / "m.toml").record() == bm.read_life("blacktip").record()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lifespan =", "lifspan =", "life.lifspan: unknown key. Did you mean 'lifespan'"),
        ("[life.growth]", "[life.grwth]", "life.grwth: unknown key. Did you mean 'growth'"),
        ("estimate = 0.16,", "estimate = -0.16,", "life.growth.K: must be above 0"),
        ("se = 0.01", "se = 0", "life.growth.K: sigma .* must be above 0"),
        ('"Uniform"', '"Unifrom"', "life.lifespan: .*Did you mean 'Uniform'"),
        ("lower = 17.5", "low = 17.5", "Did you mean 'lower'"),
        ('"minimum"', '"min"', "life.mortality.combine: .*Did you mean 'minimum'"),
        ("cycle = 2", 'cycle = "2"', "life.cycle: Expected a number"),
        ("cycle = 2", "cycle = 2,5", r"line \d+.*decimals need a point.*cycle = 2.5"),
        ('unit = "cm"\n', "", "life.growth.unit: is needed"),
        ("draws = 10000", "draws = 0.5", "draws: "),
        ("format_version = 1", "format_version = 2", "newer bayesmat"),
        ("[compare]", "[ml]\n[compare]", r"ml: has no use without \[data\]"),
        ("[compare]", "[priors]\nP_Max = 0.5\n[compare]", "P_Max needs data"),
    ],
)
def test_a_mistake_names_its_key(command, tmp_path, old, new, message):
    assert old in BLACKTIP
    (tmp_path / "m.toml").write_text(BLACKTIP.replace(old, new), "utf-8")
    with pytest.raises(bm.InputError, match=f"(?s)m.toml.*{message}"):
        bm.run("m.toml")
    code, text = command("run", "m.toml")
    assert (code, text[:6]) == (2, "Error:")


@pytest.mark.slow
def test_the_rest_of_inference_is_reachable_from_a_model_file(command, tmp_path):
    females(1200).to_csv(tmp_path / "females.csv", index=False)
    females(200, seed=9).assign(stage=lambda frame: 1 + frame.pop("maternal")).to_csv(tmp_path / "old.csv", index=False)
    (tmp_path / "m.toml").write_text(
        f"""seed = 1\n{DATA}
        [earlier_sample]
        file = "old.csv"
        mature = "mature"
        maternal = {{ column = "stage", yes = [2], no = [1] }}
        [cycles]
        weights = {{ biennial = 2, triennial = 1 }}
        loo = true
        [ml]
        p_max = [0.5, "guess", 1]
        [predict]
        length = [100, 140]
        """
    )
    assert command("run", "m.toml")[0] == 0
    result = bm.load("results/posterior.nc")
    assert bm.metadata(result)["fit"]["earlier_sample"]["source"] == "old.csv"
    assert bm.stored_table(result, "cycles")["prior_weight"]["biennial"] == pytest.approx(2 / 3)
    assert bm.stored_table(result, "loo").loc[["annual", "triennial"], "difference"].min() > 5
    assert len(bm.stored_table(result, "ml")) == 4
    assert bm.stored_table(result, "predictions").loc[("maternity", 140), "median"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Group .*P_Max", "ignore:(One|The life table uses one) .* all the groups")
def test_groups_growth_and_litter_from_one_file(command, tmp_path):
    model = (
        bm.example_path("spottail")
        .read_text()
        .replace("average = true", "")
        .replace("[growth_fit]", 'group = "Region"\n[growth_fit]')
    )
    (tmp_path / "m.toml").write_text(model)
    assert command("run", "m.toml", "--data", bm.example_path("spottail_simulated.csv"), "--figures", "svg")[0] == 0
    for stem, foot in {"growth": "", "litter": "", "contrasts": "", "cycles_2_south": "Group: south; "}.items():
        assert f"<!-- {foot}simulated data -->" in (tmp_path / f"results/{stem}.svg").read_text(encoding="utf-8")
    table = bm.summary(bm.load("results/posterior.nc"))
    assert table.loc["Linf", "lower"] < 1266 < table.loc["Linf", "upper"]
    assert table.loc["r_max[north]", "median"] == pytest.approx(table.loc["r_max[south]", "median"], abs=0.02)


@pytest.mark.slow
@pytest.mark.both_stacks
def test_plan_and_study_commands(command, tmp_path):
    code, text = command("plan", "sandbar", "--sizes", "50,100", "--datasets", 10, "--workers", 1)
    assert (code, "more than 100 females" in text, (tmp_path / "plan/plan.png").exists()) == (0, True, True)
    assert command("study", "--methods", "ml", "--sizes", 50, "--p-max", 0.5, "--datasets", 3, "--workers", 1)[0] == 0
    assert len(pd.read_csv("study/fits.csv")) == 4 * 3 * 4


def test_a_name_that_the_terminal_cannot_show_is_no_crash(tmp_path):
    females(50).assign(site="São").to_csv(tmp_path / "f.csv", index=False)
    arguments = [sys.executable, "-m", "bayesmat", "check", tmp_path / "f.csv", "--group", "site"]
    done = subprocess.run(arguments, env=os.environ | {"PYTHONIOENCODING": "cp1251"}, capture_output=True, check=True)
    assert rb"S\xe3o (50)" in done.stdout


def test_the_example_data_are_what_the_script_simulates():
    for name, text in simulate_examples.examples().items():
        assert bm.example_path(name).read_text() == text
