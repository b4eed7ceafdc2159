from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayesmat.cli import options
from bayesmat.support.doubts import already_warned, warn
from bayesmat.support.errors import InputError

if TYPE_CHECKING:
    from bayesmat.elicitation import Consequences
    from bayesmat.elicitation.record.entries import StockRecord
    from bayesmat.modelfile.reading import ModelFile

Record = Annotated[Path | None, typer.Option(help="The workshop's record; NAME-workshop.json by default.")]


def model_and_record(model: str, record: Path | None) -> tuple["ModelFile", Path]:
    """The model file, whatever state its record is in, and the path of the record to use."""
    from bayesmat.modelfile.data import resolve
    from bayesmat.modelfile.elicited import record_unfinished
    from bayesmat.modelfile.reading import read_model
    from bayesmat.support.examples import FOLDER

    with record_unfinished():
        file = read_model(model)
    if record is None and file.tables.elicitation:
        record = resolve(file.path.parent, file.tables.elicitation.record)
    folder = Path() if file.path.parent == FOLDER else file.path.parent
    return file, record or folder / f"{file.path.stem}-workshop.json"


def consequences_for(file: "ModelFile", data: Path | None) -> "Consequences":
    """The model file's life history, with maturity fitted to its samples if it has any."""
    from bayesmat.analysis.running import Analysis
    from bayesmat.distributions import lognormal
    from bayesmat.elicitation import Consequences
    from bayesmat.samples import sexes

    analysis = Analysis(replace(file, workshop=None), data=data)  # the record is still being made
    life, priors, samples = file.life(**analysis.fitted_parts()), dict(file.tables.priors), analysis.samples
    if not analysis.has_status():
        with already_warned():
            return Consequences(life, analysis.ogives())  # None, or a refusal of a [fit] that has no data
    if samples.has("pregnant") and file.tables.fit.gestation_months is None:
        priors.setdefault("gestation_months", lognormal(12, 0.25))  # yet to be elicited, and maturity hardly needs it
    pooling = "separate" if sexes.recorded(samples.record())["are_groups"] else "complete"
    with already_warned():  # doubts about P_Max would tell the room what the data say
        return Consequences(life, analysis.ogives(priors, pooling=pooling))


def command(
    model: options.Model,
    record: Record = None,
    port: Annotated[int, typer.Option(min=1, max=65535)] = 5006,
    address: Annotated[
        str, typer.Option(help="By default only this computer can open the page. 0.0.0.0 lets phones in.")
    ] = "127.0.0.1",
    url: Annotated[str | None, typer.Option(help="How experts' links begin, if not with the address.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    made_up: Annotated[bool, typer.Option("--made-up", help="Mark the record as a rehearsal.")] = False,
    new_links: Annotated[bool, typer.Option("--new-links", help="Revoke every link that was given out.")] = False,
    data: options.Data = None,
) -> None:
    """Run a prior elicitation workshop, or resume one. Experts answer through personal links."""
    from bayesmat.elicitation import Workshop, serve
    from bayesmat.elicitation.record.doubts import other_stock
    from bayesmat.support.examples import FOLDER

    file, record = model_and_record(model, record)
    if made_up and record.exists() and not (earlier := Workshop(record)).made_up and earlier.quantities():
        raise InputError(
            f"{record.name} holds real judgements, so it cannot be a rehearsal. To rehearse, add "
            "--record rehearsal.json; to go on with it, leave out --made-up."
        )
    consequences = consequences_for(file, data)
    name = file.tables.name or file.path.stem
    stock: StockRecord = {"name": name, "maturity": consequences.reference, "unit": consequences.unit}
    workshop, notices = Workshop(record, title=name, made_up=made_up, stock=stock), []
    if problem := other_stock(workshop, stock):
        notices.append(f"{problem} If they are different stocks, stop, and name another file with --record.")
    if workshop.made_up and not made_up:
        notices.append(
            f"{record.name} is a rehearsal, so all that is added is marked as made up. For a real workshop, stop, "
            "and name a new file with --record."
        )
    for notice in notices:
        warn(notice)
    where: dict[str, Any] = {"address": address, "port": port, "url": url, "browser": browser, "new_links": new_links}
    serve(workshop, consequences, model=None if file.path.parent == FOLDER else file.path, notices=notices, **where)
