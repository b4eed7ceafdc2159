"""Runnable copies of a user's model: three states of nature, or an ensemble."""

from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from bayesmat.assessment.provenance import comments, heading, prose, short_mark
from bayesmat.assessment.ss3.expected import EXPECTED, Expected, digest
from bayesmat.assessment.ss3.hatching import doubt_lost_eggs
from bayesmat.assessment.ss3.patch.comparison import Comparison
from bayesmat.assessment.ss3.patch.doubts import refuse_early_plus_group, warn_of_fixing
from bayesmat.assessment.ss3.patch.options import PARTS, ModelOptions
from bayesmat.assessment.ss3.patch.patching import Patched, Patcher
from bayesmat.assessment.ss3.patch.species import refuse_another_species
from bayesmat.assessment.ss3.patch.stock_recruit import warn_of_recruits
from bayesmat.assessment.ss3.reading.model import Model, read_model
from bayesmat.assessment.ss3.reading.report_file import report_in
from bayesmat.assessment.states import (
    LIFETIME_RATE,
    QUANTILES,
    Draw,
    by_state,
    ensemble,
    states_of_nature,
    states_ranked_by,
    which_draw,
)
from bayesmat.files.spreadsheets import csv_text
from bayesmat.files.writing import PathLike, refuse_existing, write_all
from bayesmat.results.container import InferenceData, demography_record, metadata, variable
from bayesmat.support.advice import on_command_line, setting
from bayesmat.support.doubts import Doubt, collecting, warn
from bayesmat.support.errors import InputError
from bayesmat.support.progress import progress_bar

CHANGES = "bayesmat_changes.txt"
_IN_INDEX = ("r_max", "R0", "h_R0", "h", "generation_time", "lifespan")


def write_models(
    idata: InferenceData,
    out: PathLike,
    steepness: str,
    options: ModelOptions,
    *,
    force: bool,
    overwrite: bool,
    progress: bool,
) -> list[Path]:
    model, show = read_model(options.model), progress and bool(options.draws)
    age = float(variable(idata, "age_at_maternity").median())
    with collecting("export") as doubts:
        mismatch = refuse_another_species(idata, model, force=force)
        refuse_early_plus_group(model, options.keep, age)
        patcher = Patcher(model, options, demography_record(idata))
        states = _states(idata, steepness, patcher)
        draws, patched = by_state(states), dict[str, Patched]()
        _refuse_to_replace(model, Path(out), list(draws), overwrite=overwrite)
        if "fecundity" in patcher.parts:
            doubt_lost_eggs(idata)
        with progress_bar("Patching models", total=len(draws), show=show) as advance:
            for name, draw in draws.items():
                patched[name] = patcher.patch(name, draw, float(draw[LIFETIME_RATE[steepness]]))
                advance(1)
        adult_age = round(min(age, model.data.nages - 1))
        comparison = Comparison(patcher.original(), adult_age, patcher.own_young, patcher.M.varies)
        _say_what_changed(comparison, patcher, patched, draws, show=progress or on_command_line())
    about = heading(f"Patched from {model.folder}", idata, steepness)
    mark = short_mark(metadata(idata))
    contents: dict[str, str | bytes] = {}
    for name, one in patched.items():
        table = comments("", *_before_and_after(comparison, [name], patched, draws))
        files = {key: file.content for key, file in model.files.items()} | one.files
        files[model.control_name] = _marked(files[model.control_name], mark)
        files[CHANGES] = _changes(name, draws[name], one, about + table, doubts, patcher.parts).encode()
        files[EXPECTED] = _with_history(one.expected, model, Path(out, name), mismatch).as_json().encode()
        contents |= {f"{name}/{key}": content for key, content in files.items()}
    contents["index.csv"] = _index(states, patched.values(), mark)
    with progress_bar("Writing models", total=len(contents), show=show) as advance:
        return write_all(out, contents, overwrite=overwrite, advance=advance)


def _marked(control: bytes, mark: str) -> bytes:
    """A control file may travel alone. The mark goes after its last value, where no line number changes."""
    newline = "\r\n" if b"\r\n" in control else "\n"
    return control + f"{newline}# bayesmat: {mark}. See {CHANGES}.{newline}".encode() if mark else control


def _say_what_changed(
    comparison: Comparison, patcher: Patcher, patched: Mapping[str, Patched], draws: Mapping[str, Draw], *, show: bool
) -> None:
    """Of the three states, or of the copies of an ensemble that stand where they would."""
    names = list(patched)
    if patcher.options.draws:
        names.sort(key=lambda name: (patched[name].productivity.growth or 0, patched[name].stock.alpha))
        names = [names[int(level * len(names))] for level in QUANTILES]
    if show:
        print("", *_before_and_after(comparison, names, patched, draws), "", sep="\n", flush=True)
    reference = patched[names[1]]
    comparison.warn(names[1], reference.productivity)
    warn_of_recruits(reference.productivity.curve, reference.stock, is_patched="recruitment" in patcher.parts)
    warn_of_fixing(reference.no_longer_estimated)


def _with_history(expected: Expected, model: Model, folder: Path, mismatch: str | None) -> Expected:
    """What `verify` needs to tell an earlier run, or another model's, from this one's."""
    report = report_in(folder)
    return expected._replace(
        original_control=[model.control_name, digest(model.control.file.content)],
        earlier_report=digest(report.read_bytes()) if report else None,
        mismatch=mismatch,
    )


def _before_and_after(
    comparison: Comparison, names: list[str], patched: Mapping[str, Patched], draws: Mapping[str, Draw]
) -> list[str]:
    copies = {name: patched[name].productivity for name in names}
    table = comparison.table(copies, {name: float(draws[name]["r_max"]) for name in names})
    return [comparison.heading(), *table]


def _states(idata: InferenceData, steepness: str, patcher: Patcher) -> xr.Dataset:
    options, rate = patcher.options, LIFETIME_RATE[steepness]
    if options.draws:
        if "quantiles" in options.given():
            raise InputError(
                f"An ensemble has no states of nature. Leave out {setting('quantiles')} or {setting('draws')}."
            )
        return ensemble(idata, steepness, options.draws)
    states = states_of_nature(idata, steepness=steepness, quantiles=options.quantiles)
    if options.keep:  # the life table's order holds only for a copy that has all of it
        states = states_ranked_by(idata, lambda draw: patcher.rank(draw, float(draw[rate])), options.quantiles)
    if (states[rate] <= 1).any():
        floor = float((variable(idata, rate) <= 1).mean())
        levels = [round(floor + (1 - floor) * level, 3) for level in options.quantiles]
        or_else = f", or take the states from the other draws with {setting('quantiles', levels)}"
        raise InputError(
            f"In {floor:.0%} of the draws {steepness} is at its floor of 0.2, and so is the low state. Stock Synthesis "
            "cannot hold a stock that dies out unfished. "
            f"Check the mortality and the lifespan{or_else if floor < 0.9 else ''}."
        )
    return states


def _refuse_to_replace(model: Model, out: Path, names: list[str], *, overwrite: bool) -> None:
    """Stop before any work if a copy would land on the original, or on an earlier copy unasked."""
    inputs = {file.path.resolve() for file in model.files.values()}
    for name in names:
        if inputs & {(out / name / key).resolve() for key in model.files}:
            raise InputError(f"The copy {out / name} would replace the model itself. Choose another {setting('out')}.")
    refuse_existing([out / "index.csv", out / names[0] / "starter.ss"], overwrite=overwrite)
    if run := [name for name in names if report_in(out / name)]:
        warn(f"{out / run[0]} holds the report of an earlier run. Run the copies again.")
    if stale := sorted({path.parent.name for path in out.glob(f"*/{EXPECTED}")} - set(names)):
        warn(
            f"{out} also holds {len(stale)} copies from an earlier export, from {stale[0]} to {stale[-1]}.",
            "They are left as they are, and are not in index.csv.",
            "Delete them, or choose another folder.",
        )


def _changes(name: str, draw: Draw, patched: Patched, about: list[str], doubts: list[Doubt], parts: list[str]) -> str:
    lines = [*about, "#"]
    lines += prose(
        f"Copy: {name}. {which_draw(draw)}, with r_max = {draw['r_max']:.4g}, R0 = {draw['R0']:.7g} and a lifespan of",
        f"{int(draw['lifespan'])} years. No female breeds past that age unless the life history has a plus group.",
    )
    lines += ["#", "# Changes (line numbers are those of the original):"]
    lines += [line for change in patched.changes for line in prose(f"- {change}", hanging=True)]
    if kept := [part for part in PARTS if part not in parts]:
        lines += prose(f"Left as in the model: {' and '.join(kept)}.")
    lines += ["#"]
    if (output := patched.expected.pups_per_recruit) is None:
        lines += prose("Output per recruit depends on the parts left alone, and only a run can tell it exactly.")
    else:
        per_recruit = f"{patched.stock.unit} per recruit (SSB_Virgin / Recr_Virgin)"
        lines += prose(f"Stock Synthesis should report {per_recruit} = {output:.7g}.")
    lines += prose("Fit this copy and the original, and compare them with: bayesmat verify FOLDER --original FOLDER")
    for doubt in doubts:
        lines += ["#", *prose(f"{doubt.level.capitalize()}: {doubt}")]
    return "\n".join(lines) + "\n"


def _index(states: xr.Dataset, models: Collection[Patched], mark: str) -> str:
    table = states[list(_IN_INDEX)].to_dataframe().rename_axis("folder")[["chain", "draw", *_IN_INDEX]]
    table["pups_per_recruit"] = pd.array([patched.stock.pups for patched in models], dtype=float)
    table["growth_at_low_biomass"] = pd.array([patched.productivity.growth for patched in models], dtype=float)
    return csv_text(table.assign(warning=mark) if mark else table)
