"""The instructions that go with the blocks to paste. Stock Synthesis reads by position, so each says what to delete."""

from typing import NamedTuple

from bayesmat.assessment.provenance import comments, prose
from bayesmat.support.advice import setting

_REPLACE = "Delete every line between SR_LN(R0) and SR_sigmaR, and any time-varying lines of theirs below SR_autocorr."
BEVERTON_HOLT = (
    f"1. Beverton-Holt recruitment. Set the stock-recruit option to 3. {_REPLACE} Paste this line after SR_LN(R0)."
)
SURVIVAL_BASED = (
    "2. Only if you mean to set zfrac yourself, and with block 4: survival-based recruitment. Set the stock-recruit "
    f"option to 7. {_REPLACE} Paste these two lines after SR_LN(R0)."
)
ZFRAC_FOR_GROWTH = (
    "CAUTION: zfrac = 1 is a ceiling, not an estimate. There all the young of a depleted stock survive as M allows, "
    "and the stock grows at r_max. A life table does not say how near to that a stock comes, and pasting this over a "
    "model's own zfrac can overturn the assessment. This zfrac gives the growth of block 1, at any Beta."
)
MORTALITY = (
    "3. Natural mortality. Set natM_type to 3. Delete any values between it and GrowthModel (breakpoints, reference "
    "ages or older rows). Paste the females' row there, once for each growth pattern. Then DELETE every NatM parameter "
    "line, of each sex and growth pattern (those just above L_at_Amin), and any time-varying lines of theirs: left in, "
    "they shift every later value, and the run may end without an error."
)
MALES = (
    "After the females' rows paste the males' row, once for each growth pattern. It REPLACES any M of their own that "
    "the model gives males; to keep that, type it as the row instead."
)
MATURITY = (
    "Use ONE of blocks 4 to 6. Set maturity_option as it says, delete any vector between that and First_Mature_Age, "
    "and paste the row there, once for each growth pattern. Set First_Mature_Age to 1. Keep the Mat50%, Mat_slope and "
    "two Eggs lines, which every option reads, and make their PHASE negative."
)
FECUNDITY = "4. maturity_option 4: {young} of both sexes per female at age. Only this one is exact. Skip block 7."
EGG_LINES = (
    "7. With block 5 or 6 only. Set the fecundity option to 4. Put these four lines IN PLACE OF the Mat50%, Mat_slope "
    "and two Eggs lines of each growth pattern. The first two are not used, and are no estimate of maturity."
)


class Breeding(NamedTuple):
    """The sentences that differ between live-bearers and egg layers. `share` names the rows of blocks 5 and 6."""

    share: str
    rows_hold: str
    at_age: str
    at_length: str
    egg_lines: str


LIVE_BEARING = Breeding(
    "maternity",
    "Each row holds P_Max, or the cycle, and the wait until birth already: do not divide by a cycle again.",
    "5. maturity_option 3: share of females that give birth, at age. It needs block 7.",
    "6. maturity_option 6: share of females that give birth, in each bin of length at the birth. It needs block 7.",
    "The last two give pups per litter as a + b L (L in cm, at the birth), which only approximates a litter that is "
    "not linear in length, and holds only if the model's growth is the life history's.",
)
EGG_LAYING = Breeding(
    "laying",
    "The rows count only the eggs that hatch: do not allow for their deaths again.",
    "5. maturity_option 3: share of females whose eggs hatch, at age. It needs block 7. It may pass 1, since it makes "
    "up for the mothers that die during the incubation.",
    "6. maturity_option 6: share of females that lay, in each length bin. It needs block 7. It cannot hold the "
    "incubation, so with it the model grows faster than r_max.",
    "The last two give the hatchlings from a year's eggs, as a + b L (L in cm).",
)


def file_name(state: str) -> str:
    return "ss3.txt" if state == "reference" else f"ss3_{state}.txt"


def before_pasting(nages: int, sexes: int, female_share: float, state: str) -> list[str]:
    Nsexes = "Nsexes is 2" if sexes == 2 else "Nsexes is -1 (change it from 1, which doubles output per recruit)"
    checks = (
        f"Data file: Nages is {nages}, {Nsexes}, and the spawning month is 1. No fleet is a predator (type 4).",
        "Control file: the first value (wtatage.ss) is 0, every settlement is in month 1 at age 0, and each FracFemale "
        f"is {female_share:g}. Maturity and fecundity do not vary with time, and no fish changes sex.",
        "Starter file: set the third value to 0. At 1 it reads ss3.par, which overrides what you paste.",
    )
    return [
        *prose(f"To have all this done for you, and for any other model, export with {setting('model', 'FOLDER')}."),
        *prose("By hand, work on a copy. First make sure of these:"),
        *(line for check in checks for line in prose(f"- {check}", hanging=True)),
        *prose(
            "Then paste blocks 3 and 4. If the model has survival-based recruitment (option 7), KEEP its own zfrac and",
            "Beta lines. Otherwise paste block 1. Fit the copy and the original, and compare them with:",
        ),
        *comments(f"  bayesmat verify FOLDER --exported {file_name(state)} --original FOLDER"),
    ]
