"""From a table of species to the file that `Relatives` reads."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmat.files.writing import PathLike, refuse_existing, write_text
from bayesmat.fits.diagnostics import MAX_R_HAT, MIN_ESS, mixing
from bayesmat.fits.relatives.model import model_data, relatives_model, scales
from bayesmat.fits.relatives.species_table import Source, read_species, with_traits
from bayesmat.life.relatives.model import FORMAT, FORMAT_VERSION, RANKS, Genus, RelativesModel, Taxon, shipped
from bayesmat.life.relatives.traits import TRAITS
from bayesmat.results.container import groups
from bayesmat.sampling.nuts import Sampler
from bayesmat.support.doubts import collecting
from bayesmat.support.errors import InputError
from bayesmat.support.progress import announce, progress_bar
from bayesmat.support.public import public
from bayesmat.support.quiet import quiet_libraries
from bayesmat.support.seeds import derived, resolve_seed

_SDS = [f"{rank}_sd" for rank in (*RANKS, "species")]
_KEPT = ["coefficients", "factor", *_SDS, *(f"{rank}_effects" for rank in RANKS)]
_MOST_DIVERGENT = 0.001
_ATTEMPTS = Sampler(draws=2500, target_accept=0.97), Sampler(draws=12_000, target_accept=0.98)


class SpeciesFit:
    """The compiled model of one table, which can then be fitted to any of its species."""

    def __init__(self, sources: Sequence[Source], genera: Mapping[str, Genus], *, progress: bool) -> None:
        listed = read_species(sources, genera)
        self.species, self.genera = with_traits(listed), {**genera, **_genera(listed, genera)}
        self.unflagged = self.species["flag"].isna().to_numpy()
        with quiet_libraries(), progress_bar("Compiling the model", total=None, show=progress):
            import nutpie

            model = relatives_model(self.species, model_data(self.species, self.unflagged))
            self._compiled = nutpie.compile_pymc_model(model, var_names=_KEPT)

    def sample(self, used: np.ndarray, sampler: Sampler, seed: int) -> tuple[xr.Dataset, int]:
        """The posterior from the species that are `used`, and the number of divergences."""
        with quiet_libraries():
            import nutpie

            model = self._compiled.with_data(**model_data(self.species, used))
            options = {**sampler.model_dump(), "save_warmup": False, "progress_bar": False}
            trace = groups(nutpie.sample(model, seed=derived(seed, "relatives") + 1, **options))
        return trace["posterior"][_KEPT], int(trace["sample_stats"]["diverging"].sum())

    def stored(self, used: np.ndarray, posterior: xr.Dataset, source: str) -> RelativesModel:
        """The posterior's means and covariances, back on the scale of the logs."""
        species, (centre, spread) = self.species[used], scales(self.species[used])
        draws = {name: np.concatenate(posterior[name].to_numpy()) for name in _KEPT}
        coefficients = draws["coefficients"] * spread
        coefficients[:, 0, 1:] += centre[1:]
        coefficients = coefficients.reshape(len(coefficients), -1)
        factors = {name.removesuffix("_sd"): (spread * draws[name])[..., None] * draws["factor"] for name in _SDS}
        taxa: dict[str, dict[str, Taxon]] = {}
        summed = np.zeros((len(coefficients), len(self.species), spread.size))
        for rank in RANKS:
            summed += spread * draws[f"{rank}_effects"][:, pd.factorize(self.species[rank])[0]]
            taxa[rank] = {
                str(name): _taxon(own, summed[:, self.species.index.get_loc(own.index[0])], coefficients)
                for name, own in species.groupby(rank)
            }
        return RelativesModel(
            source=source,
            species=_counts(species),
            has_depth=bool(species["depth"].notna().any()),
            sizes=(float(f"{species['size'].min():.1g}"), float(f"{species['size'].max():.1g}")),
            coefficients=_rounded(coefficients.mean(axis=0)),
            covariance=_rounded(np.cov(coefficients.T)),
            scatter={rank: _rounded((one @ one.mT).mean(axis=0)) for rank, one in factors.items()},
            taxa=taxa,
            genera=dict(sorted(self.genera.items())),
        )


def _genera(species: pd.DataFrame, known: Mapping[str, Genus]) -> dict[str, Genus]:
    """A genus that is known to breed both ways does so still, though this table may hold only one."""
    found = {}
    for name, own in species.groupby("genus"):
        is_mixed = own["lays_eggs"].nunique() > 1 or (name in known and known[str(name)].lays_eggs is None)
        order, family, lays_eggs = own[list(Genus._fields)].iloc[0]
        found[str(name)] = Genus(order, family, None if is_mixed else bool(lays_eggs))
    return found


def _counts(species: pd.DataFrame) -> dict[str, int]:
    return {trait: int(species[trait].count()) for trait in TRAITS}


def _rounded(values: np.ndarray) -> Any:
    return (values.round(5) + 0.0).tolist()


def _taxon(species: pd.DataFrame, effect: np.ndarray, coefficients: np.ndarray) -> Taxon:
    own, others = np.hsplit(np.cov(effect.T, coefficients.T)[: effect.shape[1]], [effect.shape[1]])
    moments = {"mean": effect.mean(axis=0), "covariance": own, "with_coefficients": others}
    return Taxon(species=_counts(species), **{name: _rounded(values) for name, values in moments.items()})


def _until_converged(fit: SpeciesFit, seed: int, *, progress: bool) -> tuple[xr.Dataset, str]:
    """The posterior of the first of the `_ATTEMPTS` that passes its checks, and those checks in words."""
    for sampler in _ATTEMPTS:
        with progress_bar(f"Sampling {sampler.draws:,} draws a chain", total=None, show=progress):
            posterior, divergences = fit.sample(fit.unflagged, sampler, seed)
        checks = pd.DataFrame(mixing(posterior[["coefficients", *_SDS]])).T
        r_hat, size = checks["r_hat"].max(), checks["ess"].min()
        found = f"R-hat {r_hat:.3f}, effective size {size:.0f}, {divergences} divergence(s)"
        if r_hat <= MAX_R_HAT and size >= MIN_ESS and divergences <= _MOST_DIVERGENT * sampler.draws * sampler.chains:
            return posterior, found
    raise InputError(
        f"The fit did not converge ({found}), so nothing was written. Look for a trait that is the same in every "
        "species, or that was worked out from another."
    )


@public
def fit_relatives(
    table: Source | Sequence[Source],
    path: PathLike,
    *,
    source: str,
    seed: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Path:
    """Fit the model of relatives to your own table of species, for ``Relatives(..., model=path)``.

    It takes a minute or two.

    Parameters
    ----------
    table : path or DataFrame, or a list of them to join by species
        A row per species, with ``species``, ``max_size_cm``, and wherever they are known ``age_maturity_y``,
        ``max_age_y``, ``litter`` (eggs a year, for an egg layer), ``interval_y`` and ``depth_m``. A genus that bayesmat
        does not list also needs ``order``, ``family`` and ``reproductive_mode`` ("egg-laying" or "live-bearing").
        A row with any text under ``flag`` is left out.
    path : path
        The JSON file to write. It holds the model's parameters, and no species' values.
    source : str
        Whose data these are. Reports and exports credit it.
    """
    if not isinstance(source, str) or not source.strip():
        raise InputError('source must say whose data these are, as in source="our review of Indian Ocean rays".')
    seed = resolve_seed(seed)
    sources = list(table) if isinstance(table, list | tuple) else [table]
    refuse_existing([path], overwrite=overwrite)
    with collecting("relatives") as notes:
        fit = SpeciesFit(sources, shipped().genera, progress=progress)
    posterior, checks = _until_converged(fit, seed, progress=progress)
    fitted = f"Fitted {fit.unflagged.sum()} species, leaving out {(~fit.unflagged).sum()} that were flagged: {checks}."
    announce("\n".join([*(str(note) for note in notes if note.level == "note"), fitted]), show=progress)
    content = {"format": FORMAT, "format_version": FORMAT_VERSION, "seed": seed, "checks": checks}
    content |= fit.stored(fit.unflagged, posterior, source).model_dump(exclude={"sha256"})
    return write_text(path, json.dumps(content, separators=(",", ":")) + "\n", overwrite=overwrite)
