"""What in a model stops it from being patched rightly, and what its owner should know before using the copies."""

from collections.abc import Collection, Iterator

import numpy as np

from bayesmat.assessment.ss3 import recruitment
from bayesmat.assessment.ss3.own import mortality
from bayesmat.assessment.ss3.own.mortality import FOLLOWS_GROWTH, males_by_ratio, males_differ, own_M
from bayesmat.assessment.ss3.patch.spawning import Spawning
from bayesmat.assessment.ss3.reading.control_file import BLOCK_FUNCTION, BLOCKS, Parameter
from bayesmat.assessment.ss3.reading.model import Model, find
from bayesmat.assessment.ss3.reading.tokens import Token
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

_REPLACES = 2


def _obstacles(model: Model) -> Iterator[tuple[str, str, str]]:
    """Each thing that stops a part from being patched: the part, the file and line, and the reason."""
    control, at = model.control, model.control.file.place
    for token, from_file in ((control.wtatage, 1), (control.maturity.token, 5)):
        if token.value == from_file:
            yield "fecundity", at(token), "fecundity is read from wtatage.ss, which overrides the control file"
    for token in _varying(control.reproduction) + control.seasonal_reproduction:
        yield "fecundity", at(token), "maturity or fecundity varies with time, and one vector at age cannot"
    if (token := control.hermaphroditism).value:
        yield "fecundity", at(token), "these fish change sex, which a life table of females does not allow"
    for line in filter(lambda line: line.varies, mortality.lines(model)):
        if mortality.first_change(model, line) <= model.data.first_year:
            yield "M", at(line.first), "natural mortality varies with time from the first year, so it has no base value"
        if control.M.option == mortality.MAUNDER:
            yield "M", at(line.first), "natural mortality varies with time, and natM_type 5 has no one level to set"
    for place in map(model.data.file.place, model.data.predators):
        yield "M", place, "this predator adds its own mortality to M, and the life table's M is all of it"
    for token in _varying([control.recruitment[1:]]):
        yield "recruitment", at(token), "the stock-recruit curve varies with time, and one value cannot"


def _varying(rows: list[list[Parameter]]) -> list[Token]:
    return [line.first for row in rows for line in row if line.varies]


def refuse_unsuitable(model: Model, keep: Collection[str], patched: Collection[str]) -> None:
    """`keep` is what the user asked to leave alone, and `patched` what is in fact to be changed."""
    control = model.control
    for part, place, reason in _obstacles(model):
        if part in patched:
            remedy = "Take that out of the model"
            if len(patched) > 1:
                remedy += f", or leave the model's {part} as it is with {setting('keep', [*keep, part])}"
            raise InputError(f"{place}: {reason}. {remedy}.")
    if "recruitment" in keep and control.recruitment_option.value == recruitment.ALPHA_BETA:
        raise control.file.refusal(
            control.recruitment_option,
            "the alpha and beta of stock-recruit option 10 hold only for the model's own M and fecundity. Let "
            "recruitment be patched too, or use option 3.",
        )


def refuse_early_plus_group(model: Model, keep: Collection[str], age_at_maternity: float) -> None:
    if "fecundity" not in keep and model.data.nages <= age_at_maternity:
        raise model.data.file.refusal(
            model.data.last_age,
            f"Nages is {model.data.nages}, and the age at first breeding is {age_at_maternity:.3g}, so most females "
            "would first breed inside the plus group. Raise Nages, or check that this is the same stock.",
        )


def warn_of_mortality(model: Model, males: str) -> None:
    control, M = model.control, own_M(model)
    patterns = control.patterns
    if males_differ(model):
        token = control.mortality[patterns][0].first if control.mortality[0] else control.M.extras[M[:patterns].size]
        ratio = np.mean(M[patterns:]) / np.mean(M[:patterns])
        outcome = (
            "is kept at the value that each age had"
            if not males_by_ratio(model)
            else "keeps that ratio to the new female M"
        )
        warn(
            f"{control.file.place(token)}: males have their own M, {ratio:.3g} times the females' on average.",
            f"In the copies it {'is replaced by the female M' if males == 'copy' else outcome}, and is not estimated.",
            f"To give males the M of females, use {setting('males', 'copy')}." if males != "copy" else "",
            level="note" if males == "copy" else "warning",
        )
    elif model.data.sexes == 2 and control.M.option in FOLLOWS_GROWTH and not mortality.varies(model):
        warn(
            f"{control.file.place(control.M.token)}: males' M follows their own growth, which a row at age cannot.",
            "In the copies they have the M of females.",
            f"To keep the model's M, use {setting('keep', ['M'])}.",
            level="note" if males == "copy" else "warning",
        )
    if not np.allclose(M[:patterns], M[0]):
        warn(
            f"{control.file.place(control.M.token)}: the growth patterns differ in female M.",
            "In the copies all have the M of the life table.",
            f"To keep the model's M, use {setting('keep', ['M'])}.",
        )


def warn_of_varying_M(model: Model, *, has_fecundity: bool) -> None:
    varying = [line for line in mortality.lines(model) if line.varies]
    year = min(mortality.first_change(model, line) for line in varying)
    replaced = any(line.fields[BLOCKS].value > 0 and line.fields[BLOCK_FUNCTION].value == _REPLACES for line in varying)
    warn(
        f"{model.control.file.place(varying[0].first)}: M varies with time from {year:g}.",
        "The copies keep that, and the model's shape of M at age. Its base level is the life table's M of adults."
        + (" Fecundity makes up for any other M that the life table gives the young." if has_fecundity else "")
        + (" A block replaces M with a value of its own, which does not move with the base." if replaced else ""),
        "Check that the step from the new base to the block still makes sense." if replaced else "",
        level="warning" if replaced else "note",
    )


def warn_of_fixing(names: Collection[str]) -> None:
    if names:
        warn(
            f"The model estimates {', '.join(dict.fromkeys(names))}, and the copies do not.",
            "The model's own data then have no say in it, and each copy's standard errors are too small.",
            f"Report the spread between the copies, or leave that part of the model alone with {setting('keep')}.",
        )


def warn_of_fecundity(model: Model, spawning: Spawning, female_share: float, young: str) -> None:
    control = model.control
    if not np.allclose(spawning.counted, female_share):
        warn(
            f"The model counts {', '.join(f'{share:g}' for share in dict.fromkeys(spawning.counted))} of its recruits "
            f"as spawning females (Nsexes = {model.data.Nsexes}), and the life table {female_share:g} of the {young}.",
            f"Fecundity is scaled to match, so that {young} per recruit is R0.",
            level="note",
        )
    if not spawning.born_at_new_year:
        warn(
            "The model does not spawn and settle at age 0 on 1 January.",
            f"M is moved to its calendar ages, and fecundity counts the {young} that live to settle.",
            level="note",
        )
    fractions = control.fraction_female if model.data.Nsexes != 1 else []
    settlements = control.distribution if len(control.timings()) > 1 else []
    if moving := [line for line in fractions + settlements if line.estimated or line.varies]:
        warn(
            f"{control.file.place(moving[0].first)}: this share of the recruits is estimated or varies with time.",
            f"{young.capitalize()} per recruit is R0 at its starting value, and moves with it.",
            "Fix it, or see how far it moved with bayesmat verify.",
        )


def warn_of_files(model: Model) -> None:
    if model.par_name is None and find(model.folder, "ss3.par"):
        warn("ss3.par is not copied: the starter file does not read it, and it holds the old biology.", level="note")
    if "forecast.ss" not in model.files:
        warn(f"There is no forecast.ss in {model.folder}.", "Stock Synthesis cannot run without one.", "Add it.")
