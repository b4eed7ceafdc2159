"""Columns, codes, counts, and the faults that would give a wrong answer in silence."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import bayesmat as bm

BASE = pd.DataFrame(
    {"FL": [90, 110, 120, 130, 140, 150, 160, 170], "mature": [0] * 3 + [1] * 5, "maternal": [0] * 5 + [1] * 3}
)


def changed(column, position, value, frame=BASE):
    frame = frame.astype(object)
    frame.loc[position, column] = value
    return frame


@pytest.mark.parametrize(
    "words",
    [
        (False, True),
        ("no", " YES"),
        ("N", "y"),
        ("Immature", "mature "),
        ("juvenile", "Adult"),
        ("F", "T"),
        (0.0, "1.0"),
    ],
)
def test_usual_status_words(words):
    frame = BASE.assign(mature=[words[status] for status in BASE["mature"]])
    assert bm.read_samples(frame).data["mature"].tolist() == BASE["mature"].tolist()


@pytest.mark.parametrize(
    ("codes", "listed"),
    [
        ([1] * 3 + [2] * 5, r"'2' \(5\), '1' \(3\)"),
        ([0, 0, 1, 1, 1, 2, 2, 2], r"'0' \(2\)"),
        ([0, "immature"] + ["mature"] * 6, r"'0' \(1\)"),
        (list("AABCDEFF"), r"'a' \(2\)"),
    ],
)
def test_other_scales_are_never_guessed(codes, listed):
    with pytest.raises(bm.InputError, match=f"{listed}.*Stages"):
        bm.read_samples(BASE.assign(mature=codes))


def test_stages():
    frame = BASE.assign(stage=["i", "I ", "II", "III", "iii", "IV", "0", None])
    mature = bm.Stages("stage", yes=["III", "IV"], no=["I", "II"], unknown=0)
    samples = bm.read_samples(
        frame, mature=mature, maternal=bm.Stages("stage", yes="IV", no=["I", "II", "III"], unknown=0)
    )
    assert samples.data["mature"].tolist() == [0, 0, 0, 1, 1, 1]
    assert samples.record()["left_out"] == {"mature and maternal unknown": {"rows": 2, "first": [8, 9]}}
    with pytest.raises(bm.InputError, match=r"row 8: the codes '0' \(1\) are in none"):
        bm.read_samples(frame, mature=dataclasses.replace(mature, unknown=()))
    with pytest.raises(bm.InputError, match="both yes and no"):
        bm.Stages("stage", yes=[1, 2], no=["2.0"])


def test_columns_are_found_by_name_and_the_choice_is_shown():
    samples = bm.read_samples(BASE.rename(columns={"FL": "STL_mm"}))
    assert (samples.unit, samples.kind) == ("mm", "STL")
    assert "length was taken from column 'STL_mm'" in repr(samples)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (BASE.assign(TL=1), {}, "Several columns could be length: FL, TL"),
        (BASE.rename(columns={"FL": "x"}), {}, "The columns are: x, mature, maternal"),
        (BASE, {"length": "FLL"}, "Did you mean 'FL'"),
        (BASE, {"kind": "TL"}, "says its kind is FL"),
        (BASE, {"unit": "inch"}, "Choose from: mm, cm, m"),
        (BASE, {"unit": "m"}, "no shark or ray"),
        (BASE, {"mature": "mature", "maternal": "mature"}, "named for both"),
        (BASE.assign(sex="f"), {"where": {"sex": "female"}}, r"where leaves no rows.*'f' \(8\)"),
        (BASE, {"skip_rows": [99]}, "skip_rows names row 99"),
        (changed("sex", 2, "M", BASE.assign(sex="f")), {}, "see row 4. Males"),
        (changed("sex", 2, 1, BASE.assign(sex=2)), {}, "see row 4. Males"),
        (changed("Species", 7, "b", BASE.assign(Species="a")), {}, "several species.*row 9"),
        (changed("FL", 1, -9), {}, r"row 3: -9 .*missing=\[-9\]"),
        (changed("FL", 1, 0), {}, "row 3: 0 cannot"),
        (changed("FL", 1, 999), {}, "row 3: 999 cannot"),
        (changed("FL", 1, "152 cm"), {}, "row 3: '152 cm' cannot be read"),
        (changed("FL", 7, ">200"), {}, "row 9: '>200'"),
        (changed("FL", 7, "inf"), {}, "row 9: 'inf'"),
        (changed("FL", [1, 6], [1100, 1600]), {}, "rows 3, 8.*mm and cm mixed"),
        (pd.concat([BASE, BASE["FL"]], axis=1), {"length": "FL"}, "Columns 1 and 4 of the header"),
        (BASE.assign(pups=2.5), {"litter": "pups"}, "2.5 cannot be a real litter"),
        (changed("n", 0, None, BASE.assign(n=2)), {"count": "n"}, "row 2: the count is missing"),
        (BASE.assign(maternal=np.nan), {}, "maternal is blank in every row"),
    ],
)
def test_errors(frame, options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.read_samples(frame, **options)


def test_units_mixed_without_a_gap_between_them():
    length = np.linspace(20, 190, 200)
    frame = pd.DataFrame({"TL": length * np.tile([1, 10], 100), "mature": length > 100})
    with pytest.raises(bm.InputError, match="mm and cm mixed"):
        bm.read_samples(frame)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (changed("maternal", 0, 1), {}, "Maternal but immature: row 2"),
        (BASE.assign(pups=[0, 0, 0, 4, 0, 3, 3, 3]), {"maternal": "maternal", "litter": "pups"}, "not maternal: row 5"),
        (changed("FL", 6, 6), {}, "row 8: lengths near 6 stand far"),
        (changed("FL", 7, 1700), {}, "row 9: lengths near 1700"),
        (changed("maternal", [0, 1, 2], None), {}, "immature_not_maternal=True"),
        (BASE.assign(maternal=[None] * 5 + ["Y"] * 3), {"maternal": "maternal"}, "If a blank means no"),
        (changed("sex", 2, "m", BASE.assign(sex="f")), {"mature": "mature"}, "sexes mature and grow differently"),
        (changed("sex", 2, "female", BASE.assign(sex="f")), {"where": {"sex": "F"}}, r"also holds 'female' \(1\)"),
        (BASE.assign(count=[3, 1, 1, 2, 5, 1, 1, 1]), {}, 'set count="count"'),
    ],
)
def test_warnings(frame, options, message):
    with pytest.warns(bm.BayesmatWarning, match=message):
        samples = bm.read_samples(frame, **options)
    assert len(samples.record()["warnings"]) == 1


def test_young_of_the_year_may_be_written_with_a_plus_and_the_oldest_may_not():
    frame = pd.DataFrame({"TL_cm": [60, 80, 100, 120], "age": ["0+", "1", "3", "9"]})
    samples = bm.read_samples(frame, age="age")
    assert (samples.data["age"].tolist(), samples.completed_years) == ([0, 1, 3, 9], True)
    with pytest.raises(bm.InputError, match=r"row 5: '9\+' cannot be read"):
        bm.read_samples(frame.replace("9", "9+"), age="age")


def test_remedies_work():
    assert len(bm.read_samples(changed("FL", 1, -9), missing=-9)) == 7
    assert len(bm.read_samples(changed("FL", 1, 0), missing=[0])) == 7
    assert 3 not in bm.read_samples(changed("FL", 1, "152 cm"), skip_rows=[3]).data["row"].tolist()
    filled = bm.read_samples(changed("maternal", [0, 1, 2], None), immature_not_maternal=True)
    assert filled.data["maternal"].tolist() == BASE["maternal"].tolist()
    by_sex = bm.read_samples(BASE.assign(sex=["f", "M", "F ", "m"] * 2), mature="mature", group="sex")
    assert by_sex.record()["groups"] == {"f": 4, "M": 4}


def test_counts_per_class():
    classes = pd.DataFrame(
        {"FL": [100, 120, 140], "imm": [4, 0, 1], "mat": [0, 0, 5], "with": [0, 0, 2], "without": [4, 0, 4]}
    )
    roles = {"mature": bm.Counts(yes="mat", no="imm"), "maternal": bm.Counts(yes="with", no="without")}
    data = bm.read_samples(classes, **roles).data
    assert data[["length", "mature", "maternal", "count"]].to_numpy().tolist() == [
        [100, 0, 0, 4],
        [140, 0, 0, 1],
        [140, 1, 0, 3],
        [140, 1, 1, 2],
    ]
    with pytest.raises(bm.InputError, match="Row 2: the counts"):
        bm.read_samples(changed("without", 0, 9, classes), **roles)


def test_samples_cannot_be_changed_and_show_themselves_safely():
    samples = bm.read_samples(BASE.assign(site="<script>"), group="site", simulated=True)
    data = samples.data
    data["length"] = 0
    samples.record()["unit"] = "m"
    assert (samples.data["length"].min(), samples.unit) == (90, None)
    assert "<script>" not in samples._repr_html_()
    assert "simulated data" in repr(samples)
    assert "3 of the 8" in repr(samples)


def test_the_hash_follows_the_animals():
    hashes = [
        bm.read_samples(frame).record()["sha256"] for frame in (BASE, BASE.assign(note="x"), changed("FL", 0, 91))
    ]
    assert hashes[0] == hashes[1] != hashes[2]


def test_only_age_may_have_several_columns():
    frame = pd.DataFrame({"FL": [90, 150], "TL": [110, 180], "first": [0, 1], "second": [1, 1]})
    for options in ({"length": ["FL", "TL"], "mature": "first"}, {"length": "FL", "mature": ["first", "second"]}):
        with pytest.raises(bm.InputError, match="must be the name of one column"):
            bm.read_samples(frame, **options)
