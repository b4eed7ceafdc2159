"""Results as netCDF files that open the same under either ArviZ."""

import io
import json
from pathlib import Path

import xarray as xr

from bayesmat.files.inputs import note_input
from bayesmat.files.writing import PathLike, refuse_existing, require_known_version, write_bytes
from bayesmat.results.container import FORMAT_VERSION, InferenceData, groups, wrap
from bayesmat.support.advice import backslash_hint, phrase
from bayesmat.support.errors import InputError
from bayesmat.support.public import public

_SMALLEST_COMPRESSED = 100_000


@public
def save(idata: InferenceData, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write a result to a netCDF file, whole or not at all.

    Parameters
    ----------
    path : str or Path
        Usually ends in ``.nc``.

    Examples
    --------
    >>> path = bm.save(bm.run("blacktip", progress=False), "blacktip.nc")
    >>> bm.metadata(bm.load(path))["name"]
    'Atlantic blacktip shark'
    """
    refuse_existing([path], overwrite=overwrite)
    return write_bytes(path, netcdf_bytes(idata), overwrite=overwrite)


def netcdf_bytes(idata: InferenceData) -> bytes:
    """The content of a result's file. It is built in memory, because HDF5 crashes when a disk fills under it."""
    datasets = {name: dataset.drop_encoding() for name, dataset in groups(idata).items()}
    attrs = {"format_version": json.dumps(FORMAT_VERSION), **idata.attrs}
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **datasets})
    # Animals of one length repeat the same log-likelihood, so whole rows compress well.
    encoding = {
        f"/{name}": {
            key: {"zlib": True, "complevel": 1, "chunksizes": (1, min(array.shape[1], 16), *array.shape[2:])}
            for key, array in dataset.items()
            if array.size >= _SMALLEST_COMPRESSED and array.ndim > 2
        }
        for name, dataset in datasets.items()
        if name == "log_likelihood"
    }
    content = io.BytesIO()
    tree.to_netcdf(content, engine="h5netcdf", encoding=encoding)
    return content.getvalue()


def load(path: PathLike) -> InferenceData:
    """Read a result written by `save` or by ``bayesmat run``, whichever ArviZ wrote it.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    InferenceData
    """
    file = Path(path)
    if not file.is_file():
        hint = f"Try {file / 'posterior.nc'}." if file.is_dir() else "Check the name and the folder."
        raise InputError(f"There is no result file at {file}. {backslash_hint(file) or hint}")
    note_input(file)
    try:
        with xr.open_datatree(file, engine="h5netcdf", decode_timedelta=False, decode_times=False) as tree:
            _check_version(file, tree.attrs.get("format_version"))
            return wrap(groups(tree.load()), tree.attrs)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{file} is not a whole netCDF result: it is another kind of file, or was cut short while being "
            "copied. Copy it again, or run the analysis again."
        ) from error


def _check_version(file: Path, stored: object) -> None:
    if not str(stored).isdigit():
        remedy = phrase(
            python="Open it with arviz.from_netcdf instead.", flag="Name the posterior.nc that bayesmat run wrote."
        )
        raise InputError(f"{file} was not written by bayesmat. {remedy}")
    require_known_version(file, "result", int(str(stored)), FORMAT_VERSION)
