import textwrap
from pathlib import Path
from typing import Annotated

import typer

from bayesmat.cli import options
from bayesmat.support.advice import called, for_shell
from bayesmat.support.errors import InputError


def command(
    path: Annotated[Path, typer.Argument(help="The model file to write.")] = Path("model.toml"),
    source: Annotated[
        Path | None, typer.Option("--from", help="Your table of samples, to fill the file in from.")
    ] = None,
    example: Annotated[str | None, typer.Option(help="Copy this example, and its data, instead.")] = None,
    species: Annotated[
        str | None, typer.Option(help="A scientific name. Its relatives fill the gaps, with or without a table.")
    ] = None,
    max_length: Annotated[float | None, typer.Option(help="The species' greatest length, in cm.")] = None,
    family: Annotated[str | None, typer.Option(help="For a genus that is not listed.")] = None,
    lays_eggs: Annotated[bool | None, typer.Option(help="If the genus does not settle it.")] = None,
    length: options.Column = None,
    age: Annotated[str | None, typer.Option(help="Its column, or one for each reader: first,second.")] = None,
    mature: options.Column = None,
    maternal: options.Column = None,
    pregnant: options.Column = None,
    where: options.Where = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
    separator: options.Separator = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a commented model file to start from.

    With --from it names the columns, units and rows that the table makes plain, and asks you for the rest. The
    options from --length on help it to read that table. With --species alone, no table is needed.
    """
    from bayesmat.files.writing import write_all
    from bayesmat.life.relatives.species import Relatives
    from bayesmat.modelfile.species_draft import SIZE_QUESTION, species_draft, with_relatives

    given = options.given(length=length, age=age, mature=mature, maternal=maternal, pregnant=pregnant)
    given |= options.given(where=options.conditions(where), sheet=sheet, header_row=header_row)
    given |= options.given(separator=separator, decimal=decimal, encoding=encoding)
    about = options.given(max_length=max_length, family=family, lays_eggs=lays_eggs)
    if example and (source or species):
        raise InputError(f"Give {'--from' if source else '--species'} or --example, not both.")
    if about and species is None:
        raise InputError(f"{called(next(iter(about)))} describes a species. Name that with --species.")
    relatives = None if species is None else Relatives(species, **about, unit=max_length and "cm")
    if given and not source:
        raise InputError(f"{called(next(iter(given)))} describes a table. Name that with --from FILE.")
    if not example and path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".rds", ".rda", ".rdata"):
        raise InputError(f"{path.name} is named like a table. Try: bayesmat init --from {for_shell(str(path))}")
    draft = None
    contents: dict[str, str | bytes]
    if source:
        from bayesmat.modelfile.drafting import Draft, with_readers

        draft = Draft(source, path, with_readers(source, given))
        contents = {path.name: with_relatives(draft.text, relatives) if relatives else draft.text}
    elif relatives:
        contents = {path.name: species_draft(relatives)}
    elif example:
        contents = _example(example, path.name)
    else:
        contents = {path.name: (Path(__file__).parents[2] / "modelfile" / "template.toml").read_bytes()}
    written = write_all(path.parent, contents, overwrite=overwrite)
    typer.echo(f"Wrote {', '.join(map(str, written))}.")
    if path.name not in contents:
        typer.echo(f"Try: bayesmat init --from {for_shell(str(written[0]))}")
        return
    step = "Edit it, then" if draft is None else "Then" if draft.decisions else "Read it through, then"
    if draft:
        _list(draft.POOLED, draft.pooled)
        _list("The table cannot answer the lines marked CHECK:", draft.checks)
        _list("It cannot run until you have settled the lines marked DECIDE:", draft.decisions)
    elif relatives and not max_length:
        _list("It cannot run until you have settled the line marked DECIDE:", [SIZE_QUESTION])
    typer.echo(f"{step} try: bayesmat check {for_shell(str(path))}")


def _list(heading: str, items: list[str]) -> None:
    if items:
        typer.echo(heading)
    for text in items:
        typer.echo(textwrap.fill(text, 110, initial_indent="- ", subsequent_indent="  "))


def _example(name: str, model_name: str) -> dict[str, str | bytes]:
    """A model file with its data, or a table alone under its own name."""
    import tomllib

    from bayesmat.support.examples import example_path

    source = example_path(name)
    if source.suffix != ".toml":
        return {source.name: source.read_bytes()}
    contents: dict[str, str | bytes] = {model_name: source.read_bytes()}
    if data := tomllib.loads(source.read_text("utf-8")).get("data"):
        contents[data["file"]] = example_path(data["file"]).read_bytes()
    return contents
