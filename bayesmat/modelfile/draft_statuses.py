"""The columns of a drafted model file that say which animals are mature, and which breed."""

from bayesmat.modelfile import column_guesses as guess
from bayesmat.modelfile.class_counts import class_counts
from bayesmat.modelfile.column_summaries import contents
from bayesmat.modelfile.draft_lines import DraftLines
from bayesmat.samples import headers
from bayesmat.samples.status import STATUSES, Counts
from bayesmat.support.advice import as_toml

_MEANINGS = {
    "mature": "mature",
    "maternal": "maternal: she will give birth in time to add to next year's pups",
    "pregnant": "pregnant",
}
_LAYS_EGGS = (
    "Does the species lay eggs, as skates, catsharks and chimaeras do? Then give no maternal or pregnant status, and "
    "fill in [life.eggs]. Every adult lays each year, however few hold egg cases when caught."
)


def put_statuses(draft: DraftLines) -> None:
    """Write each status whose meaning is certain, and ask about the others."""
    table, is_told, found = draft.table, bool(draft.given.keys() & set(STATUSES)), {}
    for role in STATUSES:
        columns = draft.named(role) if is_told else headers.usual_columns(table, role)
        if filled := [name for name in columns if table.known_codes(name)]:
            found[role] = filled
        else:
            guess.refuse_unreadable(table, columns)
    if "maternal" in found:
        found.pop("pregnant", None)
    firsts = {role: names[0] for role, names in found.items()}
    counted = class_counts(table, firsts, draft.sizes, search=not is_told)
    if counted.is_sure:
        draft.classes, draft.count = counted.statuses, None
        for role, counts in draft.classes.items():
            _ask_about_eggs(draft, role)
            draft.put(role, counts.columns(), "each row is a class of animals")
            draft.keys[role] = next(iter(counts.columns().values()))
            draft.used.update(counts.columns().values())
        return
    found = {role: [str(counts.yes)] for role, counts in counted.statuses.items()} | found
    if "mature" not in found and not is_told:
        taken = [name for names in found.values() for name in names]
        if scales := [name for name in guess.stage_columns(table) if name not in taken]:
            _scale(draft, "mature", scales, None, offers_breeding=not found)
    for role, columns in found.items():
        _ask_about_eggs(draft, role)
        # Shares are no stages: reading the draft asks for their totals.
        if len(columns) == 1 and (guess.needs_no_key(table, columns[0], role) or guess.are_shares(table, columns[0])):
            draft.put(role, columns[0])
        else:
            _scale(draft, role, columns, counted.statuses.get(role), offers_breeding=found.keys() == {"mature"})


def _ask_about_eggs(draft: DraftLines, role: str) -> None:
    """Before the first line that gives or offers a breeding status."""
    if role != "mature" and _LAYS_EGGS not in draft.checks:
        draft.lines += draft.check(_LAYS_EGGS)


def _scale(draft: DraftLines, role: str, columns: list[str], counts: Counts | None, *, offers_breeding: bool) -> None:
    column = columns[0]
    if len(draft.table.known_codes(column)) > guess.MOST_CODES:
        held = f"{as_toml(column)} holds {contents(draft.table, column)}"
        draft.ask(f"{held}. Which column says {role}? Put its name between the quotes.")
        draft.put(role, "")
        return
    details = draft.codes(column)
    for other in columns[1:]:
        details += [f"Or use the column {as_toml(other)}:", *draft.codes(other)]
    draft.ask(
        f"Which codes of {as_toml(column)} mean {_MEANINGS[role]}? Put each in yes, no or unknown. A 0 may mean "
        "not examined.",
        *details,
    )
    blank = {"column": column, "yes": [], "no": [], "unknown": []}
    draft.put(role, blank)
    draft.keys[role] = column
    if counts:
        draft.lines.append("# If they are numbers of animals, use this line in its place, and delete any for count.")
        draft.offer(role, counts.columns(), "each row is a class of animals")
    if offers_breeding and len(draft.table.known_codes(column)) > 2:
        _ask_about_eggs(draft, "maternal")
        draft.lines.append("# If the scale also shows which females breed, fill in one of these and remove its #.")
        draft.offer("maternal", blank, "gives birth within a year")
        draft.offer("pregnant", blank, "carries young; needs gestation_months under [fit]")
        draft.may_breed = True
    draft.lines.append("")
