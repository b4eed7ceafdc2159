"""Which column plays which role."""

from typing import Any

from bayesmat.samples.classes import with_classes
from bayesmat.samples.status import STATUSES, Counts, Stages, usual_scale, written
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.tables.cells import MISSING, quoted
from bayesmat.tables.table import Table


def columns_of(role: Any) -> list[str]:
    """The columns that one role names."""
    if isinstance(role, Counts):
        return list(role.columns().values())
    if isinstance(role, list):
        return role
    return [role.column if isinstance(role, Stages) else role]


def complete_roles(table: Table, given: dict[str, Any]) -> dict[str, Any]:
    """The roles given, and those found by their usual names where the user named none of the kind."""
    roles = dict(given)
    for role in (role for role, column in roles.items() if column == ""):
        listed = ", ".join(filter(None, table.header))
        raise InputError(f"Say which column holds {role}, in {setting(f'data.{role}')}. The columns are: {listed}.")
    if {"maternal", "pregnant"} <= roles.keys():
        raise InputError(
            "Both maternal and pregnant are given, and each would set the share that breeds. Keep maternal if the "
            "staging says who gives birth within the year, and pregnant if it says only who carries young."
        )
    wanted = []
    if not roles.keys() & {"length", "age"}:
        found_for = (r for strictly in (True, False) for r in ("length", "age") if table.usual(r, strictly=strictly))
        wanted.append(next(found_for, "length"))
    elif "length" not in roles:
        has_status = roles.keys() & {*STATUSES, "litter"} or any(map(table.usual, STATUSES))
        wanted += ["length"] * (len(table.usual("length", strictly=bool(has_status))) == 1)
    if not roles.keys() & {*STATUSES, "litter"} and not {"length", "age"} <= roles.keys():
        wanted += ["mature", "pregnant" if _pregnancy_stands_in(table) else "maternal"]
    for role in wanted:
        found = table.usual(role)
        if len(found) > 1:
            example = setting(f"data.{role}", found[0])
            raise InputError(f"Several columns could be {role}: {', '.join(found)}. Choose one, as with {example}.")
        if found:
            roles[role] = found[0]
            table.notes.append(f"{role} was taken from column {found[0]!r}, by its name")
    roles = with_classes(table, roles, find_statuses="mature" in wanted)
    listed = f"The columns are: {', '.join(filter(None, table.header))}."
    if not roles.keys() & {"length", "age"}:
        raise InputError(
            f"No column has a usual name for length or age. Name one with {_either('length', 'age')}. {listed}"
        )
    if not roles.keys() & {*STATUSES, "litter"} and not {"length", "age"} <= roles.keys():
        raise InputError(
            f"No column has a usual name for status. Name one with {_either('mature', 'maternal')}. {listed}"
        )
    _refuse_shared_columns(table, roles)
    return roles


def _either(*keys: str) -> str:
    return " or ".join(setting(f"data.{key}") for key in keys)


def _pregnancy_stands_in(table: Table) -> bool:
    """Whether to take a column of pregnancy unasked. One that needs set-up must not stop a fit of maturity."""
    found = table.usual("pregnant")
    if table.usual("maternal") or not found:
        return False
    codes = set(table.codes(found[0]).unique()) - MISSING if len(found) == 1 else set()
    if not table.usual("mature") or (codes and usual_scale(codes, "pregnant")):
        return True
    table.notes.append(f"column {found[0]!r} was not used; to use it, give its codes in {setting('data.pregnant')}")
    return False


def _refuse_shared_columns(table: Table, roles: dict[str, Any]) -> None:
    first_role: dict[int, str] = {}
    for role, given in roles.items():
        if isinstance(given, Stages | Counts) and role not in STATUSES:
            raise InputError(f"{role} must be the name of a column. Stages and Counts are for status.")
        positions = [table.find(column) for column in columns_of(given)]
        if role == "age" and len(set(positions)) < len(positions):
            raise InputError("age names one column twice. Name each reading once.")
        for position in positions:
            if (
                isinstance(given, str | list)
                and role not in ("month", "year")
                and first_role.setdefault(position, role) != role
            ):
                stages = written("mature", "Stages", column=quoted(given), yes="[...]", no="[...]")
                raise InputError(
                    f"Column {given!r} is named for both {first_role[position]} and {role}. Name another "
                    f"column, or read both statuses from one scale, each as {stages}."
                )
