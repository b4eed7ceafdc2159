"""`bayesmat check`, and the advice that a user of the command line is given."""

import ast
import re
import shlex
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

import bayesmat as bm
from bayesmat.cli import app
from bayesmat.modelfile.reading import read_model
from bayesmat.modelfile.schema import ModelTables
from bayesmat.modelfile.syntax import parse
from bayesmat.sampling import nuts
from bayesmat.support.advice import as_toml, for_shell
from tests.conftest import ROOT
from tests.fits.simulated import females
from tests.test_package import model_keys

PYTHON = re.compile(
    r"(?<!--where )\b\w+=\S|\b\w+= |\b(?!Normal|Uniform)[A-Za-z_]\w+\((?!s\))|\b(True|False|None|idata)\b"
)
GROWTH = {"Linf": 160, "K": 0.15, "L0": 50, "unit": "cm", "kind": "FL"}
GOOD = {
    "data": {"file": "f.csv", "length": "FL", "mature": "mature", "maternal": "maternal", "unit": "cm"},
    "life": {"litter": 6, "lifespan": 25, "mortality": 0.15, "growth": GROWTH},
}
FITTED_GROWTH = {"data.age": "age", "life.growth": None, "growth_fit": {}}
PREGNANT = {"data.maternal": None, "data.pregnant": "maternal"}
NO_MATERNITY = {"data.maternal": None, "life.cycle": 2, "life.gestation_lag": 1}


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write m.toml: a good file with some keys changed, or removed by None. Sampling then fails the test."""
    monkeypatch.setattr(nuts, "_run_nutpie", lambda *_: pytest.fail("The sampler ran."))
    frame = females(300)
    extra = {"age": -np.log((160 - frame["FL"]) / 110) / 0.15, "pups": frame["maternal"] * np.resize([4, 5, 7], 300)}
    frame.assign(**extra, site=["a", "b"] * 150).to_csv(tmp_path / "f.csv", index=False)

    def make(changes):
        tables = tomllib.loads("\n".join(f"{key} = {as_toml(value)}" for key, value in GOOD.items()))
        for path, value in changes.items():
            *outer, key = path.split(".")
            inside = tables
            for name in outer:
                inside = inside.setdefault(name, {})
            inside.pop(key, None) if value is None else inside.update({key: dict(value) if value == {} else value})
        lines = [f"{key} = {as_toml(value)}" for key, value in tables.items() if not isinstance(value, dict)]
        for name, table in (pair for pair in tables.items() if isinstance(pair[1], dict)):
            lines += [f"[{name}]", *(f"{key} = {as_toml(value)}" for key, value in table.items())]
        (tmp_path / "m.toml").write_text("\n".join(lines))

    return make


MISTAKES = [
    ({"priors.Pmax": 0.5}, "priors.Pmax: .*Did you mean 'P_Max'"),
    ({"priors.P_Max": 50}, "priors.P_Max: .*between 0 and 1"),
    ({"priors.P_Max": 50, "life": None}, "priors.P_Max: .*between 0 and 1"),
    ({"priors.L50": {"estimate": 1000, "se": 20}, "life": None}, "priors.L50 lies near 1000"),
    ({"priors.P_Max": {"mean": 0.4, "sd": 0.1}}, "Write { estimate = 0.4, se = 0.1 }"),
    ({"fit.by": "age"}, r'age = "COLUMN" under \[data\]'),
    ({"fit.trend": "year"}, r'year = "COLUMN" under \[data\]'),
    (PREGNANT, r"gestation_months = 11 under \[fit\]"),
    (PREGNANT | {"fit.gestation_months": -3}, "m.toml: fit.gestation_months: "),
    (PREGNANT | {"fit.gestation_months": 22, "cycles.loo": True}, "but the prior for P_Max puts it near 1"),
    ({"life.litter": {"mean": 3, "sd": 1}}, "life.litter: Write { estimate = 3, se = 1 }"),
    ({"life.litter": -3}, "life.litter: must be above 0"),
    ({"life.mortality": "hoenigg"}, "life.mortality: .*Did you mean 'hoenig'"),
    ({"life.mortality": {"at_age": [0.3, "0.2"]}}, "life.mortality.at_age, item 2: must be a number"),
    ({"life.mortality": [0.3, 0.2]}, r"mortality = { at_age = \[...\] }"),
    ({"life.lifespan": {"min": 12, "max": 18}}, 'write { distribution = "Uniform", lower = 12, upper = 18 }'),
    ({"life.growth.K": "0.1 - 0.2"}, 'write { distribution = "Uniform", lower = 0.1, upper = 0.2 }'),
    ({"life.viable": True}, "life.viable: unknown key.*at the top of the file"),
    ({"life.plus_group": "yes"}, "must be true or false"),
    ({"life.growth.unit": "mm"}, r"convert_units = true under \[life\]"),
    ({"life.length_spread": True}, r"cv = 0.1 inside growth = { ... } under \[life\]"),
    ({"life.growth": None}, r"Add \[life.growth\]"),
    ({"life.litter": None}, "life.litter: is needed"),
    ({"data.unit": None}, r'unit = "cm" under \[data\]'),
    (NO_MATERNITY | {"life.gestation_lag": None}, r"Add gestation_lag \(.*\) under \[life\]"),
    ({"data": None}, r"add \[life.maturity\]"),
    ({"data.maternal": {"column": "maternal", "yes": [1], "no": [1]}}, "under both yes and no"),
    (FITTED_GROWTH | {"growth_fit.priors": {"Linf": 1600}}, "growth_fit: priors.Linf lies near 1600"),
    (FITTED_GROWTH | {"growth_fit.newborns": "absent.csv"}, "no file .*absent.csv"),
    (FITTED_GROWTH | {"growth_fit.form": "gompertz", "life.mortality": "jensen_growth"}, "needs von Bertalanffy"),
    (FITTED_GROWTH | {"data.unit": None}, "m.toml: growth_fit: .*no unit"),
    (FITTED_GROWTH | {"growth_fit.data": {"file": "f.csv"}}, r'age = "COLUMN" under \[growth_fit.data\]'),
    ({"life.litter": None, "litter_fit": {}}, r'litter = "COLUMN" under \[data\]'),
    ({"earlier_sample": {"file": "f.csv", "mature": "mature"}}, r'maternal = "COLUMN" under \[earlier_sample\]'),
    ({"priors.P_Max": 0.5, "cycles": {}}, "P_Max free"),
    ({"data.group": "site", "cycles.average": True}, "average needs one curve"),
    ({"fit.log_likelihood": False, "cycles.loo": True}, r"log_likelihood = true under \[fit\]"),
    (NO_MATERNITY | {"ml.p_max": [0.5]}, "ml: These samples have no maternal"),
    (NO_MATERNITY | {"shortcut": {}}, "needs both a maturity curve and a maternity curve"),
    ({"predict": {}}, r"length = \[...\] under \[predict\]"),
    ({"predict.age": [5], "life": None}, r'Add \[life\].*by = "age" under \[fit\]'),
    ({"fishing.selectivity": {"L50": 900, "L95": 1000}}, "catches hardly any female"),
    ({"fishing.selectivity": {"A50": 3, "A95": 5}, "reference_points": {}}, "Yield needs weights"),
    ({"scenarios.grid": {"lifespan": [20, 30], "liter": [4, 5]}}, "Did you mean 'litter'"),
    ({"scenarios.grid": {"litter": [4, -5]}}, "must be above 0"),
    ({"scenarios.cases": {"fished": {"F": 0.1}}}, r"selectivity under \[fishing\]"),
]


@pytest.mark.parametrize(("changes", "message"), MISTAKES, ids=[message[:40] for _, message in MISTAKES])
def test_check_stops_a_mistake_without_sampling_and_in_the_words_of_a_model_file(command, write, changes, message):
    write(changes)
    code, text = command("check", "m.toml")
    error = text.partition("Error: ")[2]
    assert (code, bool(re.search(message, error, re.DOTALL))) == (2, True), text
    assert not PYTHON.search(error), error


@pytest.mark.parametrize(
    "changes",
    [
        {"data.group": "site", "fit.pooling": "partial", "predict.age": [5], "shortcut": {}},
        {"priors.L95": {"estimate": 110, "se": 9}, "cycles.average": True, "ml.bootstrap": 50_000, "viable": True},
        PREGNANT | {"fit.gestation_months": {"estimate": 20, "se": 1}, "fit.trend": "length"},
        FITTED_GROWTH | {"data.litter": "pups", "life.litter": None, "litter_fit.form": "exponential"},
        {"data": {"file": "f.csv", "length": "FL", "age": "age"}, "life": None, "growth_fit.compare": True},
        {"cycles.loo": True},
    ],
)
def test_check_passes_a_good_file(command, write, changes):
    write(changes)
    code, text = command("check", "m.toml")
    assert (code, "No mistake was found" in text) == (0, True), text


def test_a_fault_that_depends_on_the_fit_is_only_foreseen(command, write):
    write({"life.lifespan": 2})
    code, text = command("check", "m.toml")
    assert (code, "will probably stop" in text, "lifespan, 2 years" in " ".join(text.split())) == (1, True, True)


def test_check_gives_the_warnings_about_priors(command, write):
    write({"priors.lag": 1})
    with pytest.warns(bm.BayesmatWarning, match="The lag is a share"):
        command("check", "m.toml")


def shown_inputs(text):
    rows = re.findall(r"^([a-z_]+\.\S+(?:, item \d)?) +(-?[\d.]+) +(-?[\d.]+) +(-?[\d.]+) *(.*)$", text, re.MULTILINE)
    return {key: (*map(float, numbers), units) for key, *numbers, units in rows}


def test_check_shows_each_uncertain_input(command, write):
    def normal(mean, se):
        return {"estimate": mean, "se": se}

    def row(mean, se, units):
        return (*(pytest.approx(mean + z * se, rel=1e-3) for z in (0, -1.96, 1.96)), units)

    changes = {"fit.gestation_months": normal(11, 1), "priors.L50": normal(110, 5), "life.litter": normal(6, 1)}
    changes |= {"growth_fit.priors": {"K": normal(0.15, 0.01)}, "life.mortality": {"constant": 0.15, "error": 0.3}}
    changes |= {"priors.P_Max": {"distribution": "Uniform", "lower": 0.2, "upper": 1.001}}
    changes |= {"growth_fit.selectivity": {"peak": normal(1100, 50), "sd": 400, "unit": "mm"}}
    write(PREGNANT | FITTED_GROWTH | changes | {"scenarios.grid": {"lifespan": [25, normal(30, 2)]}})
    code, text = command("check", "m.toml")
    assert code == 0, text
    assert shown_inputs(text) == {
        "fit.gestation_months": row(11, 1, "months"),
        "priors.L50": row(110, 5, "cm"),
        "priors.P_Max": (0.6, 0.22, 0.98, ""),
        "growth_fit.priors.K": row(0.15, 0.01, "per year"),
        "growth_fit.selectivity.peak": row(1100, 50, "mm"),
        "life.litter": row(6, 1, "pups"),
        "life.mortality.error": (1, 0.5554, 1.8, "times M"),
        "scenarios.grid.lifespan, item 2": row(30, 2, "years"),
    }


@pytest.mark.parametrize("growth", [{}, FITTED_GROWTH])
def test_check_doubts_a_lognormal_whose_mu_was_meant_as_the_value(command, write, growth):
    write(growth | {"life.litter": {"distribution": "LogNormal", "mu": 6, "sigma": 0.2}})
    with pytest.warns(bm.BayesmatWarning, match="the median is 403.*{ estimate = 6") as caught:
        text = command("check", "m.toml")[1]
    assert (len(caught), shown_inputs(text)) == (1, {"life.litter": (403.4, 272.6, 597, "pups")})
    assert not PYTHON.search(str(caught[0].message))


def test_check_says_where_a_value_cannot_be_drawn_as_stated(command, write):
    write(NO_MATERNITY | {"life.cycle": {"distribution": "Categorical", "p": [0.2, 0.5, 0.3]}})
    with pytest.warns(bm.BayesmatWarning, match=r"[12]\d\.\d% of the draws of cycle were impossible.*starts at 0"):
        command("check", "m.toml")


def test_check_imports_no_pymc():
    code = "import sys, bayesmat.cli as c; c.app(['check', 'spottail'], standalone_mode=False); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "No mistake was found" in done.stdout
    assert not {"pymc", "nutpie", "pytensor"} & set(done.stdout.split())


def test_check_reads_ages_and_lengths_alone(command, tmp_path):
    (tmp_path / "f.csv").write_text("TL,Age,first,second\n60,1,1,2\n80,3,3,3\n95,6,5,6\n")
    assert "age        1 to 6" in command("check", "f.csv")[1]
    assert "age        1.5 to 5.5" in command("check", "f.csv", "--age", "first,second")[1]
    (tmp_path / "f.csv").write_text("TL,reader1,reader2\n60,1,2\n80,3,3\n95,5,6\n110,8,8\n")
    assert "age = reader1 and reader2" in command("check", "f.csv")[1]


def test_check_says_what_is_pooled_in_every_sheet(command, write, tmp_path):
    frame = pd.read_csv(tmp_path / "f.csv").drop(columns="site")
    frame.assign(lab=["x", "y", "y"] * 100).to_csv(tmp_path / "aged.csv", index=False)
    females(200).assign(boat=["p", "q"] * 100).to_csv(tmp_path / "old.csv", index=False)
    pd.DataFrame({"FL": range(48, 54), "bay": [*"uuuuvv"]}).to_csv(tmp_path / "born.csv", index=False)
    growth = {"data": {"file": "aged.csv", "length": "FL", "age": "age", "unit": "cm"}, "newborns": "born.csv"}
    write({"life": None, "growth_fit": growth, "earlier_sample": GOOD["data"] | {"file": "old.csv"}})
    code, printed = command("check", "m.toml")
    assert code == 0, printed
    for counts in ("site: a (150), b (150)", "lab: y (200), x (100)", "boat: p (100), q (100)", "bay: u (4), v (2)"):
        assert re.search(f"not used +{re.escape(counts)}", printed)


def test_curves_are_by_age_only_where_there_is_no_length(write, tmp_path):
    write({"life": None, "data.length": None, "data.unit": None, "data.age": "age"})
    assert read_model(tmp_path / "m.toml").tables.fit.by == "length"  # found by its name
    pd.read_csv(tmp_path / "f.csv").drop(columns="FL").to_csv(tmp_path / "f.csv", index=False)
    assert read_model(tmp_path / "m.toml").tables.fit.by == "age"


def test_the_flags_that_check_advises_work_as_typed(command, tmp_path):
    table = {"Sex (1=M, 2=F)": [2, 2, 2, 1, 2], "TL": [80, -9, 999, 90, 120], "maternal": [0, 0, 1, 0, 1]}
    pd.DataFrame(table).to_csv(tmp_path / "f.csv", index=False)
    flags = []
    for advice in (r"--missing \S+?(?=;)", r'--where ".*?"'):
        flags += shlex.split(re.search(advice, command("check", "f.csv", *flags)[1])[0])
    assert "rows used  2" in command("check", "f.csv", *flags)[1]


def test_advice_names_only_keys_and_flags_that_exist():
    flags = {
        name: {flag for option in command.params for flag in option.opts}
        for name, command in typer.main.get_command(app).commands.items()
    }
    keys = {
        node.args[0].value
        for path in (ROOT / "bayesmat").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "setting"
        if isinstance(node.args[0], ast.Constant)
    }
    assert len(keys) > 40
    for key in keys:
        table, dot, name = key.rpartition(".")
        if dot and table != "priors":
            assert {*filter(None, key.split("."))} <= set(model_keys(ModelTables)), key
        if not dot or table == "data":
            assert f"--{name.replace('_', '-')}" in (flags["check"] if dot else set().union(*flags.values())), key


def test_the_other_commands_advise_their_own_flags(command, blue_shark, sandbar_fit):
    bm.save(blue_shark, "life.nc")
    bm.save(sandbar_fit, "curves.nc")
    for arguments, message in {
        "export life.nc csv --steepness hh": "--steepness cannot be 'hh'",
        "export life.nc jabba --nages 30": "--nages: does not apply here",
        "export life.nc ss3 --sexes 3": "--sexes: ",
        "export life.nc csv --group north": "leave out --group north",
        "export curves.nc csv": "Add [life] to the model file",
        "run blacktip --seed -1": "--seed must be a whole number",
        "calibrate --datasets 0": "--datasets must be a whole number",
    }.items():
        code, text = command(*arguments.split())
        assert (code, message in text, PYTHON.search(text)) == (2, True, None), text


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("at_age = c(0.3, 0.25)", [0.3, 0.25]),
        ('x = list(column = "c(1)", yes = c(3, 4))  # c(a)', {"column": "c(1)", "yes": [3, 4]}),
        ("lifespan = 12-18", {"distribution": "Uniform", "lower": 12, "upper": 18}),
        ("lifespan = 12 to 18.5 # years", {"distribution": "Uniform", "lower": 12, "upper": 18.5}),
        ("litter = 3 ± 0.5", {"estimate": 3, "se": 0.5}),
        ("x = { yes = 3:5, no = 1-2 }", {"yes": [3, 4, 5], "no": [1, 2]}),
        ("x <- TRUE", True),
        ("K = 0,125", 0.125),
        ("K = .5", 0.5),
        ("P_Max = 50%", 0.5),
        ("F = 0.1, 0.2", [0.1, 0.2]),
        ("x = { yes = 3,4, no = 1 }", {"yes": [3, 4], "no": 1}),
        ("unit = cm", "cm"),
        ("unit = “cm”", "cm"),
        ("where = { sex = f }", {"sex": "f"}),
        ('where = {"sex": "f"}', {"sex": "f"}),
        (r'file = "C:\Users\me\sharks.csv"', "C:/Users/me/sharks.csv"),
        (r"file = C:\Users\me\sharks.csv", "C:/Users/me/sharks.csv"),
        (r'file = "\\server\share\a.csv"', "//server/share/a.csv"),
        (r'file = "\\\\server\\share\a.csv"', "//server/share/a.csv"),
        (r"file = \\server\share\a.csv", "//server/share/a.csv"),
        (r'file = "\data\a.csv"', "/data/a.csv"),
        ('x = { t0 = \N{EN DASH}3.1, source = "pp. 3\N{EN DASH}5" }', {"t0": -3.1, "source": "pp. 3\N{EN DASH}5"}),
        ("t0 = \N{MINUS SIGN} 3,1", -3.1),
        ("lifespan = 12 \N{EN DASH} 18", {"distribution": "Uniform", "lower": 12, "upper": 18}),
        ("x = { yes = 3\N{EN DASH}5 }", {"yes": [3, 4, 5]}),
    ],
)
def test_a_toml_error_shows_its_line_and_one_that_works(typed, meant):
    with pytest.raises(bm.InputError, match="m.toml, line 3") as caught:
        parse(f"seed = 1\r\n[life]\r\n{typed}\r\nlast = 1\r\n", "m.toml")
    _, shown, _, mended = str(caught.value).splitlines()
    assert (shown.strip(), *tomllib.loads(mended).values()) == (typed, meant)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = [1, 2\nb = 3\n", "line 1.*Close the list"),
        ("a = 1\na = 2\n", "line 2.*given twice"),
        ("[fit]\n[life]\n[fit]\n", "line 3.*already in the file"),
        ("a = 1\nb = NA", "line 2.*remove the line"),
        ("a = { b = ... }", "in place of the dots"),
        ("a = { K = 0.1, t0 = \N{EN DASH}3.1 }", r"\(en dash\).*Write -3\.1"),
        ("a = [1, \N{EM DASH}9]", r"\(em dash\).*Write -9"),
        ("a = 3\N{ZERO WIDTH SPACE}.1", r"zero width space.*a = 3\.1"),
        ("a =\N{THIN SPACE}3", "thin space.*a = 3"),
        ("a = 1,200", "line 1.*decimals need a point \\(0.5\\)"),
    ],
)
def test_other_toml_errors(text, message):
    with pytest.raises(bm.InputError, match=f"(?s){message}"):
        parse(text, "m.toml")


@given(
    st.lists(
        st.sampled_from([*"=[]{}(),:\"'#\\\n\0 .-%", "a", "c", "1", "yes", "T", *"±\u2013\u200b"]), max_size=14
    ).map("".join)
)
def test_any_text_is_parsed_or_explained(text):
    try:
        assert parse(f"x = {text}", "m.toml") == tomllib.loads(f"x = {text}")
    except bm.InputError as error:
        assert re.match(r"m\.toml, line \d", str(error))


@given(st.text(st.characters(exclude_categories=["Cs"])))
def test_advised_text_is_read_back_unchanged(text):
    assert tomllib.loads(f"x = {as_toml({text: [text]})}") == {"x": {text: [text]}}
    assert shlex.split(for_shell(text)) == [text]
