"""The files that pass through the workshop page: blank forms, filled forms and exports."""

import base64
import itertools
import re
import tempfile
from pathlib import Path

from bayesmat.elicitation.consequences import Consequences
from bayesmat.elicitation.judgement.judgements import Judgement
from bayesmat.elicitation.page.messages import BlankForm, FilledForm
from bayesmat.elicitation.page.views import View
from bayesmat.elicitation.publishing import export_record
from bayesmat.elicitation.record.forms import read_form, write_form
from bayesmat.elicitation.record.workshop import Workshop
from bayesmat.files.writing import PathLike
from bayesmat.support.errors import InputError


def _download(path: Path) -> dict[str, str]:
    return {"name": path.name, "content": base64.b64encode(path.read_bytes()).decode()}


def blank_form(workshop: Workshop, consequences: Consequences, request: BlankForm) -> View:
    """A form for the round that each topic is in, on the scale on which the room was asked."""
    if not request.quantities:
        raise InputError("Tick at least one topic.")
    rounds = {quantity: workshop._ledger().round(quantity) for quantity in request.quantities}
    with tempfile.TemporaryDirectory() as folder:
        path = write_form(
            Path(folder) / f"{workshop.path.stem}-form.xlsx",
            quantities=list(rounds),
            method=request.method,
            reference=consequences.reference,
            unit=consequences.unit,
            round={quantity: state.number for quantity, state in rounds.items()},
            questions={quantity: state.question for quantity, state in rounds.items() if state.question},
        )
        return {"files": [_download(path)]}


def judgements_in(form: FilledForm) -> list[Judgement]:
    try:
        content = base64.b64decode(form.content, validate=True)
    except ValueError:
        raise InputError(f"{form.name} did not arrive whole. Choose it again.") from None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / (re.sub(r"[^\w. -]", "_", form.name)[-60:].strip(". ") or "form")
        path.write_bytes(content)
        return read_form(path)


def export(workshop: Workshop, consequences: Consequences, model: PathLike | None) -> View:
    """Write a new folder beside the record, so that an earlier export is never replaced."""
    folders = (workshop.path.with_name(f"{workshop.path.stem}-export-{number}") for number in itertools.count(1))
    out = next(folder for folder in folders if not folder.exists())
    written = export_record(workshop, out, consequences=consequences, model=model)
    return {"folder": out.name, "files": list(map(_download, written))}
