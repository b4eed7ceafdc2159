"""Opening a model file, and gathering the inputs that it names."""

from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bayesmat.distributions import as_spec
from bayesmat.elicitation.record.workshop import Workshop
from bayesmat.files.decoding import read_text
from bayesmat.files.writing import PathLike, require_known_version
from bayesmat.fits.maternity.earlier_sample import p_max_prior
from bayesmat.life.life_history import LifeHistory
from bayesmat.life.relatives.species import Relatives
from bayesmat.modelfile.data import resolve
from bayesmat.modelfile.elicited import open_record, same, with_elicited_inputs
from bayesmat.modelfile.naming import naming
from bayesmat.modelfile.schema import FORMAT_VERSION, ModelTables
from bayesmat.modelfile.syntax import parse
from bayesmat.samples import Samples
from bayesmat.samples.status import STATUSES
from bayesmat.support.advice import MODEL_FILE, backslash_hint, coming_from
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError, suggest
from bayesmat.support.examples import FOLDER


@dataclass(frozen=True)
class ModelFile:
    path: Path
    text: str
    tables: ModelTables
    workshop: Workshop | None

    def naming(self, *keys: str) -> AbstractContextManager[None]:
        """Make an error say which file, and which table, it is about."""
        return naming(self.path.name, self.text, *keys)

    def samples(self, other_file: PathLike | None = None) -> Samples | None:
        if self.tables.data is None:
            if other_file is not None:
                raise InputError(f"{self.path.name} has no [data] table to say which column is which. Add one.")
            return None
        with coming_from(MODEL_FILE):
            return self.tables.data.read(self.path.parent, None if other_file is None else Path(other_file))

    def priors(self) -> dict[str, Any]:
        """Those of [priors], with any from an earlier sample or a workshop."""
        priors = dict(self.tables.priors)
        if earlier := self.tables.earlier_sample:
            with self.naming("earlier_sample"):
                other, unit = earlier.read(self.path.parent), earlier.L50_unit
                priors["P_Max"] = p_max_prior(other, L50=earlier.L50, L95=earlier.L95, unit=unit, weight=earlier.weight)
        for name, prior in self.workshop.priors().items() if self.workshop else ():
            if name in priors and not same(as_spec(priors[name]), as_spec(prior)):
                raise InputError(
                    f"{self.path.name}: [elicitation] gives the prior for {name}, "
                    "and so does another table. Remove one."
                )
            priors[name] = prior
        return priors

    def life(self, **fitted: Any) -> LifeHistory:
        """[life], with any `fitted` growth or litter."""
        if self.tables.life is None:
            raise InputError(f"{self.path.name} has no [life] table, and this needs one.")
        with self.naming("life"):
            return LifeHistory(**self.tables.life.given() | fitted)


def locate(source: PathLike) -> Path:
    """A model file by its path, or an example by its name."""
    examples = {file.stem: file for file in sorted(FOLDER.glob("*.toml"))}
    if Path(source).is_file():
        return Path(source)
    if str(source) not in examples:
        hint = backslash_hint(source) or suggest(source, examples)
        raise InputError(f"There is no model file {source}, and no example of that name. {hint}")
    return examples[str(source)]


def read_model(source: PathLike, *, text: str | None = None) -> ModelFile:
    """`text` stands in for what the file holds."""
    path = locate(source) if text is None else Path(source)
    text = read_text(path) if text is None else text
    content = parse(text, path.name)
    if isinstance(content.get("format_version"), int):
        require_known_version(path, "model file", content["format_version"], FORMAT_VERSION)
    with naming(path.name, text, "elicitation"):
        workshop = open_record(content.get("elicitation"), path.parent)
    with naming(path.name, text, "relatives"):
        content = _with_relatives(content, path.parent)
    with naming(path.name, text):
        model = ModelFile(path, text, ModelTables(**with_elicited_inputs(content, workshop)), workshop)
    return _by_age_if_no_length(model)


def _with_relatives(content: dict[str, Any], folder: Path) -> dict[str, Any]:
    """[relatives] fills the gaps in [life], and so stands for one if the file has none."""
    given, life = content.get("relatives"), content.get("life", {})
    if isinstance(life, dict) and "relatives" in life:
        raise InputError("relatives is a table of its own, and not a part of [life]. Head it [relatives].")
    if not isinstance(given, dict) or not isinstance(life, dict):
        return content
    own: dict[str, Any] = {"model": resolve(folder, given["model"])} if isinstance(given.get("model"), str) else {}
    relatives = Relatives(**given | own)
    return content | {"relatives": relatives, "life": life | {"relatives": relatives}}


def _by_age_if_no_length(model: ModelFile) -> ModelFile:
    """Curves are fitted to the only size that the samples have, unless the file says which."""
    data, fit = model.tables.data, model.tables.fit
    if data is None or data.length is not None or not data.age or "by" in fit.given():
        return model
    with suppress(InputError), already_warned():  # whatever needs the samples reads them again, and reports
        samples = data.read(model.path.parent)
        if not samples.has("length") and any(map(samples.has, STATUSES)):
            return replace(model, tables=model.tables.model_copy(update={"fit": fit.replace(by="age")}))
    return model
