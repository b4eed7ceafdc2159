"""Blocks to paste into a Stock Synthesis 3.30 control file."""

from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from bayesmat import curves
from bayesmat.assessment.fitted_priors import FAMILIES, fit_prior
from bayesmat.assessment.provenance import heading, prose
from bayesmat.assessment.ss3.blocks import instructions as steps
from bayesmat.assessment.ss3.blocks.recruitment_lines import beverton_holt, parameter_line, row, survival_based
from bayesmat.assessment.ss3.expected import expected_line
from bayesmat.assessment.ss3.hatching import doubt_lost_eggs
from bayesmat.assessment.ss3.vectors import OLD_AGES, Vectors, growth_rate
from bayesmat.assessment.states import LIFETIME_RATE, Draw, StateOptions, by_state, states_of_nature, which_draw
from bayesmat.lengths import CM_PER_UNIT
from bayesmat.population.biology import Biology
from bayesmat.population.euler_lotka import steepness as steepness_of
from bayesmat.results.container import InferenceData, demography_record, variable
from bayesmat.results.names import young
from bayesmat.support.advice import setting
from bayesmat.support.checked import NotNegative, Positive, Whole, one_of
from bayesmat.support.doubts import collecting
from bayesmat.support.errors import InputError


class SS3Options(StateOptions):
    nages: Annotated[Whole, Field(ge=2, le=1000)] | None = None
    length_bins: Annotated[list[NotNegative], Field(min_length=2)] | None = None
    beta: Positive = 1.0
    family: Annotated[str, one_of(*FAMILIES)] | None = None
    sexes: Annotated[Whole, Field(ge=1, le=2)] = 2
    old_ages: Annotated[str, one_of(*OLD_AGES)] | None = None
    zfrac_matches: Annotated[str, one_of("growth", "steepness")] | None = None

    @field_validator("length_bins")
    @classmethod
    def _check_rising(cls, edges: list[float]) -> list[float]:
        if not np.all(np.diff(edges) > 0):
            raise InputError("must rise from each lower edge to the next.")
        return edges


def _words(biology: Biology) -> steps.Breeding:
    return steps.EGG_LAYING if "eggs" in biology.plan else steps.LIVE_BEARING


def _length_lines(biology: Biology, state: Draw) -> list[str]:
    """The Mat50, slope and egg lines, which a control file needs whichever option is used."""
    oldest = float(state["lifespan"])
    ages = np.linspace(min(float(state["age_at_maternity"]), oldest - 1), oldest, 20)[:, None]
    lengths = biology.length(ages) if "Linf" in biology.values else None
    litters = np.broadcast_to(biology.litter(*biology.when_caught(ages, lengths)), ages.shape)[:, 0]
    mat50, slope, eggs = 1.0, -1.0, np.array([0.0, litters.mean()])
    if lengths is not None:
        in_cm = lengths[:, 0] * CM_PER_UNIT[biology.plan["unit"]]
        mat50, slope = in_cm[0], -curves.LOG_19 / (0.1 * in_cm[0])
        eggs = np.polyfit(in_cm, litters, 1) if np.ptp(litters) else eggs
    values = {"Mat50%_Fem": mat50, "Mat_slope_Fem": slope, "Eggs_intercept_Fem": eggs[1], "Eggs_slope_Fem": eggs[0]}
    lines = [parameter_line(name, (x - abs(x) - 1, x + abs(x) + 1), x) for name, x in values.items()]
    return ["", *prose(steps.EGG_LINES, _words(biology).egg_lines), *lines]


def _maternity_in_bins(biology: Biology, lower_edges_cm: np.ndarray) -> np.ndarray:
    """Maternity at the middle of each length bin. The last bin is as wide as the one before it."""
    widths = np.diff(lower_edges_cm)
    middles = (lower_edges_cm + np.r_[widths, widths[-1]] / 2)[:, None] / CM_PER_UNIT[biology.plan["unit"]]
    maternity = biology.maternity_at_length(middles)[:, 0]
    if not maternity[0] < 0.5 * biology.plateau().item() < maternity[-1]:
        raise InputError(
            f"The length bins run from {lower_edges_cm[0]:g} to {lower_edges_cm[-1]:g}, which does not span the rise "
            f"in breeding. Give {setting('length_bins')} the lower edges of the population length bins, in cm."
        )
    return maternity


def _plus_group(state: Draw, vectors: Vectors, old_ages: str) -> list[str]:
    pups = vectors.pups_per_recruit()
    ours = f"The life table ends at age {int(state['lifespan'])} with R0 = {state['R0']:.7g}"
    ours += f" (h_R0 = {state['h_R0']:.7g})."
    if old_ages == "extend":
        gives = f"R0 = {pups:.7g} (h_R0 = {steepness_of(pups):.7g})"
        return prose(ours, f"Here females go on breeding in the plus group, which gives {gives}.")
    M_moved = vectors.M[-1] != vectors.life_table_M
    return prose(
        ours,
        "So that the plus group adds nothing to that, the last values of blocks 4 and 5 are scaled or set to 0.",
        "The last value of M is set so that it also breeds as early as in the life table." if M_moved else "",
    )


def _schedules(biology: Biology, state: Draw, vectors: Vectors, options: SS3Options, old_ages: str) -> list[str]:
    males = [row(vectors.M, "M males, copied from the females")] if options.sexes == 2 else []
    lines = ["", *prose(steps.MORTALITY, steps.MALES if males else ""), row(vectors.M, "M females"), *males]
    words, fecundity = _words(biology), vectors.fecundity / biology.plan["female_share"]
    lines += ["", *prose(steps.MATURITY, words.rows_hold), *_plus_group(state, vectors, old_ages)]
    lines += ["", *prose(steps.FECUNDITY.format(young=young(biology.plan))), row(fecundity, "fecundity at age")]
    lines += ["", *prose(words.at_age), row(vectors.maternity, f"{words.share} at age")]
    lines += ["", *prose(words.at_length)]
    if options.length_bins is None:
        return lines + prose(f"Export again with {setting('length_bins')} to get this block.")
    if "Linf" not in biology.values:
        raise InputError(
            f"{setting('length_bins')} needs a growth curve in the life history. Add growth, or leave it out."
        )
    edges = np.array(options.length_bins)
    lines += prose(
        f"At the middles of {edges.size} bins from {edges[0]:g} to {edges[-1]:g} cm",
        f"({biology.plan['kind'] or 'as growth'}), which must be the model's.",
        "Lengths have no lifespan, so the plus group breeds in full: output per recruit may be far above R0.",
    )
    return [*lines, row(_maternity_in_bins(biology, edges), f"{words.share} at length")]


def _expected(biology: Biology, state: Draw, vectors: Vectors, steepness: str) -> list[str]:
    alpha, r_max = max(float(state[LIFETIME_RATE[steepness]]), 1.0), float(state["r_max"])
    if not vectors.pups_per_recruit():
        return prose("This draw has no young.")
    growth = growth_rate(vectors.births(), vectors.M[-1], alpha)
    sentences = [
        f"This draw has r_max = {r_max:.4g}, h_R0 = {state['h_R0']:.4g} and h = {state['h']:.4g}.",
        f"With blocks 1, 3 and 4, Stock Synthesis will grow at {growth:.4g} a year at low biomass.",
    ]
    if steepness == "h" and r_max > 0:
        sentences.append(f"That is {1 - growth / r_max:.0%} below r_max; {setting('steepness', 'h_R0')} avoids it.")
    return [*prose(*sentences), expected_line(young(biology.plan), vectors.pups_per_recruit(), alpha)]


def ss3_files(idata: InferenceData, steepness: str, options: SS3Options) -> dict[str, str]:
    """The reference state, with priors, and the low and high states with their values fixed."""
    states = states_of_nature(idata, steepness=steepness, quantiles=options.quantiles)
    settings, nages = demography_record(idata), options.nages or int(variable(idata, "lifespan").median())
    if nages <= (age := float(states["age_at_maternity"].sel(state="reference"))):
        raise InputError(
            f"Nages = {nages} is below the age at first breeding, {age:.3g}. Give {setting('nages')} the model's own."
        )
    # Steepness h is chosen to reproduce published reports, so by default it brings their other conventions too.
    old_ages = options.old_ages or ("match" if steepness == "h" else "match_growth")
    matches = options.zfrac_matches or ("steepness" if steepness == "h" else "growth")
    with collecting("export") as doubts:
        doubt_lost_eggs(idata)
    files = {}
    for (name, state), level in zip(by_state(states).items(), options.quantiles, strict=True):
        estimated = name == "reference"
        biology = Biology(settings["plan"], {key: value[None] for key, value in state.items() if not value.ndim})
        vectors = Vectors.of(state, nages, old_ages=old_ages, plus_group=settings["plus_group"])
        h, draws = float(state[steepness]), variable(idata, steepness).to_numpy().ravel() if estimated else None
        title = f"Stock Synthesis 3.30 control-file blocks: {name} productivity, Nages = {nages}"
        lines = heading(title, idata, steepness)
        if options.nages is None:
            lines += prose(
                f"Nages was GUESSED: {nages} is the median lifespan. The rows fit only a data file with that Nages.",
                f"For any other, export again with {setting('nages')}.",
            )
        lines += prose(f"{which_draw(state)} at the {level:.1%} point of {steepness}.")
        lines += [line for doubt in doubts for line in prose(str(doubt))]
        lines += _expected(biology, state, vectors, steepness)
        lines += ["", *steps.before_pasting(nages, options.sexes, biology.plan["female_share"], name)]
        lines += beverton_holt(h, fit_prior(idata, steepness, family=options.family) if estimated else None)
        lines += survival_based(
            steepness, h, vectors.pups_per_recruit(), draws, beta=options.beta, family=options.family, matches=matches
        )
        lines += _schedules(biology, state, vectors, options, old_ages) + _length_lines(biology, state)
        files[steps.file_name(name)] = "\n".join(lines) + "\n"
    return files
