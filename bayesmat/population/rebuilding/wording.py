"""The answer in words, for the terminal, the report and the exports."""

import numpy as np

from bayesmat.population.rebuilding.stock import LONGEST
from bayesmat.results.intervals import bands
from bayesmat.results.records.demography import RebuildingRecord

BEST_CASE = (
    "The time to rebuild is a best case. It assumes that a very small stock grows at its full rate, with no trouble "
    "finding mates; that there are no bad years and no loss of habitat; and that fishing kills no more than stated, "
    "even as discards."
)


def percent(share: float) -> str:
    """A chance, never rounded to a certainty."""
    if 0 < share < 0.001:
        return "under 0.1%"
    return "over 99.9%" if 0.999 < share < 1 else f"{round(100 * share, 1):g}%"


def in_years(years: float) -> str:
    """Years as a number, or "never"."""
    return "never" if np.isinf(years) else f"{years:.1f}" if years < 99.95 else f"{years:.0f}"


def median_and_interval(years: np.ndarray) -> tuple[str, str]:
    """Such as "41.2" and "22.0 to never". The interval is empty if it has no width."""
    median, lower, upper = map(in_years, bands(years.ravel()).iloc[0])
    return median, "" if lower == upper else f"{lower} to {upper}"


def verdict(record: RebuildingRecord, years: np.ndarray, set_aside: float) -> str:
    """How long it takes, and how often it never happens. `set_aside` is the share that ``viable=True`` removed."""
    fishing = f"At F = {record['F']:g}" if record["F"] else "With no fishing"
    span = f"from {100 * record['start']:g}% to {100 * record['target']:g}% of the unfished spawning output"
    why = f"it cannot grow, settles below the target, or needs over {LONGEST:,} years"
    if (never := float(np.isinf(years).mean())) == 1:
        return f"{fishing}, the stock never rebuilds {span}: {why}."
    median, interval = median_and_interval(years)
    if median == "never":
        answer = f"the stock will probably never rebuild {span}"
    else:
        answer = f"the time to rebuild {span} is at best {median} years"
    sentences = [f"{fishing}, {answer}{f' (95% interval, in years: {interval})' if interval else ''}."]
    if never:
        sentences.append(
            f"In {percent(never)} of the draws the stock never arrives: {why}. Those draws count as the slowest in the "
            "median and the interval."
        )
    elif np.ptp(years):
        sentences.append("Every draw arrives.")
    if record["selectivity"] and not record["F"]:
        sentences.append("The stock starts with the ages that the gear would have left.")
    if set_aside:
        sentences.append(f"The draws that cannot grow ({percent(set_aside)}) were set aside beforehand.")
    return " ".join(sentences)
