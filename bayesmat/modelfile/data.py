"""The tables of a model file that name a file of samples."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from bayesmat.files.inputs import note_input, require_inside
from bayesmat.files.writing import expand_home
from bayesmat.lengths import Kind, Unit
from bayesmat.samples import Counts, Samples, Stages, read_samples
from bayesmat.samples.selection import REPEATS
from bayesmat.support.checked import Checked, Count, Flag, Number, Positive, one_of
from bayesmat.support.errors import InputError
from bayesmat.tables.dates import ORDERS

# TOML reads the \t of "data\tiger.csv" as a tab. No Windows name can hold one, so it is turned back into /t.
_BACKSLASHES = str.maketrans({"\\": "/", "\t": "/t", "\n": "/n", "\r": "/r", "\b": "/b", "\f": "/f"})


class _StageTable(Checked):
    column: str | None = None
    yes: Any = None
    no: Any = None
    unknown: Any = ()
    total: str | None = None
    share: str | None = None


def _status(value: object) -> str | Stages | Counts:
    if isinstance(value, str):
        return value
    if not isinstance(value, dict):
        raise InputError(f'must be a column name, or {{ column = "stage", yes = [3, 4], no = [1, 2] }}; got {value!r}.')
    table = _StageTable(**value)
    if table.column is not None:
        if None in (table.yes, table.no) or table.total or table.share:
            raise InputError(
                "with column, it needs both yes and no, the codes of each kind, and takes no total or share."
            )
        return Stages(table.column, yes=table.yes, no=table.no, unknown=table.unknown)
    if isinstance(table.yes, str | None) and isinstance(table.no, str | None):
        return Counts(yes=table.yes, no=table.no, total=table.total, share=table.share)
    raise InputError('needs column = "...", the column that holds these codes.')


class DataTable(Checked):
    """`file`, and the arguments of `read_samples`."""

    file: str
    length: str | None = None
    age: str | list[str] | None = None
    mature: Annotated[Any, PlainValidator(_status)] = None
    maternal: Annotated[Any, PlainValidator(_status)] = None
    pregnant: Annotated[Any, PlainValidator(_status)] = None
    litter: str | None = None
    count: str | None = None
    group: str | None = None
    month: str | None = None
    year: str | None = None
    id: str | list[str] | None = None
    repeats: Annotated[str, one_of(*REPEATS)] | None = None
    sex: str | Flag | None = None
    species: str | Flag | None = None
    female: Any = None
    completed_years: Flag | None = None
    date_order: Annotated[str, one_of(*ORDERS)] | None = None
    unit: Unit | None = None
    kind: Kind | None = None
    age_unit: str | None = None
    unit_column: str | Flag | None = None
    fill_down: str | list[str] | None = None
    sheet: str | int | None = None
    where: dict[str, Any] | None = None
    missing: Any = None
    skip_rows: list[Count] | None = None
    immature_not_maternal: Flag = False
    header_row: Count | None = None
    separator: str | None = None
    decimal: Annotated[str, one_of(".", ",")] | None = None
    encoding: str | None = None
    simulated: Flag = False
    source: str | None = None

    def read(self, folder: Path, other_file: Path | None = None) -> Samples:
        """The samples, from `file` relative to `folder`, or from another file with the same columns."""
        options = {
            key: value for key, value in self.given().items() if key in DataTable.model_fields.keys() - {"source"}
        }
        path = resolve(folder, options.pop("file"))
        if other_file is not None and other_file.resolve() != path.resolve():
            if self.skip_rows:
                raise InputError(
                    f"data.skip_rows numbers the rows of {path.name}, not of {other_file.name}. Remove it."
                )
            path, options["simulated"] = other_file, False
        return read_samples(path, **options)


class EarlierSampleTable(DataTable):
    """Another sample, and the arguments of `p_max_prior`."""

    L50_unit: Unit | None = None
    L50: Positive | None = None
    L95: Positive | None = None
    weight: Annotated[Number, Field(gt=0, le=1)] = 0.5


def resolve(folder: Path, name: str) -> Path:
    """A path from a model file, which may have been written on Windows."""
    path = name.translate(_BACKSLASHES)
    return require_inside(folder / (path if os.path.lexists(require_inside(folder / path)) else expand_home(path)))


def note_data_files(tables: Checked, folder: Path) -> None:
    """Guard every file of samples that a model file names, whether it is read early, late or not at all."""
    for _, table in tables:
        if isinstance(table, DataTable):
            note_input(resolve(folder, table.file))
