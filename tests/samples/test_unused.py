"""The columns that play no role, which show what a sample pools."""

import pandas as pd

import bayesmat as bm
from bayesmat.samples.container import pooled_columns

SHEET = pd.DataFrame(
    {
        "TL_cm": range(80, 140),
        "mature": [0] * 30 + [1] * 29 + [None],
        "Site": ["North", "north ", "South", None] * 15,
        "Boat": "Tern",
        "Weight": range(60),
        "Haul": list(range(20)) * 3,
    }
)


def test_unused_columns_have_the_rows_of_the_data():
    samples = bm.read_samples(SHEET, skip_rows=[2])
    assert list(samples.unused) == ["Site", "Haul"]
    assert samples.unused.index.equals(samples.data.index)
    assert samples.unused["Site"].tolist()[:4] == ["north", "South", None, "north"]
    assert samples.unused["Haul"].tolist()[:2] == ["1", "2"]


def test_a_column_of_many_values_tells_only_whether_it_is_filled():
    sheet = SHEET.assign(CLO=["NA"] * 3 + [""] + list(range(56)), mature=[0, 1] * 30)
    assert bm.read_samples(sheet).unused["CLO"].fillna("none").tolist() == ["none"] * 4 + ["(filled)"] * 56
    assert [len(bm.read_samples(sheet, where={"CLO": kind})) for kind in ("(blank)", "(filled)", "")] == [4, 56, 1]


def test_a_column_that_is_a_role_or_has_one_value_left_is_not_unused():
    assert list(bm.read_samples(SHEET, group="Site").unused) == ["Haul"]
    assert "Site" not in bm.read_samples(SHEET, where={"Site": "South"}).unused


def test_a_column_of_units_is_not_unused():
    frame = pd.DataFrame({"TL": [80, 900, 110, 1200], "unit": ["cm", "mm"] * 2, "mature": [0, 0, 1, 1]})
    assert bm.read_samples(frame).unused.columns.empty


def test_unused_columns_are_not_recorded_or_hashed():
    whole, bare = bm.read_samples(SHEET).record(), bm.read_samples(SHEET[["TL_cm", "mature"]]).record()
    assert whole | {"file_sha256": ""} == bare | {"file_sha256": ""}


def test_columns_of_few_values_are_printed_with_their_animals():
    samples = bm.read_samples(SHEET)
    assert pooled_columns(samples) == ["Site: North (30), South (15), blank (14)"]
    assert "not used   Site: North (30)" in repr(samples)
    assert "Site: North (30)" in samples._repr_html_()


def test_a_column_of_ticks_is_printed_but_not_a_measurement_with_blanks():
    sheet = SHEET[["TL_cm", "mature"]].assign(Ticked=["x", None] * 30, Weight=[None, *range(59)])
    assert pooled_columns(bm.read_samples(sheet)) == ["Ticked: x (30), blank (29)"]


def test_classes_count_their_animals():
    sheet = pd.DataFrame({"TL": [80, 90, 100], "n_mature": [0, 2, 9], "n": [5, 6, 9], "Gear": ["net", "net", "line"]})
    samples = bm.read_samples(sheet)
    assert samples.unused["Gear"].tolist() == ["net", "net", "net", "line"]
    assert pooled_columns(samples) == ["Gear: net (11), line (9)"]
