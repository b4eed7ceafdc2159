"""What a patch does to the stock-recruit lines.

A life table gives a ceiling on growth. Survival-based recruitment has the same ceiling built in, at zfrac = 1, so the
life table says nothing of zfrac, and the model's own is kept unless the user asks.
"""

import math
from dataclasses import dataclass

from bayesmat.assessment.ss3 import recruitment
from bayesmat.assessment.ss3.own.fecundity import NOT_YOUNG
from bayesmat.assessment.ss3.patch.options import FOR_SURVIVAL_BASED, LIFE_TABLE, OWN, ModelOptions
from bayesmat.assessment.ss3.patch.writer import Writer
from bayesmat.assessment.ss3.reading.model import Model
from bayesmat.assessment.ss3.recruitment import ALPHA_BETA, BEVERTON_HOLT, CONSTANT, LABELS, SURVIVAL, Curve
from bayesmat.population.euler_lotka import steepness
from bayesmat.support.advice import setting
from bayesmat.support.doubts import warn
from bayesmat.support.errors import InputError

_ROUNDING = 1 + 1e-6


@dataclass(frozen=True)
class Stock:
    """What recruitment must fit in one copy. `output` is spawning output per recruit, in `unit`, if it is known.

    `alpha` is the life table's lifetime reproductive rate, and `first_year_survival` is under the copy's M.
    """

    alpha: float
    output: float | None
    unit: str
    is_exact: bool
    first_year_survival: float

    @property
    def pups(self) -> float | None:
        return None if self.unit in NOT_YOUNG else self.output

    @property
    def allowed_alpha(self) -> float:
        """With a part kept there may be fewer pups than in the life table, and each is one recruit at most."""
        return self.pups if self.pups and self.pups * _ROUNDING < self.alpha else self.alpha


def own_curve(model: Model) -> Curve:
    return Curve(int(model.control.recruitment_option.value), [line.value for line in model.control.recruitment[1:]])


def estimated_labels(model: Model) -> set[str]:
    lines = zip(LABELS[own_curve(model).option], model.control.recruitment[1:], strict=True)
    return {label for label, line in lines if line.estimated}


def is_patched(model: Model, options: ModelOptions) -> bool:
    """Whether any stock-recruit line changes. A setting that this model's curve cannot take is refused."""
    option, asked = own_curve(model).option, options.recruitment_choices()
    for name in asked:
        if name in FOR_SURVIVAL_BASED and option != SURVIVAL and getattr(options, name) != LIFE_TABLE:
            raise model.control.file.refusal(
                model.control.recruitment_option,
                f"the stock-recruit option is {option}, and {setting(name)} is for survival-based recruitment "
                "(option 7). Leave it out.",
            )
    if option in (SURVIVAL, CONSTANT):
        return "curve" in asked or (option == SURVIVAL and bool(asked))
    return "recruitment" not in options.keep


def warn_of_curve(model: Model, options: ModelOptions, *, has_pup_survival: bool) -> None:
    option, place = own_curve(model).option, model.control.file.place(model.control.recruitment_option)
    if "recruitment" in options.keep or options.curve != OWN:
        return
    if option == CONSTANT:
        warn(
            f"{place}: under stock-recruit option 4 recruits do not depend on spawners, and the copies keep that.",
            "The life table then sets no limit on how fast the stock recovers.",
            f"To give it the life table's steepness, use {setting('curve', 'beverton_holt')}.",
        )
    elif option == SURVIVAL and not options.sets_zfrac and has_pup_survival:
        warn(
            f"{place}: the copies keep the model's zfrac, and the life history gives pup_survival.",
            "The young then die at both rates, and the stock grows more slowly than either source says.",
            f"If that pup_survival is of a depleted stock, use {setting('zfrac', LIFE_TABLE)}.",
        )
    elif option == SURVIVAL and (options.zfrac == 1 or (options.zfrac == LIFE_TABLE and not has_pup_survival)):
        warn(
            "zfrac = 1, at which the stock grows at r_max, is a ceiling and not an estimate.",
            "In a depleted stock all the young then survive as M allows. That can overturn an assessment.",
            "Fit the original too, and compare the two with bayesmat verify.",
        )


def refuse_dying_stock(model: Model, options: ModelOptions, stock: Stock, name: str) -> None:
    """A curve that works in pups needs more than one of them for each recruit."""
    if (
        stock.pups is not None
        and stock.pups <= 1
        and (is_patched(model, options) or own_curve(model).option == SURVIVAL)
    ):
        kept = " and ".join(part for part in options.keep if part != "recruitment")
        raise InputError(
            f"With the model's own {kept}, each recruit of the copy {name} gives {stock.pups:.3g} {stock.unit} in its "
            f"life, so the stock would die out unfished. Let {kept} be patched too, or check the rest of the life "
            "history."
        )


def warn_of_recruits(curve: Curve, stock: Stock, *, is_patched: bool) -> None:
    """For the reference copy."""
    alpha, pups = curve.alpha(stock.output), stock.pups
    if is_patched and curve.option != SURVIVAL and stock.allowed_alpha < stock.alpha:
        warn(
            f"The parts left alone give {pups:.3g} {stock.unit} per recruit, and the life table has {stock.alpha:.3g}.",
            f"Steepness is lowered to match, since there cannot be more recruits than {stock.unit}.",
        )
    elif pups and alpha and curve.option != CONSTANT and alpha > pups * _ROUNDING:
        warn(
            f"The model's own stock-recruit curve gives {alpha / pups:.3g} times as many recruits as {stock.unit} at "
            "low biomass.",
            "More than 1 is impossible, so the stock recovers faster than its biology allows.",
            f"Leave recruitment out of {setting('keep')}, to have the life table's steepness.",
        )


def write(writer: Writer, options: ModelOptions, stock: Stock) -> Curve:
    """Change the lines, and return the curve that the copy has."""
    own, (ln_R0, *lines) = own_curve(writer.model), writer.model.control.recruitment
    if options.curve != OWN and own.option != BEVERTON_HOLT:
        return _swap_for_beverton_holt(writer, own.option, stock.allowed_alpha)
    fixed = _survival_based(writer.model, options, stock) if own.option == SURVIVAL else _matching(writer.model, stock)
    labels = LABELS[own.option]
    for position, value in fixed.items():
        writer.fix(lines[position], labels[position], value)
    if own.option == ALPHA_BETA and stock.output:
        start = math.log((stock.allowed_alpha - 1) / stock.output) - ln_R0.value
        writer.start_at(lines[2], start, (start - 10, start + 10))
        writer.log(lines[2].first, f"{labels[2]} starts at {start:.7g} +/- 10, with no prior, to keep SR_LN(R0).")
    return Curve(own.option, [fixed.get(position, value) for position, value in enumerate(own.values)])


def _matching(model: Model, stock: Stock) -> dict[int, float]:
    own = own_curve(model)
    output = stock.output if stock.is_exact else None
    if (fixed := recruitment.values_for(own.option, own.values, stock.allowed_alpha, output)) is None:
        raise model.control.file.refusal(
            model.control.recruitment_option,
            "stock-recruit option 10 can be set only where output per recruit is known before the run. Let M and "
            f"fecundity be patched too, or use {setting('curve', 'beverton_holt')}.",
        )
    return fixed


def _survival_based(model: Model, options: ModelOptions, stock: Stock) -> dict[int, float]:
    fixed = {} if options.beta is None else {1: options.beta}
    if isinstance(options.zfrac, float):
        return {0: options.zfrac} | fixed
    if not options.sets_zfrac:
        return fixed
    if stock.pups is None:
        raise model.control.file.refusal(
            model.control.recruitment_option,
            "zfrac follows from output per recruit, which only a run can tell with the parts left alone. Let M and "
            f"fecundity be patched too, or give a number, as in {setting('zfrac', 0.5)}.",
        )
    alpha = stock.allowed_alpha
    if options.pup_survival is not None:
        highest, unfished = stock.first_year_survival, stock.first_year_survival / stock.pups
        if options.pup_survival <= unfished:
            raise InputError(
                f"{setting('pup_survival', options.pup_survival)} is no more than the {unfished:.3g} of the unfished "
                "stock in one of the copies, which could then never recover. Give that of a depleted stock."
            )
        if options.pup_survival > highest:
            warn(
                f"In some or all of the copies, M alone holds first-year survival below {options.pup_survival:g}.",
                "Their zfrac is at its ceiling of 1.",
                f"To allow that survival, give it as {setting('life.pup_survival')} too, and run again.",
            )
        alpha = stock.pups * min(options.pup_survival / highest, 1)
    return {0: recruitment.zfrac_for_growth(alpha, stock.pups)} | fixed


def _swap_for_beverton_holt(writer: Writer, option: int, alpha: float) -> Curve:
    control, labels, h = writer.model.control, LABELS[option], float(steepness(alpha))
    token, (_, first, *others) = control.recruitment_option, control.recruitment
    if option == ALPHA_BETA and not control.recruitment[0].estimated:
        raise control.file.refusal(token, "option 3 takes its scale from SR_LN(R0). Give that a positive PHASE.")
    writer.control.set(token, BEVERTON_HOLT)
    writer.log(token, f"the stock-recruit option is 3, Beverton-Holt (was {option}). SR_BH_steep takes the next line.")
    writer.fix(first, labels[0], h, (0.2, 1))
    for line, label in zip(others, labels[1:], strict=True):
        writer.remove(line, label)
    return Curve(BEVERTON_HOLT, [h])
