"""The names that biologists give their columns."""

import re

from bayesmat.samples.cells import text_of

_KINDS = {
    "FL": "fl forklength lengthfl fllength",
    "TL": "tl totallength lengthtl tllength lt",
    "STL": "stl stretchedtotallength stretchtotallength lengthstl",
    "PCL": "pcl precaudallength lengthpcl",
    "DW": "dw discwidth diskwidth",
    "SL": "sl standardlength",
}
KIND_OF = {name: kind for kind, names in _KINDS.items() for name in names.split()}
_USUAL = {
    "length": " ".join(KIND_OF) + " length len size lengthclass bodylength",
    "age": "age ageyears ageyrs ageyr agey",
    "mature": "mature maturity mat ismature maturitystage maturitystatus maturitycode matstage",
    "maternal": "maternal maternity ismaternal maternitystage maternitystatus maternalstatus maternalcondition",
    "count": "count counts n number freq frequency",
    "sex": "sex sexe sexo gender sexcode",
    "species": "species sp spp genus taxon speciescode speciesname scientificname commonname especie",
}
USUAL = {role: frozenset(names.split()) for role, names in _USUAL.items()}
_UNIT_AT_END = re.compile(r"(?:(mm|cm)|(?<![^\W_])(m))\W*$")


def squashed(header: object) -> str:
    """A header without its case, spaces and punctuation, so that R's "Fork.length" is "Fork length"."""
    return re.sub(r"[\W_]", "", text_of(header).casefold())


def unit_of(header: str) -> str | None:
    """The unit that ends a header such as "FL (cm)" or "length_mm"."""
    found = _UNIT_AT_END.search(header.casefold())
    return found and (found[1] or found[2])


def stem(header: object) -> str:
    """A squashed header without its unit."""
    return squashed(_UNIT_AT_END.sub("", text_of(header).casefold()))
