"""The names that biologists give their columns, in English, Spanish, Portuguese and French."""

import re

from bayesmat.tables.cells import MARK, text_of, unaccented

_KINDS = {
    "FL": "fl forklength lengthfl fllength",
    "TL": "tl totallength lengthtl tllength lt",
    "STL": "stl stretchedtotallength stretchtotallength lengthstl",
    "PCL": "pcl precaudallength lengthpcl",
    "DW": "dw discwidth diskwidth",
    "SL": "sl standardlength",
}
_TRANSLATED_KINDS = {
    "FL": "lf longitudfurcal longitudhorquilla comprimentofurcal longueurfourche longueuralafourche",
    "TL": "ct longitudtotal largototal comprimentototal longueurtotale",
    "PCL": "longitudprecaudal comprimentoprecaudal longueurprecaudale",
    "DW": "anchodedisco anchodeldisco anchodisco larguradodisco largeurdudisque",
}
KIND_OF = {
    name: kind for kinds in (_KINDS, _TRANSLATED_KINDS) for kind, names in kinds.items() for name in names.split()
}
_USUAL = {
    "length": " ".join(_KINDS.values()) + " length len size lengthclass bodylength",
    "age": "age ageyears ageyrs ageyr agey",
    "mature": "mature maturity mat ismature maturitystage maturitystatus maturitycode matstage",
    "maternal": "maternal maternity ismaternal maternitystage maternitystatus maternalstatus maternalcondition",
    "pregnant": "pregnant pregnancy ispregnant pregnancystatus preg gravid isgravid",
    "count": "count counts n number freq frequency",
    "sex": "sex sexe sexo gender sexcode",
    "species": "species sp spp genus taxon speciescode speciesname scientificname commonname especie",
}
_LESS_USUAL = {
    "length": " ".join(_TRANSLATED_KINDS.values()) + " longitud talla comprimento longueur taille sizeclass lngtclass",
    "age": "edad idade ageclass",
    "mature": "madurez madura maduro maturidade maturite",
    "maternal": "maternidad maternidade maternite materna maternelle",
    "pregnant": "gravida prenada prenez gestante prenhe prenha prenhez gravidez gravide",
    "count": "frecuencia frequencia effectif nombre nb quantidade cantidad numero quantity qty nfish nsharks nind",
}
USUAL = {role: frozenset(names.split()) for role, names in _USUAL.items()}
LESS_USUAL = {role: frozenset(_LESS_USUAL.get(role, "").split()) for role in USUAL}
"""Names that are tried only where no column has one of `USUAL`."""

_UNIT_AT_END = re.compile(r"(?:(mm|cm)|(?<![^\W_])(m))\W*$")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_A-Za-z]+")
_LENGTH_UNITS = {
    "mm": "mm millimetres millimeters millimetre millimeter milimetros",
    "cm": "cm cms centimetres centimeters centimetre centimeter centimetros",
    "m": "m metres meters metre meter metros",
    "in": "in inch inches pulgadas polegadas pouces",
}
LENGTH_UNIT_OF = {word: unit for unit, spellings in _LENGTH_UNITS.items() for word in spellings.split()}
_AGE_UNITS = {
    "years": "years year yrs yr y anos ano ans annees",
    "months": "months month mths mo mos meses mes mois",
    "weeks": "weeks week wks wk semanas semaines",
    "days": "days day d dias dia jours jour",
}
AGE_UNIT_OF = {word: unit for unit, spellings in _AGE_UNITS.items() for word in spellings.split()}
PER_YEAR = {"years": 1.0, "months": 12.0, "weeks": 365.25 / 7, "days": 365.25}
_AGE_WITH_UNIT = re.compile(rf"(age|edad|idade)(?:in|en|em)?({'|'.join(AGE_UNIT_OF)})")
_PREGNANT = re.compile(r"(is)?(preg$|pregnan|gravid|prena[dn]|prenez|prenh|gestant|gestating|embaraz|enceinte)")
_EMBRYOS = re.compile(r"emb$|embryo|embrio|fo?etus|fetos?$|pups$")
_PRESENT = re.compile(r"presen|has$|with$|con$|com$|avec$")


def squashed(header: object) -> str:
    """A header without its case, accents, spaces and punctuation, so that R's "Fork.length" is "Fork length"."""
    return re.sub(r"[\W_]", "", unaccented(text_of(header).casefold()))


def words(header: object) -> list[str]:
    """The words of a header, in lower case and without accents: "AnimalSex (M/F)" has animal, sex, m and f."""
    return [word.casefold() for word in _WORD.findall(unaccented(text_of(header)))]


def unit_of(header: str) -> str | None:
    """The unit of length in a header such as "FL (cm)", "length_mm" or "TL (inches)"."""
    if at_end := _UNIT_AT_END.search(header.casefold()):
        return at_end[1] or at_end[2]
    parts = words(header)
    found = {LENGTH_UNIT_OF[word] for word in parts if word in LENGTH_UNIT_OF and word not in ("m", "in")}
    return found.pop() if len(found) == 1 else "in" if parts[1:][-1:] == ["in"] else None


def age_unit_of(header: str) -> str | None:
    """The unit in a header such as "Age (months)" or "age_days"."""
    if whole := _AGE_WITH_UNIT.fullmatch(squashed(header)):
        return AGE_UNIT_OF[whole[2]]
    # A lone letter may be a reader's initial, and "age from birth month" is not in months.
    found = {AGE_UNIT_OF[word] for word in words(header) if word in AGE_UNIT_OF and len(word) > 2 and word[-1] == "s"}
    if bracketed := re.search(r"[(\[]\s*(\w+)\.?\s*[)\]]\s*$", unaccented(header)):
        found |= {AGE_UNIT_OF[bracketed[1].lower()]} if bracketed[1].lower() in AGE_UNIT_OF else set()
    return found.pop() if len(found) == 1 else None


def stem(header: object) -> str:
    """A squashed header without its unit."""
    return squashed(_UNIT_AT_END.sub("", text_of(header).casefold()))


def loose_stem(header: object) -> str:
    """A stem without what decorates it either, such as "(Y/N)" or the unit of an age."""
    name = stem(re.sub(r"[(\[][^)\]]*[)\]]\W*$", "", MARK.sub("", text_of(header))))
    with_unit = _AGE_WITH_UNIT.fullmatch(name)
    return with_unit[1] if with_unit else name


def is_recognised(header: str) -> bool:
    """Whether a header is a usual name for any role."""
    return any(loose_stem(header) in USUAL[role] | LESS_USUAL[role] for role in USUAL)


def is_about_young(header: str) -> bool:
    """Whether a header speaks of embryos or pups."""
    return any(map(_EMBRYOS.match, words(header)))


def says_pregnant(header: str) -> bool:
    """Whether a header speaks of pregnancy, or of embryos being present, and not of maternity."""
    found = words(header)
    if any(word.startswith("matern") for word in found):
        return False
    has_embryos = is_about_young(header) and (len(found) == 1 or any(map(_PRESENT.match, found)))
    return has_embryos or any(map(_PREGNANT.match, found))
