"""Sexes, species and groups are told apart, however they are headed and spelt."""

import pandas as pd
import pytest

import bayesmat as bm
from bayesmat.samples import sexes
from bayesmat.support import limits
from bayesmat.support.advice import COMMAND_LINE, MODEL_FILE, coming_from
from tests.samples.sheets import ANIMALS, HEADER, animals, with_column


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        *[(name, [2, 1]) for name in ("Sex (M/F)", "SEX_ID", "SEX_CD", "AnimalSex", "CATCHSEX", "Sexe*", "SEXO ")],
        ("Sex (by claspers)", [2, 1]),
        ("Gender code", ["a", "b"]),
        ("", "FM"),
        ("S", "FMFU"),
        ("Género", "HM"),
        ("obs2", ["Fêmea", "Macho"]),
        ("type", ["femelle", "mâle"]),
        ("x", "♀♂"),
        ("sex", "M"),
        ("Sex of shark", [2, 1]),
        ("Sex determined by claspers", "FM"),
        ("Sx", ["F", "M", "F", "F?"]),
        ("Sx (1=M, 2=F)", [2, 1]),
        ("Class", ["adult female", "juvenile male"]),
        ("Gonads", ["F2", "M1", "F3", "M3"]),
        ("Remarks", ["", "", "", "male"]),
        ("is_female", [1, 0]),
        ("Male?", "NY"),
        ("Macho", ["", "", "sim"]),
    ],
)
def test_males_are_refused(read_rows, header, codes):
    with pytest.raises(bm.InputError, match="Males would count as females"):
        read_rows(with_column(header, codes))
    assert animals(read_rows(with_column(header, codes), sex=False)) == ANIMALS


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        *[(name, [11, 22]) for name in ("SpecCode", "Sci_Name", "Latin name", "Valid_Aphia", "species_common_name")],
        *[(name, "AB") for name in ("Espécie", "ESPÈCE", "Nombre científico", "Nome comum", "SVSPP", "Spp. (FAO)")],
        ("name", ["Prionace glauca", "Isurus oxyrinchus"]),
        ("", ["C. plumbeus", "C. obscurus"]),
        ("what", ["RAJA CLAVATA", "RAJA MONTAGUI"]),
        ("fish", ["Squalus_acanthias", "Squalus_suckleyi"]),
        ("Species", ["Squalus japonicus", "Squatina japonicus"]),
        ("Species", ["Squalus japonicus", "Squatina japonicus", "S. japonicus"]),
        ("Species", ["Blue shark", "", "", "", "", "", "Mako", "", "", "", "", ""]),
        ("FAO code", ["BSH", "SMA"]),
    ],
)
def test_several_species_are_refused(read_rows, header, codes):
    with pytest.raises(bm.InputError, match="several species"):
        read_rows(with_column(header, codes))
    assert animals(read_rows(with_column(header, codes), species=False)) == ANIMALS


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        ("Embryo sex", "FM"),
        ("Sex ratio", [0.4, 0.5]),
        ("Essex", [1, 2]),
        ("Sexual maturity", [1, 2]),
        ("Size class", "SML"),
        ("stage", "ABCDEF"),
        ("Prey species", ["Loligo vulgaris", "Sardina pilchardus"]),
        ("Species confirmed", "YN"),
        ("Specimen", range(12)),
        ("gear", ["Bottom trawl", "Gill net"]),
        ("zona", ["Costa norte", "Bahia blanca"]),
        ("observer", ["A. Smith", "B. Jones"]),
        ("Species", ["Prionace glauca", "P. glauca"]),
        ("Species", ["Prionace glauca", "Prionace glauca (Linnaeus, 1758)"]),
        ("Site", ["Manta Point", "Manta Sandy", "Raja Ampat"]),
        ("SITE", ["RAJA AMPAT", "SHARK BAY"]),
        ("Hook size", "MMH"),
        ("Effort (1=L, 2=M, 3=H)", [1, 2, 3]),
        ("Taken by", ["M. Jones", "F. Smith"]),
        ("Notes", ["2 males", "", ""]),
        ("Stomach", ["Squalus acanthias", "Raja clavata"]),
        ("FAO", [27, 34]),
        ("Depth", ["10 m", "20 m"]),
        ("Males", [0, 2, 1]),
        ("is_female", [1]),
        ("Male", "N"),
        ("Species", ["Reader 1", "Reader 2", "TL", *[""] * 9]),
    ],
)
def test_no_false_alarm(read_rows, header, codes):
    assert animals(read_rows(with_column(header, codes))) == ANIMALS


@pytest.mark.parametrize(
    ("subject", "header", "codes"),
    [
        ("species", "FAO", ["BSH", "SMA"]),
        ("species", "Shark", ["Blue", "Mako"]),
        ("species", "Catch", ["Blue shark", "Mako"]),
        ("species", "Nombre", ["Tiburón azul", "Marrajo"]),
        ("species", "x", ["Oxynotus caribbaeus", "Zameus squamulosus"]),
        ("species", "Species as logged", [11, 22]),
        ("sex", "Final sex", [2, 1]),
        ("sex", "S", "HM"),
        ("sex", "Sex", [True, False]),
        ("sex", "female_yn", "YN"),
        ("sex", "M/F", [2, 1]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*taken as one animal")
def test_an_unsure_column_is_asked_about_and_either_answer_works(read_rows, subject, header, codes):
    rows = with_column(header, codes)
    with pytest.warns(bm.BayesmatWarning, match=f'Is it the {subject}.*{subject}="{header}".*{subject}=False'):
        assert animals(read_rows(rows)) == ANIMALS
    assert animals(read_rows(rows, **{subject: False})) == ANIMALS
    assert animals(read_rows(rows, where={header: codes[0]})) == ANIMALS[::2]
    with pytest.raises(bm.InputError, match="several species|Males would count"):
        read_rows(rows, **{subject: header})


def test_an_m_that_breeds_is_asked_about_unless_the_header_says_sex(read_rows):
    with pytest.warns(bm.BayesmatWarning, match="look like sexes.*sex=False"):
        assert animals(read_rows(with_column("Freezer", "MF"))) == ANIMALS
    with pytest.raises(bm.InputError, match="Males would count"):
        read_rows(with_column("Sex", "MF"))


def test_sexes_inside_tags_are_asked_about_and_either_answer_works(read_rows):
    rows = with_column("id", [f"CB-{'FM'[i % 2]}-{i:03}" for i in range(24)], ANIMALS * 2)
    with pytest.warns(bm.BayesmatWarning, match='look like sexes.*sex="id".*where={"id": "f"}.*sex=False'):
        assert len(read_rows(rows)) == 24
    assert len(read_rows(rows, sex=False)) == 24
    assert animals(read_rows(rows, sex="id", where={"id": "f"})) == ANIMALS[::2] * 2
    with pytest.warns(bm.BayesmatWarning, match=r'Keep the females with where={"id": "f"}\.$'):
        read_rows(rows, sex="id", mature="mature")


def test_f_and_m_among_other_codes_are_asked_about(read_rows):
    with pytest.warns(bm.BayesmatWarning, match="Is it the sex"):
        read_rows(with_column("S", ["F", "M", "juv"]))


def test_a_code_for_missing_lengths_does_not_hide_males(read_rows):
    with pytest.raises(bm.InputError, match="Males would count"):
        read_rows(with_column("is_female", [1, 0]), missing=0)


def test_female_settles_an_unsure_column(read_rows):
    with pytest.raises(bm.InputError, match="Males would count"):
        read_rows(with_column("Final sex", [2, 1]), female=2)


@pytest.mark.parametrize("codes", [["H", "Hembra", "M"], ["F", "Fêmea", "M"], ["femelle", "F.", "mâle"]])
def test_another_spelling_of_female_is_not_left_out_silently(read_rows, codes):
    with pytest.warns(bm.BayesmatWarning, match="also holds"):
        read_rows(with_column("sexo", codes), where={"sexo": codes[0]})


@pytest.mark.parametrize("role", ["maternal", "pregnant", "litter"])
@pytest.mark.parametrize("codes", ["FM", [2, 1]])
def test_males_are_refused_even_as_a_group(read_rows, role, codes):
    with pytest.raises(bm.InputError, match="Males would count"):
        read_rows(with_column("sex", codes, header=["FL", "mature", "z"]), group="sex", **{role: "z"})


@pytest.mark.parametrize(
    ("header", "codes", "options", "female", "males"),
    [
        ("sex", ["Hembra", "Macho"], {}, "Hembra", ["Macho"]),
        ("sex", [1, 2], {}, None, []),
        ("sex", [1, 2], {"female": 2}, "2", ["1"]),
        ("Sex (1=F, 2=M)", [1, 2], {}, "1", ["2"]),
        ("Sex (M=1, F=2)", [1, 2], {}, "2", ["1"]),
    ],
)
def test_a_group_has_a_sex_only_where_that_is_certain(read_rows, header, codes, options, female, males):
    record = read_rows(with_column(header, codes), mature="mature", group=header, **options).record()
    assert (sexes.recorded(record)["are_groups"], sexes.pools_sexes(record)) == (True, False)
    assert sexes.female_group(record) == female
    assert [group for group in record["groups"] if sexes.are_males(record, group)] == males


def test_the_record_of_pooled_sexes_of_males_and_of_an_older_result(read_rows):
    rows = with_column("sex", "FM")
    with pytest.warns(bm.BayesmatWarning, match="sexes mature and grow differently"):
        pooled = read_rows(rows, mature="mature").record()
    males = read_rows(rows, mature="mature", where={"sex": "m"}).record()
    older = {key: value for key, value in males.items() if key != "sexes"}
    answers = [(sexes.pools_sexes(one), sexes.are_males(one, None)) for one in (pooled, males, older)]
    assert answers == [(True, False), (False, True), (False, False)]
    assert (sexes.recorded(older)["are_groups"], sexes.female_group(older)) == (False, None)


@pytest.mark.parametrize(
    ("way", "advice"), [(MODEL_FILE, 'where = { Sexo = "H" } under [data]'), (COMMAND_LINE, "--where Sexo=H")]
)
def test_advice_suits_the_way_in(read_rows, way, advice):
    with coming_from(way), pytest.raises(bm.InputError) as error:
        read_rows(with_column("Sexo", "HM"))
    assert advice in str(error.value)


@pytest.mark.parametrize(
    "labels", [["NA", "SA"], ["ND", "SD"], ["27.1", "27.10"], ["07", "7"], ["37E8", "370E7"], ["Zone²", "Zone2"]]
)
def test_labels_stay_as_typed(read_rows, labels):
    assert read_rows(with_column("area", labels), group="area").record()["groups"] == dict.fromkeys(labels, 6)


def test_where_keeps_labels_apart(read_rows):
    rows = with_column("area", ["27.1", "27.10", "27.10"])
    assert [len(read_rows(rows, where={"area": area})) for area in ("27.1", "27.10", 27.1)] == [4, 8, 4]


def test_na_among_labels_that_are_not_codes(read_rows):
    rows = with_column("area", ["North", "South", "NA"])
    with pytest.warns(bm.BayesmatWarning, match=r'kept as the label.*missing=\["NA"\]'):
        assert len(read_rows(rows, group="area").record()["groups"]) == 3
    assert list(read_rows(rows, group="area", missing=["NA"]).record()["groups"]) == ["North", "South"]
    assert list(read_rows(with_column("area", [1, 2, "NA"]), group="area").record()["groups"]) == ["1", "2"]


def test_a_column_of_tags_is_too_many_groups():
    frame = pd.DataFrame(ANIMALS * 5, columns=HEADER).assign(tag=range(60))
    with pytest.raises(bm.InputError, match=f"60 groups, above the limit of {limits.GROUPS}"):
        bm.read_samples(frame, group="tag")
    assert len(bm.read_samples(frame[: limits.GROUPS], group="tag").record()["groups"]) == limits.GROUPS


@pytest.mark.parametrize(
    "heading", [["Males", ""], ["MACHOS (n = 6)", ""], ["Males", "n=6"], ["Isurus oxyrinchus", ""]]
)
def test_a_heading_that_starts_another_stock(read_rows, heading):
    rows = with_column("id", range(12))
    rows.insert(7, [*heading, "", ""])
    with pytest.raises(bm.InputError, match="Row 8 holds only"):
        read_rows(rows)
    assert animals(read_rows(rows, skip_rows=range(8, 15))) == ANIMALS[:6]
