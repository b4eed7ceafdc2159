"""However a file was saved, it gives the same animals or a clear refusal."""

import csv
import io
import time
import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import bayesmat as bm
from bayesmat.tables import limits

HEADER = ["FL", "mature", "maternal", "site"]
ROWS = [[120.5, 0, 0, "Île"], [141, 0, 0, "São"], [152.25, 1, 0, "Île"], [160, 1, 1, "São"], [171.5, 1, 1, "Île"]]
EXPECTED = [row[:3] for row in ROWS]


def text(rows=ROWS, header=HEADER, separator=",", decimal="."):
    lines = [header, *([str(cell).replace(".", decimal) for cell in row] for row in rows)]
    return "".join(separator.join(line) + "\n" for line in lines)


@pytest.fixture
def read(tmp_path):
    def read(content, name="f.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return bm.read_samples(tmp_path / name, **options)

    return read


def animals(samples):
    return samples.data[["length", "mature", "maternal"]].to_numpy().tolist()


ORDINARY = {
    "semicolons and decimal commas": text(separator=";", decimal=","),
    "tabs": text(separator="\t"),
    "pipes": text(separator="|"),
    "aligned spaces": text(separator="   "),
    "spaces after commas": text(separator=", "),
    "quoted decimal commas": text([[f'"{row[0]}"', *row[1:]] for row in ROWS], decimal=","),
    "bare CR": text().replace("\n", "\r"),
    "CRLF": text().replace("\n", "\r\n"),
    "Excel's separator line": "sep=;\n" + text(separator=";"),
    "title rows": "Females, 2019\nLengths in cm\n\n" + text(),
    "empty rows and columns": "\n" + "".join(f",{line},,\n,,,,,,\n" for line in text().splitlines()),
    "a comma after each animal": text([[*row, ""] for row in ROWS]),
    "commas after one animal": text([[*ROWS[0], "", ""], *ROWS[1:]]),
    "totals": text() + "Total,3,2,\n",
    "a footnote": text() + "\nSource: our survey\n",
    "a repeated header": text(ROWS[:2]) + text(ROWS[2:]),
    "write.csv": text([[f'"{i}"', *row] for i, row in enumerate(ROWS, 1)], ['""', *HEADER]),
    "write.table": text([[f'"{i}"', *row] for i, row in enumerate(ROWS, 1)], separator=" "),
    "untidy headers": text(header=[" Fork Length (cm)", "MATURE ", "Maternal", "site"]),
    "a note over two lines": text([[*ROWS[0][:3], '"torn\nfin"'], *ROWS[1:]]),
    "cells kept as text": text([[f'="{row[0]}"', f"'{row[1]}", *row[2:]] for row in ROWS]),
    "non-breaking spaces": text(separator="\u00a0,"),
    "unknown lengths": text([*ROWS, ["NA", 1, 1, "x"], ["n/a", 0, 0, "x"]]),
    **{
        code: text().encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman")
    },
}


@pytest.mark.parametrize("variant", ORDINARY)
def test_ordinary_files(read, variant):
    assert animals(read(ORDINARY[variant])) == EXPECTED


@pytest.mark.parametrize("note", ["net; boat", "net|boat", '"net; boat, port"', '"net\t\nboat\t\nport"'])
def test_a_mark_in_every_note_is_not_the_separator(read, note):
    rows = [[length, int(length > 115), int(length > 125), note] for length in range(100, 140)]
    assert animals(read(text(rows))) == [row[:3] for row in rows]


def test_an_animal_that_ties_with_the_smallest_is_kept_however_small(read):
    rows = [[89, "no", "no", "x"], *[[199, "yes", "yes", "x"]] * 3, [89, "yes", "no", "x"]]
    assert [length for length, *_ in animals(read(text(rows) + "\nTotal,5,,\n"))] == [89, 199, 199, 199, 89]


def test_a_guessed_code_page_is_shown(read):
    for content in (text().encode("cp1252"), text().encode() + "NA,1,1,é".encode("cp1252")):
        with pytest.warns(bm.BayesmatWarning, match="not UTF-8, so read as .*cp1252"):
            assert set(read(content, group="site").data["group"]) == {"Île", "São"}


def test_rows_are_numbered_as_the_spreadsheet_shows_them(read):
    assert read("Title\n\n" + text(ROWS[:2]) + "\n" + text(ROWS[2:]).partition("\n")[2]).data["row"].tolist() == [
        4,
        5,
        7,
        8,
        9,
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text([[*row[:3], "x"] for row in ROWS], decimal=","), "rows 2, 4, 6: more cells"),
        (text([[*ROWS[0][:3], '"torn'], *ROWS[1:]]), "row 2: a quotation mark"),
        (text([["1,090", 1, 1, "x"], ["950", 0, 0, "x"]], separator=";"), 'decimal="."'),
        (text([["1.090", 1, 1, "x"], ["950", 0, 0, "x"]], separator=";"), "thousands separator"),
        ("", "is empty"),
        (text([]), "no rows of data"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x01", "not a text file"),
        (b"PK\x03\x04 cut short", "damaged"),
        (text().encode("utf-16")[:-1], "cut short"),
    ],
)
def test_ambiguous_or_broken_files(read, content, message):
    with pytest.raises(bm.InputError, match=message):
        read(content)


@pytest.mark.parametrize(("cell", "decimal"), [("1,090", "."), ("1.090", ","), ("1 090", None), ("1.090,0", None)])
def test_thousands(read, cell, decimal):
    content = text([[cell, 1, 1, "x"], ["950", 0, 0, "x"]], separator=";").replace("1,090,0", "1.090,0")
    assert read(content, decimal=decimal).data["length"].tolist() == [1090, 950]


def test_a_short_row_gets_a_warning(read):
    with pytest.warns(bm.BayesmatWarning, match="Row 7: fewer cells"):
        read(text([*ROWS, [150, 1]]))


def workbook(path, sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i + 2, j + 1, cell)
        book.save(path)
        return path
    with pd.ExcelWriter(path) as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False, startrow=2, startcol=1)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks(tmp_path, suffix):
    pivot = [["Row Labels", "Sum of mature"], ["Île", 2]]
    samples = bm.read_samples(workbook(tmp_path / f"a.{suffix}", {"Pivot": pivot, "Data": [HEADER, *ROWS]}))
    assert animals(samples) == EXPECTED
    assert samples.data["row"].tolist() == [4, 5, 6, 7, 8]
    assert "sheet 'Data'" in repr(samples)
    two = workbook(tmp_path / f"b.{suffix}", {"2018": [HEADER, *ROWS[:3]], "2019": [HEADER, *ROWS]})
    with pytest.raises(bm.InputError, match="'2018', '2019'. Choose one with sheet="):
        bm.read_samples(two)
    assert [len(bm.read_samples(two, sheet=sheet)) for sheet in ("2018", 2, 2019)] == [3, 5, 5]


def test_a_small_workbook_that_repeats_one_long_text_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 40_000)
    with pytest.raises(bm.InputError, match="too large: it unpacks"):
        bm.read_samples(tmp_path / "a.xlsx")


def test_a_small_ods_that_repeats_its_rows_is_refused(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="1000"/>'
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
        archive.writestr("content.xml", f'<table:table xmlns:table="t" xmlns:office="o">{row}</table:table>')
    with pytest.raises(bm.InputError, match="too large"):
        bm.read_samples(tmp_path / "a.ods")


@pytest.mark.slow
def test_a_million_rows_work_and_the_limit_is_stated(read):
    body = text().partition("\n")[2]
    assert len(read(text([]) + body * 200_000)) == 1_000_000
    with pytest.raises(bm.InputError, match=f"limits are {limits.MAX_ROWS:,} rows"):
        read(text([]) + body * 400_001)


@settings(max_examples=150, phases=[Phase.generate])  # shrinking takes minutes
@given(st.data())
@pytest.mark.filterwarnings("ignore:.*repeat another's")  # a random note may look like a tag
def test_the_reader_gives_the_right_animals_or_an_input_error(tmp_path_factory, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    scale, places = pick((1, 0), (1, 1), (10, 0), (0.01, 3))
    sizes = st.floats(70, 200).map(lambda x: round(x * scale, places)).filter(lambda x: x != 99)  # 99 may mean unknown
    lengths = data.draw(st.lists(sizes, min_size=2, max_size=12))
    truth = [[length, mature := pick(0, 1), mature * pick(0, 1)] for length in lengths]
    separator, decimal, words = (
        pick(",", ";", "\t", "|"),
        pick(".", ","),
        pick("01", "NY", ("no", "Yes"), ("FALSE", "TRUE")),
    )
    thousands, pad = pick("", " ", ",."[decimal == ","]), pick("", " ")
    notes = st.text(st.sampled_from('ab é,;"\t1.'), max_size=6)
    rows = [
        [
            f"{length:_.{places}f}".replace(".", decimal).replace("_", thousands) + pad,
            words[a],
            pad + words[b],
            data.draw(notes),
        ]
        for length, a, b in truth
    ]
    rows = [*pick([], [["Survey, 2020"], []]), HEADER, *rows, *pick([], [[], ["Total", len(rows), "", ""]])]
    content = io.StringIO()
    csv.writer(
        content,
        delimiter=separator,
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows(rows)
    path = tmp_path_factory.getbasetemp() / "property.csv"
    path.write_bytes(content.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    try:
        samples = bm.read_samples(path, unit={1: "cm", 10: "mm", 0.01: "m"}[scale])
    except bm.InputError as error:
        is_tie = "a summary or an animal" in str(error) and len(set(lengths)) < len(lengths)
        assert scale != 1 or is_tie, "lengths in cm are never ambiguous"
    else:
        assert animals(samples) == truth


def test_a_very_long_run_of_digits_is_refused_at_once(read):
    start = time.process_time()
    with pytest.raises(bm.InputError, match="cannot be read as a number"):
        read(text([["9" * 100_000 + "x", 1, 1, "x"], *ROWS]))
    assert time.process_time() - start < 10  # a pattern that backtracks takes minutes


def test_a_dataframes_column_of_lists_matters_only_if_it_is_used():
    frame = pd.DataFrame(ROWS, columns=HEADER).assign(pups=[[30, 31 + i] for i in range(5)])
    assert animals(bm.read_samples(frame)) == EXPECTED
    with pytest.raises(bm.InputError, match="cannot be read as a number"):
        bm.read_samples(frame, litter="pups")
