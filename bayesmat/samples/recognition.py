"""Which columns of a table hold the sex and the species, from a header's words or from the values."""

import re
from collections.abc import Callable, Collection

import pandas as pd

from bayesmat.samples import headers
from bayesmat.tables.cells import MISSING, distinct_codes, text_of, unaccented
from bayesmat.tables.header_words import loose_stem, squashed, stem, words_of
from bayesmat.tables.table import Table

_SPELLINGS = {
    "f": "f female females fem femelle femelles hembra hembras femea femeas femenino feminino ♀",
    "m": "m male males macho machos masculino ♂",
    "": "u unk i ind indet n x ns ni unsexed undetermined indeterminate unidentified indeterminado indetermine "
    "desconocido desconhecido inconnu",
}
FEMALE, MALE = frozenset(_SPELLINGS["f"].split()), frozenset(_SPELLINGS["m"].split())
UNSEXED = MISSING | {*_SPELLINGS[""].split(), "not sexed", "not determined", "not recorded"}

_SEX_WORD = re.compile(r"(animal|fish|shark|catch|ind|indiv|specimen)?(sex|sexe|sexo|gender)(code|cd|id|name|desc|mf)?")
_SPECIES_WORD = re.compile(r".*species.*|especies?|especes?|specie|spp|svspp|taxon.*|taxa|genus|(valid)?aphia.*|tsn")
_SPECIES_NAME = re.compile(
    r"sci(entific)?name|latinname|com(mon)?name|vernacular|binomial|^(spec|sp|fao)(code|cd|name)|^spid$|^latin$"
    r"|nom(bre|e)?(cientifico|scientifique|latin|comun|comum|commun|vulgar|vernaculaire)|^cod(e|igo)?(esp|sp|fao)$"
)
# A header with one of these words is about another animal, or about the column that it mentions.
_ABOUT_SOMETHING_ELSE = re.compile(
    r"emb|embr[yi]o.*|pups?|fo?etus.*|fetos?|crias?|litter|offspring|ratio|proporcion|prey|presas?|proies?|bait|cebo"
    r"|isca|appat|target|objetivo|alvo|cible|predator|parasite|stomach|diet|count|measured|richness|weight|wt|total"
    r"|method|notes?|comments?|remarks?|confidence|certainty|verified|confirmed|by|observer|recorder|crew|fisher"
)
_NOT_THE_SEX = frozenset({"maturity", "stage", "madurez", "maturite", "maturidade", "n", "no", "number"})
_YES_OR_NO = frozenset({"y", "n", "yes", "no", "true", "false"})
_MOST_SEX_CODES = 12
_ROWS_GLANCED_AT = 300
_BINOMIAL = re.compile(r"([a-z]+)(\.? ?|_)(?<![a-z])(?:cf\.? )?([a-z]{2,})\b.*")
_LATIN_PAIR = re.compile(r"[A-Z][a-z]+(us|a|is|um|on|as|es|ops|x) [a-z]+(us|ensis|ii|ae|um|alis|aris)")
_ABBREVIATED = re.compile(r"[A-Z]\. ?[a-z]{4,}")
# The groundfish surveys of Fisheries and Oceans Canada (GFBio, as the R package gfdata gives them).
_GFBIO_COLUMNS = frozenset({"specimenid", "maturityconventioncode"})
_GFBIO_SEXES = {"1": "m", "2": "f", "0": "", "3": ""}
# Of sharks, rays and chimaeras: by these a column of Latin names is known, whatever its header.
_GENERA = """
aculeola aetobatus aetomylaeus alopias amblyraja anoxypristis apristurus aptychotrema asymbolus atelomycterus
atlantoraja bathyraja bathytoshia beringraja brachaelurus brevitrygon bythaelurus caliraja callorhinchus carcharhinus
carcharias carcharodon centrophorus centroscyllium centroscymnus centroselachus cephaloscyllium cetorhinus
chaenogaleus chiloscyllium chimaera chlamydoselachus cirrhigaleus dalatias dasyatis deania dentiraja diplobatis
dipturus discopyge echinorhinus etmopterus eusphyra figaro fontitrygon furgaleus galeocerdo galeorhinus galeus
ginglymostoma glaucostegus glyphis gymnura halaelurus haploblepharus harriotta hemigaleus hemipristis hemiscyllium
hemitriakis hemitrygon heptranchias heterodontus hexanchus himantura holohalaelurus hydrolagus hypanus hypogaleus iago
isistius isogomphodon isurus lamiopsis lamna leptocharias leucoraja loxodon maculabatis malacoraja manta megachasma
mitsukurina mobula mustelus myliobatis narcine narke nasolamia nebrius negaprion neoraja neotrygon notorynchus
odontaspis okamejei orectolobus oxynotus paragaleus paratrygon parmaturus pastinachus pateobatis platyrhina
platyrhinoidis pliotrema poroderma potamotrygon prionace pristiophorus pristis proscyllium psammobatis pseudobatos
pseudocarcharias pseudotriakis pteroplatytrygon raja rajella rhina rhincodon rhinobatos rhinochimaera rhinoptera
rhizoprionodon rhynchobatus rioraja rostroraja schroederichthys scoliodon scyliorhinus scymnodon somniosus sphyrna
squaliolus squalus squatina stegostoma sympterygia taeniura taeniurops telatrygon tetronarce torpedo triaenodon triakis
trygonoptera trygonorrhina urobatis urogymnus urolophus urotrygon zameus zanobatus zapteryx zearaja
"""
GENERA = frozenset(_GENERA.split())


def sex_columns(table: Table, *, besides: Collection[int] = ()) -> list[int]:
    """The positions of the columns that hold the animal's sex."""
    return _recognised(table, besides, _is_named_sex, _holds_sexes)


def species_columns(table: Table, *, besides: Collection[int] = ()) -> list[int]:
    """The positions of the columns that hold the animal's species."""
    return _recognised(table, besides, _is_named_species, _holds_binomials)


def _recognised(
    table: Table, besides: Collection[int], by_name: Callable[..., bool | None], by_values: Callable[..., bool]
) -> list[int]:
    """The values decide only if no header does. `by_name` gives None for a header that says nothing either way."""
    candidates = [i for i, name in enumerate(table.header) if i not in besides and not _is_about_something_else(name)]
    verdicts = {i: by_name(table, i) for i in candidates}
    named = [i for i in candidates if verdicts[i] and distinct_codes(table.body[i]) - MISSING]
    return named or [i for i in candidates if verdicts[i] is None and by_values(table.body[i])]


def _is_named_sex(table: Table, position: int) -> bool | None:
    name = table.header[position]
    if stem(name) in headers.USUAL["sex"] or "sex" in map(loose_stem, table.names(position)):
        return True
    if any(map(_SEX_WORD.fullmatch, words_of(name))) and not _NOT_THE_SEX & set(words_of(name.partition("(")[0])):
        return len(distinct_codes(table.body[position])) <= _MOST_SEX_CODES
    return None


def _is_named_species(table: Table, position: int) -> bool | None:
    name = table.header[position]
    if stem(name) in headers.USUAL["species"]:
        return True
    if any(map(_SPECIES_WORD.fullmatch, words_of(name))) or _SPECIES_NAME.search(squashed(name)):
        codes = distinct_codes(table.body[position]) - MISSING
        is_serial = len(codes) > 8 and len(codes) > 0.9 * len(table.body)
        return not codes <= _YES_OR_NO and not is_serial
    return None


def sex_of_codes(
    table: Table, position: int, *, female: Collection[str] = (), missing: Collection[str] = ()
) -> dict[str, str]:
    """What each code in a column means: "f", "m", "" for unsexed, or "?" where that is not certain."""
    codes = distinct_codes(table.body[position])
    plain = {code: unaccented(code).rstrip(".") for code in codes}
    # Beside F, an H may be a hermaphrodite; otherwise it is a hembra.
    spanish = {"h"} if not {"f", "female"} & set(plain.values()) or "hembra" in codes else set()
    stated = _stated_codes(table, position)
    # With female=2, other codes are males, but only in a column that holds a 2.
    told = bool(codes & set(female))

    def meaning(code: str) -> str:
        if code in female or plain[code] in FEMALE | spanish:
            return "f"
        if plain[code] in MALE:
            return "m"
        if code in missing or plain[code] in UNSEXED:
            return ""
        return "m" if told and stated.get(code) != "" else stated.get(code, "?")

    return {code: meaning(code) for code in codes}


def heads_another_stock(table: Table, text: str) -> bool:
    """Whether a heading such as "Males (n = 12)" or "Prionace glauca" says what no column of the table does."""
    words = {word for word in words_of(text) if len(word) > 3}
    names_sex, names_species = words & (FEMALE | MALE), words & GENERA
    return len(words) <= 4 and bool(
        (names_sex and not sex_columns(table)) or (names_species and not species_columns(table))
    )


def species_of(code: str) -> str:
    """A label under which "Prionace glauca" and "P. glauca" are one species."""
    found = _BINOMIAL.fullmatch(code)
    is_latin = found and (found[1] in GENERA or len(found[1]) == 1) and found[3] not in ("sp", "spp")
    return f"{found[1][0]}. {found[3]}" if found and is_latin else code


def _stated_codes(table: Table, position: int) -> dict[str, str]:
    """The meanings that a standard export fixes, or that a header such as "Sex (1=M, 2=F)" spells out."""
    if set(map(squashed, table.header)) >= _GFBIO_COLUMNS:
        return _GFBIO_SEXES
    header = unaccented(table.header[position].casefold())
    code_first = re.findall(r"(\d)\s*[=:]\s*([^\W\d]+)", header) if re.match(r"[^=:]*\d\s*[=:]", header) else []
    pairs = code_first or [(code, word) for word, code in re.findall(r"([^\W\d]+)\s*=\s*(\d)", header)]
    sexes = {**dict.fromkeys(UNSEXED, ""), **dict.fromkeys(FEMALE | {"h"}, "f"), **dict.fromkeys(MALE, "m")}
    return {code: sexes[word] for code, word in pairs if word in sexes}


def _is_about_something_else(name: str) -> bool:
    # A remark in brackets, as in "Sex (by claspers)", does not change the subject; "Sex (embryos)" does.
    subject = words_of(name.partition("(")[0])
    return headers.is_about_young(name) or any(map(_ABOUT_SOMETHING_ELSE.fullmatch, subject))


def _holds_sexes(cells: pd.Series) -> bool:
    for part in (cells.iloc[:_ROWS_GLANCED_AT], cells):
        codes = {unaccented(code).rstrip(".") for code in distinct_codes(part)} - UNSEXED
        if not codes <= FEMALE | MALE | {"h"}:
            return False
    # One letter alone could be anything: M for mature, or F for false.
    return bool(codes - {"f", "m", "h"}) or ("m" in codes and len(codes) > 1)


def _holds_binomials(cells: pd.Series) -> bool:
    def is_binomial(text: str) -> bool:
        found = _BINOMIAL.fullmatch(text.casefold())
        return bool((found and found[1] in GENERA) or _ABBREVIATED.fullmatch(text) or _LATIN_PAIR.fullmatch(text))

    step = len(cells) // _ROWS_GLANCED_AT + 1
    texts = [text for text in map(text_of, cells.iloc[::step]) if text.casefold() not in MISSING]
    # A column of remarks may mention a species now and then; a column of species is filled with them.
    return sum(map(is_binomial, texts)) > max(0.6 * len(texts), 0.2 * len(cells) / step)
