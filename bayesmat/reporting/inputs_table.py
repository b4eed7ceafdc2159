"""One table of every input, as it was given and with where it came from."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bayesmat.fits.table import MATERNITY, fits_behind
from bayesmat.life.description import variable_name
from bayesmat.pages import Verbatim
from bayesmat.plots import words
from bayesmat.population.borrowing.wording import ASSUMED, INPUTS
from bayesmat.reporting.input_words import life_lines, selectivity_words, value_words
from bayesmat.results.records import Records
from bayesmat.results.records.demography import DemographyRecord
from bayesmat.results.records.samples import SamplesRecord
from bayesmat.support.sources import WHOLE

NOT_GIVEN, DEFAULT = "not given", "bayesmat's default"
Row = tuple[str, str, str]

_WHOLE_VALUES = (["mean"], ["constant"], ["knife_edge"], ["at_age"])
_BORROWED_AS = {"growth": "Linf", "maturity": "age_at_maturity"}
_ELICITED_AS = {"mortality": ("M",), "cycle": ("P_Max",), "maternity": ("P_Max", "lag")}
_SEASON = {"gestation_months": "Gestation (months)", "birth_month": "Month of birth (6 is mid-June)"}
_OF_REBUILDING = {"start": "Rebuilding starts from", "target": "Rebuilding target", "F": "F while rebuilding"}
_OF_RELATIVES = {
    "max_length": "Greatest length",
    "L50": "Length at maturity",
    "birth_length": "Length at birth",
    "max_depth": "Greatest depth (m)",
}


def _own(sources: Mapping[str, str], key: str) -> str:
    return sources.get(key, sources.get(WHOLE, ""))


def _of_part(part: Any, outer: str = "") -> str:
    """The source of a whole part, such as a growth curve, and then any that its values have of their own."""
    sources = dict(part.get("source", {})) if isinstance(part, dict) else {}
    whole, each = sources.pop(WHOLE, outer), dict[str, list[str]]()
    for key, text in sources.items():
        if key in part:
            each.setdefault(text or NOT_GIVEN, []).append(key)
    lines = [text if keys in _WHOLE_VALUES else f"{', '.join(keys)}: {text}" for text, keys in each.items()]
    return "\n".join(filter(None, [whole, *lines]))


def _animals(samples: SamplesRecord) -> str:
    return Verbatim(f"{samples['animals']:,} animals in {samples['source']}{' (simulated)' * samples['simulated']}")


def _sheets(records: Records) -> Iterator[Row]:
    sources, main = records.get("sources", {}), records.get("samples")
    if main:
        yield "Sample", _animals(main), sources.get("data", NOT_GIVEN)
    seen = {main["sha256"]} if main else set()
    for kind, fit in fits_behind(records).items():
        if (samples := fit["samples"])["sha256"] not in seen:
            seen.add(samples["sha256"])
            source = sources.get(f"{kind.key}.data", NOT_GIVEN if main else sources.get("data", NOT_GIVEN))
            yield f"Sample for {kind.name}", _animals(samples), source


def _workshop(origin: Mapping[str, Any], *quantities: str) -> str:
    record = origin.get("elicitation")
    if not record or not set(quantities) & set(record["quantities"]):
        return ""
    return f"experts, in the workshop record {record['record']}{' (made-up judgements)' * record['made_up']}"


def _priors(records: Records) -> Iterator[Row]:
    for kind, fit in fits_behind(records).items():
        record: Any = kind.record_in(fit) or {}
        month = {"birth_month": record["birth_month"]} if record.get("birth_month") else {}  # of a maternal fit
        stated = record.get("priors", {}) | month
        given = [name for name in dict.fromkeys([*record.get("given", []), *month]) if name in stated]
        for name in given:
            source = record.get("sources", {}).get(name) or _workshop(record, name)
            if name == "P_Max" and "relatives" in record:
                source = f"relatives: {record['relatives']['closest']}"
            elif name == "P_Max" and (earlier := record.get("earlier_sample")):
                source = records.get("sources", {}).get("earlier_sample", f"an earlier sample, in {earlier['source']}")
            text = "a peak at each cycle" if source.startswith("relatives:") else value_words(stated[name])
            label = _SEASON.get(name) or f"Prior: {words.quantity(name, kind.variables)}"
            yield label, text, source or NOT_GIVEN
        if gear := record.get("selectivity"):
            each = [f"{key}: {value_words(value)}" for key, value in gear.items() if key != "unit"]
            source = _of_part(gear | {"source": record.get("selectivity_source", {})})
            yield "Gear that caught the aged animals", "\n".join(each), source or NOT_GIVEN
        if "given" in record and record["priors"].keys() - given:
            subject = "the curves" if kind is MATERNITY else kind.title.lower()
            yield f"{'Other priors' if given else 'Priors'} for {subject}", "see Priors", DEFAULT


def _of_life(settings: DemographyRecord, key: str) -> str:
    life: Any = settings["life"]
    name, _, inner = key.partition(".")
    part, outer = life.get(name), _own(life.get("source", {}), name)
    if name == "female_share" and part is None:
        return DEFAULT
    if part is None or (isinstance(part, dict) and "origin" in part):
        return "the sample"
    borrowed = settings["borrowed"]["inputs"] if "borrowed" in settings else {}
    if found := borrowed.get(_BORROWED_AS.get(key, variable_name(key))):
        if key == "growth":
            return f"built from the lengths at birth and maturity, and the {INPUTS['age_at_maturity']}"
        return "assumed" if found["origin"] == ASSUMED else f"relatives: {found['origin']}"
    if key == "maturity" and "L50" in settings.get("borrowed", {}).get("given", ()) and "knife_edge" in part:
        is_derived = isinstance(part["knife_edge"], dict) and "draws" in part["knife_edge"]
        outer = "the length at maturity and the growth curve" if is_derived else outer
    if isinstance(part, list):
        own = _of_part(part[int(inner)], outer)
    else:
        own = _own({WHOLE: outer} | part.get("source", {}), inner) if inner else _of_part(part, outer)
    estimated = "the formula named" if name == "mortality" and "estimators" in part else NOT_GIVEN
    return own or _workshop(life.get("origin") or {}, name, *_ELICITED_AS.get(name, ())) or estimated


def _life(settings: DemographyRecord) -> Iterator[Row]:
    if borrowed := settings.get("borrowed"):
        given = borrowed["given"]
        yield "Relatives of", borrowed["species"], borrowed["source"]
        for key in filter(given.__contains__, _OF_RELATIVES):
            label = _OF_RELATIVES[key] if key == "max_depth" else f"{_OF_RELATIVES[key]} ({given['unit']})"
            yield label, value_words(given[key]), _own(given.get("source", {}), key) or NOT_GIVEN
    for key, (label, text) in life_lines(settings).items():
        if key == "growth" and borrowed and "Linf" in borrowed["inputs"]:
            text = text.partition("\n")[0]  # its parameters only turn lengths into ages
        yield label, text, _of_life(settings, key)


def _fishing(records: Records) -> Iterator[Row]:
    plan, gears = records.get("demography", {}).get("plan", {}), list[Any]()
    steps: dict[str, Any] = {name: records.get(name) for name in ("fishing", "reference_points", "rebuilding")}
    for name, step in steps.items():
        if step and (gear := step["selectivity"]) and gear not in gears:
            label = f"Selectivity for {name.replace('_', ' ')}" if gears else "Selectivity of the fishery"
            gears.append(gear)
            yield label, selectivity_words(gear, plan), _of_part(gear) or NOT_GIVEN
    if (points := steps["reference_points"]) and points["weight"] != records["demography"]["life"].get("weight"):
        law = points["weight"]
        text = "given by age" if isinstance(law, list) else f"{law['a']:g} length^{law['b']:g}"
        yield "Weight for yield", text, _of_part(law) or NOT_GIVEN
    if step := steps["rebuilding"]:
        sources = records.get("sources", {})
        for key, label in _OF_REBUILDING.items():
            source = sources.get(f"rebuilding.{key}") or sources.get("rebuilding") or NOT_GIVEN
            if key != "F":
                yield label, f"{100 * step[key]:g}% of the unfished spawning output", source
            elif step[key]:
                yield label, f"{step[key]:g}", source


def inputs_table(records: Records) -> pd.DataFrame:
    life = _life(records["demography"]) if "demography" in records else ()
    priors = list(_priors(records))
    own = [row for row in life if row[0] not in [label for label, *_ in priors]]  # the fit may give the month of birth
    given = [*_sheets(records), *own, *priors, *_fishing(records)]
    rows = [(label, value, Verbatim(source)) for label, value, source in given]
    return pd.DataFrame(rows, columns=["input", "value", "source"], dtype=object).set_index("input")
