"""Headers of several rows, merged and hidden cells, and rows that are not animals."""

import statistics
import warnings

import numpy as np
import pytest
from hypothesis import Phase, event, given, settings
from hypothesis import strategies as st

import bayesmat as bm
from tests.samples.sheets import ANIMALS, HEADER, LENGTHS, WORKBOOKS, Marked, animals, save, with_column

FORMATS = ["csv", *WORKBOOKS]


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("top", "merges"),
    [
        ([["Sex", "Length", "Status", ""], ["", "FL (cm)", "mature", "maternal"]], [(0, 0, 1, 0), (0, 2, 0, 3)]),
        ([["Sexo", "FL", "mature", "maternal"], ["H/M", "cm", "0/1", "0/1"]], []),
        ([["Sex", "Fork", "Maturity", "Maternal"], ["", "length (cm)", "status", "status"]], []),
        (
            [["Survey of 2019"], ["Sex", "Biology", "", ""], ["", "FL", "mature", "maternal"], ["", "(cm)"]],
            [(1, 1, 1, 3)],
        ),
    ],
)
def test_headers_of_several_rows(read_rows, suffix, top, merges):
    females = [["F", *row] for row in ANIMALS]
    samples = read_rows([*top, *females], suffix, merges=merges)
    assert (animals(samples), samples.unit, samples.kind) == (ANIMALS, "cm", "FL")
    with pytest.raises(bm.InputError, match="Column 'Sex.*Males would count"):
        read_rows([*top, *females, ["M", 120, 0, 0]], suffix, merges=merges)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_embryos_columns_are_not_the_mothers(read_rows, suffix):
    top = [["Mother", "", "", "", "Embryos", ""], ["Sex", "TL", "mature", "maternal", "Sex", "TL"]]
    rows = [["F", *row, "FM"[i % 2], 30 + i] for i, row in enumerate(ANIMALS)]
    assert animals(read_rows(top + rows, suffix, merges=[(0, 0, 0, 3), (0, 4, 0, 5)], length="Mother TL")) == ANIMALS


def test_a_first_animal_with_no_length_is_no_header(read_rows):
    rows = [["FL", "a", "b"], ["NA", "mature", "maternal"], [150, "mature", "maternal"], [90, "immature", "no"]]
    assert read_rows(rows, mature="a", maternal="b").record()["left_out"] == {"no length": {"rows": 1, "first": [2]}}


SITES = with_column("site", ["North", *[""] * 5, "South", *[""] * 5])


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_merged_cells_down_a_column(read_rows, suffix):
    samples = read_rows(SITES, suffix, merges=[(1, 0, 6, 0), (7, 0, 12, 0)], group="site")
    assert samples.record()["groups"] == {"North": 6, "South": 6}


def test_merged_cells_saved_as_text(read_rows):
    for options in ({"group": "site"}, {"where": {"site": "South"}}):
        with pytest.raises(bm.InputError, match=r'fill_down=\["site"\]'):
            read_rows(SITES, **options)
    assert animals(read_rows(SITES, where={"site": "South"}, fill_down="site")) == ANIMALS[6:]


def test_a_female_merged_over_her_embryos_is_one_animal(read_rows):
    rows = [[*HEADER, "pup"], *([*row, 30] for row in ANIMALS), ["", "", "", 31], ["", "", "", 32]]
    assert animals(read_rows(rows, "xlsx", merges=[(12, j, 14, j) for j in range(3)])) == ANIMALS


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_hidden_rows_are_used_and_said(read_rows, suffix):
    with pytest.warns(bm.BayesmatWarning, match=r"2 hidden or filtered rows were used \(rows 3, 5\)"):
        assert animals(read_rows([HEADER, *ANIMALS], suffix, hidden=[2, 4])) == ANIMALS
    assert len(read_rows([HEADER, *ANIMALS], suffix, hidden=[2, 4], skip_rows=[3, 5])) == 10


@pytest.mark.parametrize(
    ("suffix", "cell"), [("csv", "9¹"), ("csv", "¹9"), ("csv", "9₂"), *[(s, Marked("9", "1")) for s in WORKBOOKS]]
)
def test_a_footnotes_mark_never_joins_the_number(read_rows, suffix, cell):
    with pytest.raises(bm.InputError, match="Column 'pups', row 4: .* cannot be read"):
        read_rows(with_column("pups", [8, 7, cell, *[6] * 9]), suffix, litter="pups")


@pytest.mark.parametrize("start", [["id", "{}"], ["tag", "T{}"], []])
def test_unquoted_decimal_commas(tmp_path, start):
    lines = [[*start[:1], "FL", "mature"]]
    lines += [[*(s.format(i) for s in start[1:]), *str(row[0]).split("."), row[1]] for i, row in enumerate(ANIMALS, 1)]
    with pytest.raises(bm.InputError, match="more cells than.*decimal commas"):
        bm.read_samples(save(tmp_path / "f.csv", lines))


def test_unquoted_row_names_from_r(read_rows):
    assert animals(read_rows([HEADER, *([i, *row] for i, row in enumerate(ANIMALS, 1))])) == ANIMALS


@pytest.mark.parametrize(
    "last",
    [
        ["SD-007", "SD-008"],
        ["MAX 1", "MIN 2"],
        ["Min", "Max"],
        ["Sum-01", "TOTAL7"],
        ["SE", "N"],
        ["n/a", "Max Power"],
        ["Media Luna", "Count-12"],
    ],
)
def test_animals_with_awkward_names_are_kept(read_rows, last):
    assert animals(read_rows(with_column("id", [f"LA-{i}" for i in range(10)] + last))) == ANIMALS


@pytest.mark.parametrize(
    "values", [["total"], ["fork", "total"], ["good", "poor", "fair", "average"], ["N", "SE", "SD"]]
)
def test_values_that_are_also_statistics(read_rows, values):
    assert animals(read_rows(with_column("what", values))) == ANIMALS


def test_words_and_decimal_commas_at_the_foot_are_animals(read_rows):
    rows = [["FL", "mature", "notes"], *([row[0], ["no", "yes"][row[1]], ""] for row in ANIMALS)]
    assert len(read_rows(rows, saved_with=";")) == 12


AGED = [["id", "FL_cm", "age"], *([f"a{age}", length, age] for age, length in enumerate(LENGTHS, 1))]
FORMULAS = {
    "Total|Grand total|TOTAL:|Suma|North total": sum,
    "Mean|Average (all)|Promedio|Média|Moyenne|avg.": statistics.mean,
    "Median|Mediana": statistics.median,
    "Minimum|Min|Mínimo": min,
    "Maximum|Max.|Máx": max,
    "SD|Std. dev.|Écart-type|Desviación estándar": statistics.stdev,
    "n|Count|N =": len,
}


def summary_row(label, formula, rows):
    return [label, *(round(formula(column), 2) for column in list(zip(*rows, strict=True))[1:])]


@pytest.mark.parametrize(("labels", "formula"), FORMULAS.items())
def test_summary_rows_are_never_animals(read_rows, labels, formula):
    mean = summary_row("Mean", statistics.mean, AGED[1:])
    for i, label in enumerate(labels.split("|"), len(labels)):
        row = summary_row(label, formula, AGED[1:])
        places = ([*AGED, mean, row], [*AGED, [], row, mean, ["Source: a survey"]], [AGED[0], mean, row, *AGED[1:]])
        assert read_rows(places[i % 3], age="age").data["length"].tolist() == LENGTHS, label


def test_subtotals_and_bare_totals(read_rows):
    first, second = AGED[1:7], AGED[7:]
    rows = [AGED[0], *first, summary_row("Mean", statistics.mean, first), *second]
    rows += [summary_row("Mean", statistics.mean, second), summary_row("Total", sum, AGED[1:])]
    for sheet in (rows, [*AGED, summary_row("", sum, AGED[1:])], [*AGED, summary_row("", statistics.mean, AGED[1:])]):
        assert read_rows(sheet, age="age").data["length"].tolist() == LENGTHS


def test_a_statistic_is_not_taken_for_the_animal_that_shares_its_name(read_rows):
    rows = [
        [f"T{number}", length, age] for number, (length, age) in enumerate([(183, 12), (161, 10), (78, 2), (86, 2)])
    ]
    rows += [["Min", 97, 3], ["T5", 150, 9], ["T6", 119, 5], ["T7", 84, 1], ["Median", 108, 4], ["Min", 78, 1]]
    samples = read_rows([["id", "FL", "age"], *rows], length="FL", age="age", unit="cm")
    assert samples.data["length"].tolist() == [183, 161, 78, 86, 97, 150, 119, 84]


def test_a_row_that_may_be_either_is_put_to_the_user(read_rows):
    with pytest.raises(bm.InputError, match=r"Row 14.*'Max'.* a summary or an animal.*skip_rows=\[14\]"):
        read_rows([*AGED, ["Max", 181.4, 12]], age="age")
    assert len(read_rows([*AGED, ["Max", 181.4, 12]], age="age", skip_rows=[14])) == 12


@pytest.mark.parametrize(
    ("usual", "last"),
    [("Sea Hawk", ["Mean Machine"] * 4), ("good", ["Average"] * 2), ("grande", ["mediana"]), ("Ann", ["Total"])],
)
def test_a_labels_words_alone_neither_drop_nor_refuse(read_rows, usual, last):
    assert animals(read_rows(with_column("what", [usual] * (12 - len(last)) + last))) == ANIMALS


@pytest.mark.parametrize("label", ["All females", "Mittelwert", "平均", ""])
@pytest.mark.parametrize("gap", [[], [[]]])
@pytest.mark.parametrize("names", ["mean", "sum", "mean stdev", "min max mean", "len mean stdev min max"])
def test_a_summary_is_known_by_its_numbers_whatever_its_label(read_rows, label, gap, names):
    formulas = [
        {"sum": sum, "min": min, "max": max, "len": len}.get(n) or getattr(statistics, n) for n in names.split()
    ]
    rows = [summary_row(label, formula, AGED[1:]) for formula in formulas]
    for sheet in ([*AGED, *gap, *rows], [AGED[0], *rows, *gap, *AGED[1:]]):
        assert read_rows(sheet, age="age").data["length"].tolist() == LENGTHS


def test_many_subtotals_among_animals_with_blanks(read_rows):
    rng, rows, lengths = np.random.default_rng(1), [AGED[0]], []
    for _ in range(150):
        block = [[f"T{i}" * (rng.random() > 0.05), rng.integers(700, 2000) / 10, rng.integers(20)] for i in range(15)]
        rows += [*block, summary_row("Zwischensumme", sum, block)]
        lengths += [row[1] for row in block]
    assert read_rows(rows, age="age").data["length"].tolist() == lengths


@pytest.mark.parametrize("place", [1, 7, 13])
def test_an_animal_that_equals_the_mean_of_the_others(read_rows, place):
    rows = [*AGED[:place], summary_row("a13", statistics.mean, AGED[1:]), *AGED[place:]]
    assert len(read_rows(rows, age="age", completed_years=True)) == 13
    sites = [["site", *AGED[0][1:]], *(["North", *row[1:]] for row in rows[1:])]
    assert len(read_rows(sites, age="age", completed_years=True)) == 13


def test_numbers_with_nothing_else_to_go_by_are_put_to_the_user(read_rows):
    rows = [row[1:] for row in [*AGED, summary_row("", statistics.mean, AGED[1:])]]
    with pytest.raises(bm.InputError, match=r"a summary or an animal.*skip_rows=\[14\]"):
        read_rows(rows, age="age")


def test_a_statistic_that_is_out_of_date_is_put_to_the_user(read_rows):
    for foot in ([[], ["Mean", 150.2, 7]], [summary_row("Mean", statistics.mean, AGED[1:]), ["Quartile", 128.2, 4]]):
        with pytest.raises(bm.InputError, match=r"a summary or an animal.*skip_rows=\[15\]"):
            read_rows([*AGED, *foot], age="age")


HARMLESS = {
    "vessel": ["Sea Hawk", "Mean Machine", "Total Eclipse", "Max Power", "Sum Fun", "Media Luna"],
    "condition": ["good", "poor", "Average", "mediana", "N", "SD"],
    "remarks": ["", "", "", "recapture", "fin torn", "total length doubtful"],
    "depth": [10, 20, 30, 45.5, ""],
    "trip": ["T1", "T2", "T3"],
    "season": [2019],
}


def asks_needlessly(path, seed, size, extra, is_sorted):
    """Whether a good sheet is asked about. If it is not, it must give just its animals."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1000, 2000, size) / 10 if seed % 2 else rng.integers(100, 200, size)
    lengths = np.sort(lengths) if is_sorted else lengths
    clean = [[length, mature := int(length > rng.normal(150, 10)), mature * int(rng.integers(2))] for length in lengths]
    columns = [*map(list, zip(HEADER, *clean, strict=True))]
    columns += [
        [name, *(HARMLESS[name][i] for i in rng.integers(len(HARMLESS[name]), size=size))] for name in sorted(extra)
    ]
    rows = zip(*(columns[i] for i in rng.permutation(len(columns))), strict=True)
    try:
        with warnings.catch_warnings(action="ignore", category=bm.BayesmatWarning):
            samples = bm.read_samples(save(path, rows))
    except bm.InputError as error:
        if "a summary or an animal" not in str(error):
            raise
        return True
    assert animals(samples) == clean
    return bool(samples.record()["warnings"])


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.integers(8, 60), st.sets(st.sampled_from(list(HARMLESS))), st.booleans())
def test_harmless_columns_labels_and_orders_never_give_other_animals(tmp_path_factory, seed, size, extra, is_sorted):
    event(f"asked: {asks_needlessly(tmp_path_factory.getbasetemp() / 'harmless.csv', seed, size, extra, is_sorted)}")


@pytest.mark.slow
@pytest.mark.before_release
def test_under_one_good_sheet_in_a_hundred_is_asked_about(tmp_path):
    rng = np.random.default_rng(1)
    extras = [[name for name in HARMLESS if rng.random() < 0.5] for _ in range(300)]
    asked = [
        asks_needlessly(tmp_path / "s.csv", i, rng.integers(8, 61), one, i % 4 < 2) for i, one in enumerate(extras)
    ]
    assert np.mean(asked) < 0.01


IDS = ["SD-007", "Max", "Min", "N", "SE", "Total-3", "n12", "NA", "007", "1E5", "mean 2", "Máximo", "F1", "a,b", "cm"]
LABELS = [("NA", "SA"), ("27.1", "27.10"), ("N", "SE"), ("São", "Île"), ("SD", "LA"), ("01", "1"), ("Max", "Ann")]
WORDS = [(0, 1), ("no", "yes"), ("não", "sim"), ("non", "oui"), ("FALSE", "TRUE")]


@settings(max_examples=100, phases=[Phase.generate])  # shrinking would write workbooks for minutes
@given(st.data())
@pytest.mark.filterwarnings(
    "ignore:.*(hidden or filtered|fewer cells|kept as the label of a group|repeat another's 'id')"
)
def test_layouts_in_combination_give_the_clean_animals_or_name_the_cause(tmp_path_factory, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    tenths = data.draw(st.lists(st.integers(700, 2000), min_size=6, max_size=12, unique=True))
    clean = [[length / 10, mature := pick(0, 1), mature * pick(0, 1)] for length in tenths]
    suffix, sites, words, half = pick(*FORMATS), pick(*LABELS), pick(*WORDS), len(clean) // 2
    heading, merge_sites, has_male = pick("plain", "units row", "two rows", "unit column"), pick(0, 1), pick(0, 0, 0, 1)
    sex, female, male = pick(("Sex (M/F)", "F", "M"), ("SEXO", "H", "M"), ("SEX_CD", 2, 1), ("g", "femelle", "mâle"))

    names = ["id", "site", sex, "FL (cm)" if heading in ("plain", "two rows") else "FL", "mature", "maternal"]
    rows, merges = pick([], [["Survey, 2020"], []], [["Females of the north coast"]]).copy(), []
    if heading == "two rows":
        merges += [(len(rows), j, len(rows) + 1, j) for j in range(3)] + [(len(rows), 4, len(rows), 5)]
        rows += [[*names[:3], "Length", "Status", ""], ["", "", "", *names[3:]]]
    else:
        rows.append(names + ["unit"] * (heading == "unit column"))
        rows += [["", "", "", pick("cm", "(cm)"), "0/1", ""]] * (heading == "units row")
    top = len(rows)
    for i, (length, mature, maternal) in enumerate(clean):
        site = "" if merge_sites and i not in (0, half) else sites[i >= half]
        unit = [pick("cm", "mm")] if heading == "unit column" else []
        size = tenths[i] if unit == ["mm"] else length
        name, own_sex = pick(f"T{i}", i, pick(*IDS)), male if has_male and i == 1 else female
        rows.append([name, site, own_sex, size, words[mature], words[maternal], *unit])
    merges += [(top, 1, top + half - 1, 1), (top + half, 1, len(rows) - 1, 1)] * merge_sites
    sizes = [[None, row[3]] for row in rows[top:]]
    rows += pick([], [[]])
    for labels in data.draw(st.lists(st.sampled_from(list(FORMULAS)), max_size=3, unique=True)):
        label, value = summary_row(pick(*labels.split("|")), FORMULAS[labels], sizes)
        rows.append([label, "", "", value, "", ""])
    rows += pick([], [["Source: our survey"]])
    path = tmp_path_factory.getbasetemp() / f"combined.{suffix}"
    save(path, rows, merges=merges, hidden=pick([], [top + 1]), separator=pick(",", ";", "\t"))

    causes = ["Males would count"] * has_male + ["fill_down"] * (merge_sites and suffix == "csv")
    has_summaries = any(len(row) > 1 for row in rows[top + len(clean) :])
    has_odd_names = any(row[0] in ("Max", "Min", "Máximo", "N", "SE") for row in rows[top : top + len(clean)])
    causes += ["a summary or an animal"] * (has_summaries or has_odd_names)
    # Among animals named Min or Max such a row may pass for one. It has no unit, and the remedy is to leave it out.
    below = [number for number in range(top + len(clean) + 1, len(rows) + 1) if heading == "unit column"]
    causes += [f"leave the rows out with skip_rows=[{number}" for number in below if has_odd_names]
    try:
        samples = bm.read_samples(path, group="site", unit="cm" if heading == "unit column" else None)
    except bm.InputError as error:
        assert any(cause in str(error) for cause in causes), (str(error), rows)
        event("refused")
    else:
        assert not has_male
        assert (animals(samples), samples.unit) == (clean, "cm"), rows
        assert samples.record()["groups"] == {sites[0]: half, sites[1]: len(clean) - half}
