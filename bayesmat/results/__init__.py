"""The result: its container, its file and its summary."""

from bayesmat.results.container import (
    InferenceData,
    assemble,
    extend,
    groups,
    label,
    metadata,
    stored_table,
    table_record,
    variable,
)
from bayesmat.results.storage import load, save
from bayesmat.results.summaries import HEADLINE, PROBABILITY, interval_table, summary

__all__ = [
    "HEADLINE",
    "PROBABILITY",
    "InferenceData",
    "assemble",
    "extend",
    "groups",
    "interval_table",
    "label",
    "load",
    "metadata",
    "save",
    "stored_table",
    "summary",
    "table_record",
    "variable",
]
