"""Which columns of a table hold the sex and the species, from a header's words or from the values."""

import re
from collections.abc import Collection

import pandas as pd

from bayesmat.samples import headers
from bayesmat.samples.genera import GENERA
from bayesmat.tables.cells import MISSING, code_of, text_of, unaccented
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


def sex_columns(table: Table, *, besides: Collection[int] = ()) -> list[int]:
    """The positions of the columns that hold the animal's sex. The values decide only if no header does."""
    named, others = [], []
    for position in _candidates(table, besides):
        name, words = table.header[position], headers.words(table.header[position])
        if headers.stem(name) in headers.USUAL["sex"] or "sex" in map(headers.loose_stem, table.names(position)):
            named.append(position)
        elif any(map(_SEX_WORD.fullmatch, words)) and not _NOT_THE_SEX & set(headers.words(name.partition("(")[0])):
            named += [position] * (len(_distinct_codes(table.body[position])) <= _MOST_SEX_CODES)
        else:
            others.append(position)
    named = [position for position in named if _distinct_codes(table.body[position]) - MISSING]
    return named or [position for position in others if _holds_sexes(table.body[position])]


def species_columns(table: Table, *, besides: Collection[int] = ()) -> list[int]:
    """The positions of the columns that hold the animal's species. The values decide only if no header does."""
    named, others = [], []
    for position in _candidates(table, besides):
        name = table.header[position]
        if headers.stem(name) in headers.USUAL["species"]:
            named.append(position)
        elif any(map(_SPECIES_WORD.fullmatch, headers.words(name))) or _SPECIES_NAME.search(headers.squashed(name)):
            codes = _distinct_codes(table.body[position]) - MISSING
            is_serial = len(codes) > 8 and len(codes) > 0.9 * len(table.body)
            named += [position] * (not codes <= _YES_OR_NO and not is_serial)
        else:
            others.append(position)
    named = [position for position in named if _distinct_codes(table.body[position]) - MISSING]
    return named or [position for position in others if _holds_binomials(table.body[position])]


def sex_of_codes(
    table: Table, position: int, *, female: Collection[str] = (), missing: Collection[str] = ()
) -> dict[str, str]:
    """What each code in a column means: "f", "m", "" for unsexed, or "?" where that is not certain."""
    codes = _distinct_codes(table.body[position])
    plain = {code: unaccented(code).rstrip(".") for code in codes}
    # Beside F, an H may be a hermaphrodite; otherwise it is a hembra.
    spanish = {"h"} if not {"f", "female"} & set(plain.values()) or "hembra" in codes else set()
    stated = _stated_codes(table, position)
    # A key in the header, or the words, may explain one column of several; `female` is for the one that has it.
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
    words = {word for word in headers.words(text) if len(word) > 3}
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
    if set(map(headers.squashed, table.header)) >= _GFBIO_COLUMNS:
        return _GFBIO_SEXES
    header = unaccented(table.header[position].casefold())
    pairs = re.findall(r"(\d)\s*[=:]\s*([^\W\d]+)" if re.match(r"[^=:]*\d\s*[=:]", header) else r"(?!)()()", header)
    pairs = pairs or [(code, word) for word, code in re.findall(r"([^\W\d]+)\s*=\s*(\d)", header)]
    sexes = {**dict.fromkeys(UNSEXED, ""), **dict.fromkeys(FEMALE | {"h"}, "f"), **dict.fromkeys(MALE, "m")}
    return {code: sexes[word] for code, word in pairs if word in sexes}


def _candidates(table: Table, besides: Collection[int]) -> list[int]:
    def is_about_something_else(name: str) -> bool:
        # A remark in brackets, as in "Sex (by claspers)", does not change the subject; "Sex (embryos)" does.
        subject = headers.words(name.partition("(")[0])
        return headers.is_about_young(name) or any(map(_ABOUT_SOMETHING_ELSE.fullmatch, subject))

    return [i for i, name in enumerate(table.header) if i not in besides and not is_about_something_else(name)]


def _distinct_codes(cells: pd.Series) -> set[str]:
    return set(map(code_of, pd.unique(cells.to_numpy())))


def _holds_sexes(cells: pd.Series) -> bool:
    for part in (cells.iloc[:_ROWS_GLANCED_AT], cells):
        codes = {unaccented(code).rstrip(".") for code in _distinct_codes(part)} - UNSEXED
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
