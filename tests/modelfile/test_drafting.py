"""`bayesmat init --from`."""

import os
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesmat as bm
from bayesmat.modelfile.drafting import Draft
from bayesmat.modelfile.reading import read_model
from tests.fits.simulated import females


@pytest.fixture
def draft(command, tmp_path):
    """Draft m.toml from a table. Gives its tables, its text, and what was printed."""

    def make(table, *flags):
        if isinstance(table, pd.DataFrame):
            table.to_csv(tmp_path / "fish.csv", index=False)
        source = "fish.csv" if isinstance(table, pd.DataFrame) else table
        code, printed = command("init", "m.toml", "--from", source, "--overwrite", *flags)
        assert code == 0, printed
        text = (tmp_path / "m.toml").read_text("utf-8")
        return tomllib.loads(text), text, printed

    return make


def listed_codes(text):
    found = re.findall(r"^#   (\S+) +([\d,]+) +([\d.]+)", text, re.MULTILINE)
    return {code.strip('"'): (int(n.replace(",", "")), float(median)) for code, n, median in found}


def edit(old, new):
    text = Path("m.toml").read_text("utf-8")
    assert old in text
    Path("m.toml").write_text(text.replace(old, new, 1), "utf-8")


def test_a_plain_table_runs_as_drafted_and_gives_no_life_table(draft):
    frame = females().rename(columns={"FL": "Fork length (cm)"})
    males = frame.assign(maternal=False, Sexo="Macho")
    tables, text, _ = draft(pd.concat([frame.assign(Sexo=["H", "Hembra"] * 300), males]))
    assert (tables["data"]["unit"], tables["data"]["kind"], "DECIDE" in text) == ("cm", "FL", False)
    result = bm.run("m.toml")
    assert bm.metadata(result)["fit"]["animals"] == 600
    assert bm.summary(result).loc["P_Max", "median"] == pytest.approx(0.5, abs=0.08)
    assert "demography" not in bm.metadata(result)


@pytest.mark.parametrize("header", ["maturity", "Gonad stage"])
@pytest.mark.parametrize("codes", [[1, 2], [0, 1, 2], ["I", "II", "III"], list(range(10, 45))])
def test_a_scale_is_listed_whole_and_never_guessed(command, draft, header, codes):
    frame = females()[["FL"]].assign(**{header: np.resize(codes, 600)})
    tables, text, printed = draft(frame)
    by_code = frame.groupby(header)["FL"]
    assert listed_codes(text) == {str(code): (len(lengths), lengths.median()) for code, lengths in by_code}
    assert tables["data"]["mature"] == {"column": header, "yes": [], "no": [], "unknown": []}
    assert ("unit" in tables["data"], "DECIDE" in printed, command("run", "m.toml")[0]) == (False, True, 2)


def test_codes_are_counted_in_animals_where_a_row_is_several(draft):
    frame = pd.DataFrame({"TL": [50, 60, 70, 80, 90], "stage": [1, 1, 1, 2, 2], "count": [1, 1, 5, 2, 2]})
    assert listed_codes(draft(frame)[1]) == {"1": (7, 70), "2": (4, 85)}


@pytest.mark.parametrize(
    ("column", "asks", "flag"),
    [
        ({"sex": [1, 2] * 300}, "Which code means female", "sex=2"),
        ({"species": ["Raja clavata", "Raja montagui"] * 300}, "Which species", "species=Raja clavata"),
    ],
)
def test_a_filter_that_needs_judgement_stops_the_run(command, draft, column, asks, flag):
    frame = females().assign(**column)
    assert asks in draft(frame)[2]
    code, text = command("check", "m.toml")
    assert (code, "(300)" in text) == (2, True)
    assert "DECIDE" not in draft(frame, "--where", flag)[1]
    assert len(read_model("m.toml").samples()) == 300


@pytest.mark.parametrize(
    ("column", "values", "year"),
    [
        ("Year", [2019, 2020, 2021], "Year"),
        ("Date", ["2019-03-15", "2020-03-15", "2021-04-02"], "Date"),
        ("Year", [2019, 2020], None),
        ("Year", ["2018/19", "2019/20", "2020/21"], "Year"),
        ("Year", ["early", "middle", "late"], None),
        ("Month", [3, 4, 5], None),
    ],
)
def test_three_years_or_more_get_a_year_effect(command, draft, column, values, year):
    assert draft(females().assign(**{column: np.resize(values, 600)}))[0]["data"].get("year") == year
    assert command("check", "m.toml")[0] == 0


def test_check_refuses_a_tolerance_given_in_percent(command, draft):
    Path("m.toml").write_text(draft(females())[1] + "\n[cycles]\ntolerance = 5\n", "utf-8")
    code, text = command("check", "m.toml")
    assert (code, "cycles.tolerance" in text) == (2, True)


def test_pregnancy_asks_for_the_gestation_and_is_not_taken_as_maternity(command, draft):
    frame = females().rename(columns={"maternal": "Gravid"}).assign(Month=np.resize(range(1, 13), 600))
    frame["Gravid"] = frame["Gravid"].astype(object).where(frame["mature"])
    data = draft(frame)[0]["data"]
    assert (data["pregnant"], data["month"], data["immature_not_maternal"]) == ("Gravid", "Month", True)
    assert "gestation_months = 11 under [fit]" in command("check", "m.toml")[1]
    edit("# gestation_months = ...", "gestation_months = 11")
    edit("# birth_month = ...", "birth_month = 6")
    assert command("check", "m.toml")[0] == 0


@pytest.mark.parametrize(
    ("columns", "asks"),
    [
        ({"stage": np.resize([1, 2, 3, 4], 600)}, True),
        ({"mature": [0, 1] * 300, "maternal": [0, 0, 0, 1] * 150}, True),
        ({"mature": [0, 1] * 300, "Gravid": [0, 0, 0, 1] * 150}, True),
        ({"mature": [0, 1] * 300}, False),
    ],
)
def test_eggs_are_asked_about_before_any_breeding_status(draft, columns, asks):
    _, text, printed = draft(females()[["FL"]].assign(**columns))
    question = "Does the species lay eggs"
    assert (question in printed, text.count(question), "# [life.eggs]" in text) == (asks, asks, True)
    assert not re.search(r"(?m)^(# )?(maternal|pregnant) =", text.partition(question)[0])


@pytest.mark.parametrize("columns", [["FL"], ["FL", "mature"]])
def test_a_growth_fit_asks_how_the_animals_were_caught(draft, columns):
    frame = females()[columns]
    assert "How were" not in draft(frame.assign(mature=[0, 1] * 300))[1]
    _, text, printed = draft(frame.assign(age=(frame["FL"] - 60) // 8))
    assert "How were the aged animals caught?" in printed
    text = text.replace("# [growth_fit]", "[growth_fit]")
    answered = text.replace("# selectivity = { minimum = ... }", "selectivity = { minimum = 70 }")
    assert tomllib.loads(answered)["growth_fit"] == {"selectivity": {"minimum": 70}}


def test_blanks_beside_yes_are_a_question(draft):
    tables, text, _ = draft(females().assign(maternal=lambda frame: np.where(frame["maternal"], "Y", "")))
    assert (tables["data"]["maternal"]["yes"], set(listed_codes(text))) == ([], {"Y", ""})


def test_unknown_columns_are_described_and_can_be_named(command, draft):
    frame = females().set_axis(["x", "y", "z"], axis=1)
    assert '"x": numbers from 70 to 150' in draft(frame)[1]
    assert command("check", "m.toml")[0] == 2
    assert "DECIDE" not in draft(frame, "--length", "x", "--mature", "y", "--maternal", "z")[1]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"Age": [1, 2, 3, 4, 5], "mature": [0, 0, 1, 0, 1]}, {"fit": {"by": "age"}}),
        ({"Age": [1, 2, 3, 4, 5], "TL_mm": [500, 600, 680, -9, 790]}, {"growth_fit": {}}),
        ({"TL": ["80-100", "100-120", "120-140"], "n": [9, 10, 8], "n_mature": [0, 5, 8]}, {}),
        ({"TL": [90, 110, 130], "n.imm": [9, 5, 0], "n.mat": [0, 5, 8]}, {}),
        ({"TL (inches)": [30, 35, 40, 45, 50], "mature": [0, 0, 1, 0, 1]}, {}),
    ],
)
def test_other_kinds_of_table_need_no_editing(command, draft, table, expected):
    tables, text, _ = draft(pd.DataFrame(table))
    assert "DECIDE" not in text
    assert {key: tables[key] for key in expected} == expected
    code, printed = command("check", "m.toml")
    assert code == 0, printed


def test_a_fault_in_the_table_is_put_as_a_question(draft):
    _, text, printed = draft(pd.DataFrame({"TL": [80, 90, ">100", 110], "mature": [0, 0, 1, 1]}))
    assert "DECIDE: fish.csv: Column 'TL', row 4" in text
    assert "skip_rows = [4] under [data]" in " ".join(printed.split())


@pytest.mark.parametrize("column", ["FL", "maternal"])
def test_formulas_with_no_saved_value_are_not_taken_for_a_blank_column(command, column):
    females(30).assign(**{column: "=1+1"}).to_excel("fish.xlsx", index=False, engine="openpyxl")
    code, printed = command("init", "--from", "fish.xlsx")
    assert (code, "Open and save the workbook" in printed) == (2, True)


def test_the_life_history_works_once_it_is_filled_in(command, draft):
    frame = females().rename(columns={"FL": "FL_cm"})
    draft(frame.assign(age=(frame["FL_cm"] / 8 - 7).round(1), pups=frame["maternal"] * np.resize([4, 5, 7], 600)))
    for line in ("[life]", "mortality =", "[growth_fit]", "[litter_fit]", "viable ="):
        edit(f"# {line}", line)
    edit("# lifespan =", "lifespan =")
    assert "Put your own value" in command("check", "m.toml")[1]
    edit("lower = ..., upper = ...", "lower = 15, upper = 20")
    assert "No mistake was found" in command("check", "m.toml")[1]


def test_the_table_is_found_from_another_folder_and_never_replaced(command, tmp_path):
    females().to_csv(tmp_path / "fish.txt", index=False)
    before = (tmp_path / "fish.txt").read_bytes()
    assert command("init", "a/b/m.toml", "--from", "fish.txt")[0] == 0
    assert len(read_model("a/b/m.toml").samples()) == 600
    assert command("init", "a/b/m.toml", "--from", "fish.txt")[0] == 2
    assert command("init", "fish.txt", "--from", "fish.txt", "--overwrite")[0] == 2
    assert "--from fish.csv" in command("init", "fish.csv")[1]
    assert (tmp_path / "fish.txt").read_bytes() == before


AWKWARD = st.lists(st.sampled_from([*"\"'\\#=[]{}é鮫\t\n\x7f\x1b$", "[life]", "\\n", '"""', "x"]), max_size=6).map(
    "".join
)


@given(AWKWARD, AWKWARD, AWKWARD)
@settings(max_examples=25)
def test_the_text_of_a_table_stays_text(tmp_path_factory, header, code, other):
    folder, column = tmp_path_factory.mktemp("awkward"), f"stage {header}z"
    frame = pd.DataFrame({"FL": range(80, 92), column: [f"a{code}a", "b", "c"] * 4, f"o{other}o": f"v{code}"})
    name = "a b' #.csv" if os.name == "nt" else "a \"b' #.csv"  # Windows allows no double quote in a name
    frame.to_csv(folder / name, index=False)
    tables = tomllib.loads(Draft(folder / name, folder / "m.toml", {}).text)
    assert tables.keys() == {"format_version", "name", "seed", "data", "fit", "priors"}
    assert tables["data"].keys() == {"file", "length", "kind", "mature"}
    assert (tables["data"]["file"], tables["data"]["mature"]["column"]) == (name, " ".join(column.split()))


HEADERS = ["TL", "Age", "reader1", "reader2", "FinalAge", "N", "count", "mature", "n.imm", "Preg", "pups", "tag", ""]
VALUES = [[0, 1], range(40), range(60, 200), [-9, 2, 3, ""], [0.5, 1, "50%"], ["a", "b", ""], [""], [7], [10**30, 1]]


@given(
    st.lists(st.tuples(st.sampled_from(HEADERS), st.sampled_from(VALUES)), min_size=1, max_size=6), st.integers(1, 20)
)
@settings(max_examples=40)
def test_any_table_gives_a_draft_or_a_clear_error(tmp_path_factory, columns, rows):
    folder, rng = tmp_path_factory.mktemp("any"), np.random.default_rng(rows)
    cells = [rng.choice(np.array(values, object), rows) for _, values in columns]
    pd.DataFrame(cells, index=[name for name, _ in columns]).T.to_csv(folder / "a.csv", index=False)
    try:
        drafted = Draft(folder / "a.csv", folder / "m.toml", {})
    except bm.InputError as error:
        assert "a.csv" in str(error)
    else:
        assert tomllib.loads(drafted.text)["data"]["file"] == "a.csv"
        assert drafted.text.count("# DECIDE") == len(drafted.decisions)


def test_the_real_files_ask_only_for_real_decisions(command, draft, real_data):
    assert "DECIDE" not in draft(real_data("spottail_shark.csv"))[1]
    assert "mature     97 of the 118" in command("check", "m.toml")[1]
    assert "growth_fit" in draft(real_data("dogfish_length_age.csv"))[0]
    tables, text, _ = draft(real_data("dogfish_survey_maturity.csv"))
    assert (tables["data"]["where"], text.count("DECIDE"), len(listed_codes(text))) == ({"sex": 2}, 1, 17)


def test_what_is_pooled_is_counted_in_animals_even_while_questions_are_open(draft):
    frame = females().assign(stage=np.resize([1, 2, 3], 600), Gear=np.resize(["net", "net", "hook"], 600), count=2)
    _, text, printed = draft(frame.drop(columns=["mature", "maternal"]))
    assert "DECIDE" in text
    assert all("Gear: net (800), hook (400)" in shown and "stage: " not in shown for shown in (text, printed))
    classes = {"TL": [90, 110, 130] * 2, "N": [20, 30, 40, 10, 10, 10], "mature": [0, 15, 40, 1, 5, 9]}
    assert "Site: a (90), b (30)" in draft(pd.DataFrame(classes | {"Site": [*"aaabbb"]}))[2]
