"""A user who knows the sheet and does just what a draft says gets a file that runs, and reads the right animals."""

import re
import shlex
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.modelfile.reading import read_model
from bayesmat.support.advice import as_toml
from bayesmat.support.doubts import already_warned

N = 120
_RNG = np.random.default_rng(4)
AGE = _RNG.integers(0, 17, N)
LENGTH = np.round((180 - 125 * np.exp(-0.15 * (AGE + 0.5))) * _RNG.lognormal(0, 0.05, N))
MATURE = (AGE + _RNG.logistic(0, 1, N) > 6).astype(int)
BREEDS = MATURE * _RNG.integers(0, 2, N)
PUPS = np.where(BREEDS, _RNG.poisson(5, N) + 1, np.nan)
READING = [np.maximum(AGE + _RNG.integers(-1, 2, N), 0) for _ in range(3)]
STAGE = 1 + MATURE + BREEDS
CLASSES = {"TL": [80, 95, 110, 125, 140, 155]}
TOTAL, ADULTS, MOTHERS = [20, 25, 30, 30, 25, 20], [0, 2, 12, 24, 24, 20], [0, 0, 4, 11, 12, 9]
FEW, FEW_ADULTS = [4, 5, 6, 6, 5, 6], [0, 1, 2, 5, 4, 6]
YOUNG = np.subtract(TOTAL, ADULTS)
BASE = {"TL": LENGTH, "mature": MATURE}


@dataclass
class User:
    """Knows which column is which (`columns`), the stage codes, and the rows to keep. Knows nothing of bayesmat."""

    columns: dict = field(default_factory=dict)
    stages: dict = field(default_factory=dict)
    keep: dict = field(default_factory=dict)
    has_counts: bool = False
    redrafts: bool = False
    births_have_season: bool = True

    def follow(self, command, source):
        """The questions that were asked. m.toml then holds the answers."""
        asked, self.text = [], self.draft(command, source)
        while found := re.search(r"^# DECIDE: (.*(?:\n# (?! |\w+ = ).*)*)", self.text, re.MULTILINE):
            asked.append(question := found[1].replace("\n# ", " "))
            self.done, self.text = self.text[: found.start()], self.text[found.end() :]
            if "draft again with --overwrite" in question and self.redrafts:
                flags = [f"--{role}={name}" for role, name in self.columns.items() if f"--{role}" in question]
                self.text, self.redrafts = self.draft(command, source, "--overwrite", *flags), False
            else:
                self.answer(question)
                self.text = self.done + self.text
        Path("m.toml").write_text(self.text, "utf-8")
        return asked

    def draft(self, command, source, *flags):
        code, printed = command("init", "m.toml", "--from", source, *flags)
        assert code == 0, printed
        text = Path("m.toml").read_text("utf-8")
        if "DECIDE" in text:
            assert command(*shlex.split(printed.partition("try: bayesmat ")[2]))[0] == 2
        return text

    def change(self, pattern, new):
        self.text, changes = re.subn(pattern, new, self.text, count=1, flags=re.MULTILINE)
        assert changes, pattern

    def answer(self, question):
        if "its name between the quotes" in question:
            role = re.search(r'^(\w+) = ""$', self.text, re.MULTILINE)[1]
            if role in self.columns:
                self.change('= ""$', f"= {as_toml(self.columns[role])}")
            elif "write age in place of length" in question:
                self.change('^length = ""$', f"age = {as_toml(self.columns['age'])}")
            else:
                assert "delete that line" in question
                self.change(f'^{role} = ""\n', "")
        elif "put first or last between the quotes" in question:
            self.change('= ""$', '= "first"')
        elif "Put each in yes, no or unknown" in question and self.has_counts:
            self.change(r"^\w+ = \{ column.*\n# .*use this line in its place.*\n# ", "")
        elif "Put each in yes, no or unknown" in question:
            role = re.search(r"^(\w+) = \{ column", self.text, re.MULTILINE)[1]
            for other in self.stages.keys() - {role}:
                self.change(rf"(remove its #\.\n(?:#.*\n)*?)# ({other} = )", r"\1\2")
            for name, codes in self.stages.items():
                lists = "yes = {}, no = {}, unknown = {}".format(*map(as_toml, codes))
                self.change(rf"^({name} = .*)yes = \[\], no = \[\], unknown = \[\]", rf"\1{lists}")
            if re.search(r"^pregnant = .*needs gestation_months under \[fit\]", self.text, re.MULTILINE):
                self.change(r"^# gestation_months = \.\.\.", "gestation_months = 12")
        elif "take it out of where, and remove the # below" in question and not self.keep:
            self.change(r"\w+ = \[\](.*\n)# ", r"\1")
        elif found := re.search(r'in the list for "(.*?)"', question):
            self.change(rf"({found[1]} = )\[\]", rf"\g<1>{as_toml([self.keep[found[1]]])}")
        else:
            assert "Remove the # below, and fill in the dots" in question
            self.change(r"^# gestation_months = \.\.\.", "gestation_months = 12")
            if "delete month under [data]" in question and not self.births_have_season:
                self.done = re.sub(r"(?m)^month = .*\n", "", self.done)
            elif "# birth_month" in self.text:
                self.change(r"^# birth_month = \.\.\.", "birth_month = 6")


ANIMALS = {"animals": N, "mature": MATURE.sum()}
COUNTED = {"animals": sum(TOTAL), "mature": sum(ADULTS)}
DATED = BASE | {"pregnant": BREEDS, "month": np.resize(range(1, 13), N)}
# For each: the sheet, what its owner knows, how many questions it takes, and what must then have been read.
SHEETS = {
    "counts by year and age": (
        {"Year": np.repeat([2001, 2002], 6), "Age": [2, 3, 4, 5, 6, 7] * 2, "N": TOTAL * 2, "Preg": MOTHERS * 2},
        User(),
        1,
        {"animals": 2 * sum(TOTAL), "pregnant": 2 * sum(MOTHERS)},
    ),
    "counts of both statuses": (
        CLASSES | {"Examined": TOTAL, "Mature": ADULTS, "Maternal": MOTHERS},
        User(),
        0,
        COUNTED | {"maternal": sum(MOTHERS)},
    ),
    "counts headed as numbers": (
        CLASSES | {"n": TOTAL, "No. mature": ADULTS, "n_pregnant": MOTHERS},
        User(),
        1,
        COUNTED | {"pregnant": sum(MOTHERS)},
    ),
    "counts with and without": (CLASSES | {"Immature": YOUNG, "Mature": ADULTS}, User(), 0, COUNTED),
    "counts with an unusual total": (
        CLASSES | {"Dissected": TOTAL, "Mature": ADULTS},
        User(has_counts=True),
        1,
        COUNTED,
    ),
    "counts as small as stages": (
        CLASSES | {"N": FEW, "Mature": FEW_ADULTS},
        User(has_counts=True),
        2,
        {"animals": sum(FEW), "mature": sum(FEW_ADULTS)},
    ),
    "counts under unknown names": (
        CLASSES | {"N": TOTAL, "k": ADULTS},
        User({"mature": "k"}, redrafts=True),
        2,
        COUNTED,
    ),
    "shares": (CLASSES | {"N": TOTAL, "mature": np.round(np.divide(ADULTS, TOTAL), 3)}, User(), 0, COUNTED),
    "a row for each length and stage": (
        {"TL": CLASSES["TL"] * 2, "maturity": np.repeat([10, 20], 6), "N": np.append(YOUNG, ADULTS) + 20},
        User({"count": "N"}, {"mature": ([20], [10], [])}),
        2,
        {"animals": sum(TOTAL) + 240, "mature": sum(ADULTS) + 120},
    ),
    "stages beside their highest code": (
        {"TL": LENGTH, "maturity": 33 * STAGE, "highest_code": 99, "tag": range(N)},
        User(stages={"mature": ([66, 99], [33], [])}),
        1,
        ANIMALS,
    ),
    "a scale with pregnancy": (
        {"TL": LENGTH, "Stage": STAGE},
        User(stages={"mature": ([2, 3], [1], []), "pregnant": ([3], [1, 2], [])}),
        1,
        ANIMALS | {"pregnant": BREEDS.sum()},
    ),
    "pregnancy by month": (DATED, User(), 1, {"month": "month"}),
    "pregnancy with no season": (DATED, User(births_have_season=False), 1, {"month": None}),
    "two readers": (
        {"TL_cm": LENGTH, "reader1": READING[0], "reader2": READING[1]},
        User(),
        0,
        {"age": "reader1 and reader2"},
    ),
    "three readers by their initials": (
        {"TL": LENGTH} | dict(zip(["Age (JS)", "Age (AH)", "Age (MB)"], READING, strict=True)),
        User(),
        0,
        {"age": "Age (JS) and Age (AH) and Age (MB)"},
    ),
    "readers and their agreed age": (
        {"TL": LENGTH, "Age": AGE, "Age1": READING[0], "Age2": READING[1]},
        User(),
        0,
        {"age": "Age"},
    ),
    "who read each vertebra": (
        {"TL": LENGTH, "reader1": np.resize(range(7), N), "reader2": np.resize(range(6), N), "rings": AGE},
        User({"age": "rings"}, redrafts=True),
        1,
        {"age": "rings"},
    ),
    "readers under unknown names": (
        {"x": LENGTH, "JS": READING[0], "AH": READING[1]},
        User({"length": "x", "age": "JS,AH"}, redrafts=True),
        2,
        {"age": "JS and AH"},
    ),
    "readers and no length": (
        {"Reading A": READING[0], "Reading B": READING[1], "mature": MATURE},
        User(),
        0,
        ANIMALS | {"age": "Reading A and Reading B"},
    ),
    "ages and no length": (
        {"FINAL_AGE": AGE, "AGE_CATEGORY": AGE // 5, "mature": MATURE},
        User({"age": "FINAL_AGE"}),
        1,
        ANIMALS | {"age": "FINAL_AGE"},
    ),
    "an age beside its category": (
        {"TL": LENGTH, "FINAL_AGE": AGE, "AGE_CATEGORY": AGE // 5},
        User(),
        0,
        {"age": "FINAL_AGE"},
    ),
    "a number that only mentions age": (BASE | {"age_slide": np.resize(range(40), N)}, User(), 0, {"age": None}),
    "the length of something else": (
        {"x": LENGTH, "gut length": LENGTH * 0.6, "mature": MATURE},
        User({"length": "x"}),
        1,
        {"length": "x"},
    ),
    "unknown names": ({"x": LENGTH, "y": MATURE}, User({"length": "x", "mature": "y"}), 2, ANIMALS),
    "litters": (BASE | {"maternal": BREEDS, "PUP_NUMBER": PUPS}, User(), 0, {"litter": "PUP_NUMBER"}),
    "litters alone": ({"TL": LENGTH[BREEDS > 0], "pups": PUPS[BREEDS > 0]}, User(), 0, {"litter": "pups"}),
    "two columns of litters": (
        BASE | {"embryos": PUPS, "pups": PUPS + 1},
        User({"litter": "embryos"}),
        1,
        {"litter": "embryos"},
    ),
    "litters by sex": (
        BASE | {"maternal": BREEDS, "Embryos M": PUPS // 2, "Embryos F": PUPS - PUPS // 2},
        User(),
        1,
        {"litter": None},
    ),
    "the tag of a pup": (
        BASE | {"maternal": BREEDS, "PUP_NUMBER": np.where(BREEDS, _RNG.permutation(N) + 1, np.nan)},
        User(),
        1,
        {"litter": None},
    ),
    "a row for each pup": (
        {name: np.repeat(values, 3) for name, values in BASE.items()} | {"Pup no": [1, 2, 3] * N},
        User(),
        1,
        {"litter": None},
    ),
    "each animal three times": (
        {name: np.repeat(values, 3) for name, values in (BASE | {"tag": range(501, 501 + N)}).items()},
        User(),
        1,
        ANIMALS,
    ),
    "one species spelt two ways": (BASE | {"Species": ["Prionace glauca", "P. glauca"] * (N // 2)}, User(), 0, ANIMALS),
    "what may be species": (
        BASE | {"FAO": ["BSH", "SMA"] * (N // 2)},
        User(keep={"FAO": "BSH"}),
        1,
        {"animals": N / 2},
    ),
    "what are not species": (BASE | {"FAO": ["North", "South"] * (N // 2)}, User(), 1, ANIMALS),
    "a count of bands": (BASE | {"count": AGE}, User(), 1, ANIMALS),
    "numbered rows": (BASE | {"N": range(1, N + 1)}, User(), 0, ANIMALS),
    "coded sexes": (
        {name: np.tile(values, 2) for name, values in BASE.items()} | {"sex": np.repeat([2, 1], N)},
        User(keep={"sex": 2}),
        1,
        ANIMALS,
    ),
}


def follow(command, name):
    sheet, user, *_ = SHEETS[name]
    pd.DataFrame(sheet).to_csv("fish.csv", index=False)
    return replace(user).follow(command, "fish.csv")


def read_as(expected):
    record = read_model("m.toml").samples().record()
    return {key: (record["columns"] | record).get(key) for key in expected}


@pytest.mark.filterwarnings("ignore:.*Each row was taken as one animal. If column 'count'")
@pytest.mark.parametrize("name", SHEETS)
def test_the_advice_leads_to_the_right_animals(command, name):
    *_, questions, expected = SHEETS[name]
    asked = follow(command, name)
    code, printed = command("check", "m.toml")
    assert code == 0, printed
    assert read_as(expected) == expected
    assert len(asked) == questions, asked


@pytest.mark.parametrize("name", ["pregnancy with no season", "a scale with pregnancy", "readers and their agreed age"])
def test_a_line_that_is_offered_works_as_its_remark_says(command, name):
    sheet, user, *_ = SHEETS[name]
    more = {"Year": np.resize(range(2001, 2006), N), "Site": np.resize(["reef", "bay", "bank"], N), "Tag no": range(N)}
    pd.DataFrame(sheet | more).to_csv("fish.csv", index=False)
    replace(user).follow(command, "fish.csv")
    text = Path("m.toml").read_text("utf-8")
    text = re.sub(r"(?m)^age = .*\n# (age = .*in place of the line above)", r"\1", text)
    text = re.sub(r"(?m)^# (year|compare|id) =", r"\1 =", text).replace("# group = ...", 'group = "Site"')
    if 'trend = "year" under [fit]' in text:
        text = text.replace("\n[fit]\n", '\n[fit]\ntrend = "year"\npooling = "complete"\n')
    Path("m.toml").write_text(text, "utf-8")
    data = tomllib.loads(text)["data"]
    assert (data["group"], data["id"]) == ("Site", "Tag no")
    assert data.get("year") == "Year" or data["age"] == ["Age1", "Age2"]
    code, printed = command("check", "m.toml")
    assert code == 0, printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "variable", "truth"), [("ages and no length", "A50", 6), ("two readers", "Linf", 180)]
)
def test_the_file_then_runs_to_the_simulated_value(command, name, variable, truth):
    follow(command, name)
    code, printed = command("run", "m.toml", "--out", "results")
    assert code == 0, printed
    assert bm.summary(bm.load("results/posterior.nc")).loc[variable, "median"] == pytest.approx(truth, rel=0.15)


DOGFISH = {"mature": ([55, 56, 71, 73, 75, 77, 79, 90, 95, 97, 99], [10, 30, 50, 51, 53], [0])}
REAL = {
    "sandbar.csv": (User({"length": "x", "mature": "y", "maternal": "z"}, redrafts=True), {"animals": 1087}),
    "spottail_shark.csv": (User(), {"mature": 97, "litter": "Emb", "age": "AgeAgree"}),
    "dogfish_survey_maturity.csv": (User(stages=DOGFISH), {"animals": 1339, "mature": 171}),
    "dogfish_length_age.csv": (User(), {"age": "Age"}),
    "blacktip_two_readers.csv": (User(), {"age": "AgeAgree"}),
    "white_shark_grouped.csv": (User(), {"animals": 31}),
    "medits_TC_gsa10.csv": (
        User(stages={"mature": ([3, 4], [1, 2], [0])}, keep={"GENUS": "GALU"}),
        {"length": "LENGTH_CLASS", "count": "NUMBER_OF_INDIVIDUALS_IN_THE_LENGTH_CLASS_AND_MATURITY_STAGE"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL)
def test_the_advice_works_on_real_sheets(command, real_data, name):
    user, expected = REAL[name]
    replace(user).follow(command, real_data(name))
    code, printed = command("check", "m.toml")
    assert code == 0, printed
    with already_warned():
        assert read_as(expected) == expected
