"""From a scientific name to its order, family and genus, and its way of breeding."""

import difflib
from collections.abc import Collection, Mapping

from bayesmat.life.relatives.model import Genus
from bayesmat.support.advice import called, setting
from bayesmat.support.checked import KeyedError


def named(key: str, value: object) -> str:
    """A setting of `Relatives`, which `init` takes as a flag."""
    return setting(key if called(key) != key else f"relatives.{key}", value)


def _nearest(name: str, known: Collection[str]) -> str:
    found = difflib.get_close_matches(name, known, n=3)
    return f" Did you mean {' or '.join(found)}?" if found else ""


def place(species: str, family: str | None, genera: Mapping[str, Genus]) -> tuple[str, Genus]:
    """The genus and where it belongs. One that is not listed breeds as the `family` does."""
    genus, family = species.split()[0].capitalize(), family and family.strip().capitalize()
    if genus in genera:
        if family not in (None, genera[genus].family):
            problem = f"{genus} is listed under {genera[genus].family}, not {family}. Leave family out."
            raise KeyedError([(("family",), problem)])
        return genus, genera[genus]
    if family is None:
        problem = (
            f"no genus {genus!r} is listed.{_nearest(genus, genera)} Give the scientific name, such as "
            f'"Carcharhinus sorrah". If it is right, name its family, as in {named("family", "Triakidae")}.'
        )
        raise KeyedError([(("species",), problem)])
    if not (kin := [one for one in genera.values() if one.family == family]):
        families = sorted({one.family for one in genera.values()})
        hint = _nearest(family, families) or f" Choose from: {', '.join(families)}."
        raise KeyedError([(("family",), f"no family {family!r} is listed.{hint}")])
    return genus, kin[0] if len({one.lays_eggs for one in kin}) == 1 else kin[0]._replace(lays_eggs=None)
