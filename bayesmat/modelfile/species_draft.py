"""A model file drafted from a species' name, with room for the values that are usually published."""

import re

from bayesmat.life.relatives.species import Relatives
from bayesmat.support.advice import as_toml

_HEAD = """\
# A bayesmat model file. A line that starts with # is ignored, and ... stands for a value of your own.
#   bayesmat check THIS_FILE              finds mistakes, and shows what is borrowed
#   bayesmat run THIS_FILE --out results  writes the report
format_version = 1
name = {name}
seed = 1
viable = true  # keep only the draws in which the stock can grow; the report says how many could not

"""
_LIFE = """
# Relatives fill only the gaps. With a name and a size alone, the answer is little better than the average shark's,
# so remove the # from each line that you can fill in. An uncertain value is {{ estimate = 5, se = 1 }}.
[life]
{young}
# lifespan = ...  # the oldest age on record, in years
# maturity = {{ knife_edge = ... }}  # the age at maturity of females, in years
"""
_LITTER = """\
# litter = { distribution = "Uniform", lower = ..., upper = ... }  # where the mean litter could lie
# cycle = ...  # years between litters"""
_EGGS = """\
# eggs.per_year = { distribution = "Uniform", lower = ..., upper = ... }  # the eggs that a female lays in a year
# eggs.survival = ...  # the share that hatch
# eggs.incubation_months = ..."""
SIZE_QUESTION = "How large does it grow? Give max_length (or L50), and its unit."


def relatives_table(relatives: Relatives, *, has_sheet: bool) -> str:
    """The [relatives] table. A sheet gives L50, which stands in for the size."""
    remarks = {
        "species": "",
        "family": None,
        "lays_eggs": None,
        "max_length": "the greatest total length, or disc width for rays that are measured so",
        "unit": '"mm", "cm" or "m", for the lengths in this table',
        "max_depth": "the deepest record, in metres",
        "L50": None if has_sheet else "the size at maturity of females",
        "birth_length": "the size at hatching" if relatives.is_egg_layer else "the size at birth",
    }
    lines, given = ["[relatives]"], relatives.given()
    if not has_sheet and not relatives.max_length:
        lines.append(f"# DECIDE: {SIZE_QUESTION}")
    for key, remark in remarks.items():
        if key in given or remark is not None:
            line = f"{key} = {as_toml(given[key])}" if key in given else f"# {key} = ..."
            lines.append(f"{line}  # {remark}" if remark else line)
    return "\n".join(lines) + "\n"


def with_relatives(draft: str, relatives: Relatives) -> str:
    """A draft from a sheet, in which whatever the sheet can give is fitted, and relatives fill the rest."""
    fitted = "growth_fit" if relatives.is_egg_layer else "growth_fit|litter_fit"
    text = re.sub(rf"(?m)^# (\[(?:{fitted})\]|viable = true)", r"\1", draft)
    text = re.sub(r"(?m)^name = .*", lambda _: f"name = {as_toml(relatives.species)}", text, count=1)
    start, end = text.index("# Only the curves are fitted"), text.index("# An uncertain value is")
    gaps = "# Relatives fill only the gaps. Remove the # from each line below that you can fill in, and its heading.\n"
    return f"{text[:start]}{relatives_table(relatives, has_sheet=True)}\n{gaps}{text[end:]}"


def species_draft(relatives: Relatives) -> str:
    life = _LIFE.format(young=_EGGS if relatives.is_egg_layer else _LITTER)
    return _HEAD.format(name=as_toml(relatives.species)) + relatives_table(relatives, has_sheet=False) + life
