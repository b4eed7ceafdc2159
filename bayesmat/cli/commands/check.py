import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesmat.cli import options
from bayesmat.cli.options import Column
from bayesmat.support.advice import called, for_shell
from bayesmat.support.doubts import already_warned
from bayesmat.support.errors import InputError


def command(
    file: Annotated[str, typer.Argument(help="A model file, an example, or a table of samples.")],
    length: Column = None,
    age: Annotated[str | None, typer.Option(help="Its column, or one for each reader: first,second.")] = None,
    mature: Column = None,
    maternal: Column = None,
    pregnant: Column = None,
    litter: Column = None,
    count: Column = None,
    group: Column = None,
    month: Column = None,
    year: Column = None,
    id: Annotated[str | None, typer.Option(help="The column of tags, or several that make one: trip,number.")] = None,
    repeats: Annotated[str | None, typer.Option(help="The rows of each tag to keep: first, last or all.")] = None,
    sex: Column = None,
    no_sex: Annotated[bool, typer.Option("--no-sex", help="No column is the sex.")] = False,
    female: Annotated[str | None, typer.Option(help="The codes that mean female, such as 2.")] = None,
    species: Column = None,
    no_species: Annotated[bool, typer.Option("--no-species", help="No column is the species.")] = False,
    where: options.Where = None,
    missing: Annotated[list[str] | None, typer.Option(help="Codes for unknown, such as -9,999.")] = None,
    skip_rows: Annotated[str | None, typer.Option(help="Rows to leave out, such as 14,203.")] = None,
    fill_down: Annotated[str | None, typer.Option(help="Columns in which a blank means the same as above.")] = None,
    immature_not_maternal: Annotated[
        bool, typer.Option("--immature-not-maternal", help="Count immature females left blank as not breeding.")
    ] = False,
    unit: Annotated[str | None, typer.Option(help="Of length: mm, cm or m.")] = None,
    kind: Annotated[str | None, typer.Option(help="Of length, such as FL.")] = None,
    unit_column: Annotated[str | None, typer.Option(help="The column that gives each row's unit.")] = None,
    no_unit_column: Annotated[bool, typer.Option("--no-unit-column", help="No column gives the unit.")] = False,
    age_unit: Annotated[str | None, typer.Option(help="years, months, weeks, days, or a column of them.")] = None,
    completed_years: Annotated[
        bool | None, typer.Option("--completed-years/--no-completed-years", help="Whether age 3 means 3 to 4.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd.")] = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
    separator: options.Separator = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    data: options.Data = None,
) -> None:
    """Find the mistakes in a model file, or say how a table is read. Nothing is fitted.

    The options are for a table. A stage scale needs a model file: bayesmat init --from TABLE drafts one.
    """
    given = options.given(length=length, age=age, mature=mature, maternal=maternal, pregnant=pregnant, litter=litter)
    given |= options.given(count=count, group=group, month=month, year=year, sex=sex, species=species, repeats=repeats)
    given |= options.given(where=options.conditions(where), skip_rows=options.numbers("--skip-rows", skip_rows))
    given |= options.given(unit=unit, kind=kind, unit_column=unit_column, age_unit=age_unit, date_order=date_order)
    given |= options.given(sheet=sheet, header_row=header_row, separator=separator, decimal=decimal, encoding=encoding)
    given |= options.given(immature_not_maternal=immature_not_maternal or None, completed_years=completed_years)
    lists = options.given(id=id, female=female, fill_down=fill_down, missing=",".join(missing) if missing else None)
    given |= {key: text.split(",") for key, text in lists.items()}
    for key, is_off in {"sex": no_sex, "species": no_species, "unit_column": no_unit_column}.items():
        if is_off and key in given:
            raise InputError(f"Give {called(key)} or {called(f'no_{key}')}, not both.")
        if is_off:
            given[key] = False
    path = Path(file)
    if path.suffix.lower() != ".toml" and (path.suffix or path.is_file()):
        if data:
            raise InputError(f"--data swaps the samples of a model file, and {path.name} is a table. Leave it out.")
        _check_table(path, given)
    elif given:
        raise InputError(f"A model file names its own columns. Put {next(iter(given))} in its [data] table.")
    else:
        _check_model(file, data)


def _check_table(path: Path, given: dict[str, Any]) -> None:
    from bayesmat.modelfile import column_guesses
    from bayesmat.modelfile.drafting import open_table, with_readers
    from bayesmat.samples import read_samples
    from bayesmat.samples.status import STATUSES

    given = with_readers(path, given)
    with already_warned():  # the account lists the warnings
        try:
            typer.echo(read_samples(path, **given))
        except InputError as error:
            if "no column has a usual name for status" in str(error).lower() and "age" not in given:
                table = open_table(path, given)
                readings = column_guesses.reader_columns(table)
                ages = column_guesses.size_columns(table, "age", besides=readings)
                age = ages[0] if len(ages) == 1 else readings
                if age and not column_guesses.stage_columns(table) and not given.keys() & set(STATUSES):
                    _check_table(path, given | {"age": age})
                    return
            if "a model file" in str(error):
                raise InputError(f"{error} To draft one: bayesmat init --from {for_shell(str(path))}") from None
            raise


def _show_uncertain(table: Any) -> None:
    if table.empty:
        return
    typer.echo("\nUncertain inputs. Check that each median and 95% interval is what you meant.")
    lines = table.drop(columns="units").to_string(float_format=lambda value: f"{value:.4g}", col_space=8).splitlines()
    for line, units in zip(lines, ["", *table["units"]], strict=True):
        typer.echo(f"{line}  {units}".rstrip())


def _check_model(file: str, data: Path | None) -> None:
    from bayesmat.analysis.checking import dry_run, sheet_accounts, warn_of_inputs
    from bayesmat.analysis.running import Analysis
    from bayesmat.analysis.uncertain_inputs import uncertain_inputs
    from bayesmat.modelfile.reading import read_model

    model = read_model(file)
    with already_warned():
        analysis = Analysis(model, data=data)
        if accounts := sheet_accounts(analysis):
            typer.echo("\n\n".join(accounts))
    likely = dry_run(analysis)
    if life := warn_of_inputs(analysis):
        typer.echo(f"\n{life}")
    if model.tables.relatives:
        typer.echo(f"\n{model.tables.relatives}\nThe run draws only what is missing, given what you have.")
    _show_uncertain(uncertain_inputs(analysis, life))
    if likely:
        text = f"The run will probably stop. With rough values in place of the fit: {likely}"
        typer.echo("\n" + textwrap.fill(text, 110), err=True)
        raise typer.Exit(1)
    swapped = f" --data {for_shell(str(data))}" if data else ""
    lacking = "" if model.tables.life else " It has no [life], so it will give curves but no r_max."
    typer.echo(f"\nNo mistake was found in {model.path.name}.{lacking}\nNext: bayesmat run {for_shell(file)}{swapped}")
