"""The sexes in a sample, from its record."""

from bayesmat.results.records.samples import SamplesRecord, Sexes


def recorded(record: SamplesRecord | None) -> Sexes:
    """All False if the record says nothing of sex."""
    return (record or {}).get("sexes") or Sexes(column="", both=False, only_males=False, are_groups=False)


def pools_sexes(record: SamplesRecord | None) -> bool:
    """Whether both sexes are in the rows kept, and the groups do not part them."""
    return recorded(record)["both"] and not recorded(record)["are_groups"]


def are_males(record: SamplesRecord | None, group: str | None) -> bool:
    """Whether the whole sample, or this group of it, is certainly of males."""
    return recorded(record)["only_males"] or group in recorded(record).get("male_groups", ())


def female_group(record: SamplesRecord | None) -> str | None:
    """The label of the group of females, if the groups are the sexes and exactly one is certainly that."""
    labels = recorded(record).get("female_groups", ())
    return labels[0] if len(labels) == 1 else None
