"""Opening a model file, and gathering the inputs that it names."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesmat.checked import KeyedError
from bayesmat.decoding import read_text
from bayesmat.distributions import as_spec
from bayesmat.elicitation.records import Workshop
from bayesmat.errors import InputError, already_warned, suggest
from bayesmat.examples import FOLDER
from bayesmat.files import PathLike, require_known_version
from bayesmat.inference.densities import CURVE_OF
from bayesmat.inference.earlier_sample import p_max_prior
from bayesmat.modelfile.data import resolve
from bayesmat.modelfile.schema import FORMAT_VERSION, ElicitationTable, ModelTables
from bayesmat.population.life_history import LifeHistory
from bayesmat.population.projection import make_plan
from bayesmat.results.names import point_names
from bayesmat.samples import Samples

_SYNTAX = (
    'Text needs plain straight quotes ("cm"), decimals need a point (0.5), true and false are in lower case, and a '
    "Windows path needs forward slashes."
)


@dataclass(frozen=True)
class ModelFile:
    path: Path
    text: str
    tables: ModelTables

    @contextmanager
    def naming(self, *keys: str) -> Iterator[None]:
        """Make an error say which file, and which table, it is about."""
        try:
            yield
        except KeyedError as error:
            raise InputError(
                f"{self.path.name}: {KeyedError([((*keys, *k), text) for k, text in error.faults])}"
            ) from None
        except InputError as error:
            raise InputError(": ".join([self.path.name, *keys, str(error)])) from None

    def samples(self, other_file: PathLike | None = None) -> Samples | None:
        if self.tables.data is None:
            if other_file is not None:
                raise InputError(f"{self.path.name} has no [data] table to say which column is which. Add one.")
            return None
        return self.tables.data.read(self.path.parent, None if other_file is None else Path(other_file))

    def workshop(self) -> Workshop | None:
        if (table := self.tables.elicitation) is None:
            return None
        path = resolve(self.path.parent, table.record)
        with self.naming("elicitation"):
            if not path.is_file():
                raise InputError(f"there is no record at {path}. Its path is taken from the model file's folder.")
            workshop = Workshop(path)
            if not workshop.quantities():
                raise InputError(f"{path.name} holds no judgements yet.")
            if table.sha256 not in (None, workshop.source()["sha256"]):
                raise InputError(f"{path.name} has changed since sha256 was noted. Export it again, or remove sha256.")
        return workshop

    def priors(self) -> dict[str, Any]:
        """Those of [priors], with any from an earlier sample or a workshop."""
        priors = dict(self.tables.priors)
        if earlier := self.tables.earlier_sample:
            with self.naming("earlier_sample"):
                priors["P_Max"] = p_max_prior(
                    earlier.read(self.path.parent), L50=earlier.L50, L95=earlier.L95, weight=earlier.weight
                )
        workshop = self.workshop()
        for name, prior in workshop.priors().items() if workshop else ():
            if name in priors and not _same(as_spec(priors[name]), as_spec(prior)):
                raise InputError(
                    f"{self.path.name}: [elicitation] gives the prior for {name}, "
                    "and so does another table. Remove one."
                )
            priors[name] = prior
        return priors

    def life(self, samples: Samples | None = None, **fitted: Any) -> LifeHistory:
        """[life], with any `fitted` growth or litter. It is checked against `samples` before they are fitted."""
        if self.tables.life is None:
            raise InputError(f"{self.path.name} has no [life] table, and this needs one.")
        with self.naming("life"):
            life = LifeHistory(**self.tables.life.given() | fitted)
            if samples is not None:
                scale = {"by": self.tables.fit.by, "unit": samples.unit, "kind": samples.kind}
                curves = {curve: scale for role, curve in CURVE_OF.items() if samples.has(role)}
                if samples.has("maternal") and point_names("maturity", self.tables.fit.by)[0] in self.tables.priors:
                    curves["maturity"] = scale
                with already_warned():  # demography gives these warnings
                    make_plan(life, curves)
        return life


def _same(first: Any, second: Any) -> bool:
    """Equal but for rounding, as a copied distribution is."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[key], second[key]) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    return (
        abs(first - second) <= 1e-5 * abs(first)
        if isinstance(first, float) and isinstance(second, float)
        else first == second
    )


def locate(source: PathLike) -> Path:
    """A model file by its path, or an example by its name."""
    examples = {file.stem: file for file in sorted(FOLDER.glob("*.toml"))}
    if Path(source).is_file():
        return Path(source)
    if str(source) not in examples:
        raise InputError(f"There is no model file {source}, and no example of that name. {suggest(source, examples)}")
    return examples[str(source)]


def read_model(source: PathLike) -> ModelFile:
    path = locate(source)
    text = read_text(path)
    try:
        content = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))  # as in text copied from a web page
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not a valid model file (TOML): {error}. {_SYNTAX}") from None
    if isinstance(content.get("format_version"), int):
        require_known_version(path, "model file", content["format_version"], FORMAT_VERSION)
    bare = ModelFile(path, text, ModelTables.model_construct())
    if isinstance(content.get("elicitation"), dict) and isinstance(content.get("life"), dict):
        with bare.naming("elicitation"):
            table = ElicitationTable(**content["elicitation"])
        workshop = ModelFile(path, text, ModelTables.model_construct(elicitation=table)).workshop()
        for key, value in workshop.life_inputs().items() if workshop else ():
            if not _same(content["life"].setdefault(key, value), value):
                raise InputError(f"{path.name}: [elicitation] gives the {key}, and so does life.{key}. Remove one.")
    with bare.naming():
        return ModelFile(path, text, ModelTables(**content))
