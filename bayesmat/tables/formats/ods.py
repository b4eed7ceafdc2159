"""OpenDocument sheets, read as a stream. One tag can repeat a cell a billion times, so sizes are checked first."""

import datetime
import io
import zipfile
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from bayesmat.tables import limits
from bayesmat.tables.sheets import Sheet, Span, as_percent, raised, sheet_from_cells, wanted_titles


def read_ods(content: bytes, name: str, sheet: str | int | None) -> dict[str, Sheet]:
    """The chosen sheet, or all that hold something."""
    budget, titles = limits.Budget(name), []

    def note_title(tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            titles.append(attributes.get("table:name", ""))

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        budget.add_bytes(archive.getinfo("content.xml").file_size)
        if sheet is not None:
            _parse(archive, note_title)
        reader = _Reader(budget, None if sheet is None else wanted_titles(titles, sheet, name)[0])
        _parse(archive, reader.start, reader.end, reader.add_text)
    return reader.sheets


def _parse(archive: zipfile.ZipFile, start: Callable[..., None], end: Any = None, text: Any = None) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)


class _Reader:
    def __init__(self, budget: limits.Budget, wanted: str | None) -> None:
        self.budget, self.wanted = budget, wanted
        self.sheets: dict[str, Sheet] = {}
        self.title: str | None = None
        self.style, self.raised_styles = "", set[str]()
        self.open_tags: list[tuple[str, dict[str, str]]] = []
        self.texts: list[str] = []
        self.cells: dict[int, Any] = {}
        self.rows: dict[int, dict[int, Any]] = {}
        self.merges: list[Span] = []
        self.hidden: set[int] = set()
        self.row = self.column = 0
        self.row_repeat = 1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.open_tags.append((tag, attributes))
        if tag == "style:style":
            self.style = attributes.get("style:name", "")
        elif attributes.get("style:text-position", "0").startswith(("super", *"123456789")):
            self.raised_styles.add(self.style)
        elif tag == "table:table" and self.wanted in (None, attributes.get("table:name", "")):
            self.title, self.row = attributes.get("table:name", ""), 1
            self.rows, self.merges, self.hidden = {}, [], set()
        elif tag == "table:table-row":
            self.cells, self.column, self.row_repeat = {}, 0, int(attributes.get("table:number-rows-repeated", 1))
        elif tag.endswith("table-cell"):
            self.texts = []
        elif tag in ("text:s", "text:tab"):
            self.add_text(" ")
        elif tag == "text:line-break" or (tag == "text:p" and self.texts):
            self.add_text("\n")

    def add_text(self, text: str) -> None:
        tags = [tag for tag, _ in self.open_tags[-5:]]
        if self.title is not None and "text:p" in tags and "office:annotation" not in tags:
            is_raised = self.open_tags[-1][1].get("text:style-name") in self.raised_styles
            self.texts.append(raised(text) if is_raised else text)

    def end(self, tag: str) -> None:
        attributes = self.open_tags.pop()[1]
        if self.title is None:
            return
        if tag.endswith("table-cell"):
            self._end_cell(attributes)
        elif tag == "table:table-row":
            numbers = range(self.row, self.row + self.row_repeat)
            if self.cells:
                self.rows.update(dict.fromkeys(numbers, self.cells))
                self.hidden.update(numbers if attributes.get("table:visibility", "visible") != "visible" else ())
            self.row = numbers.stop
        elif tag == "table:table":
            if self.rows:
                self.sheets[self.title] = sheet_from_cells(self.rows, self.merges, self.hidden, self.budget)
            self.title = None

    def _end_cell(self, attributes: dict[str, str]) -> None:
        repeat, value = int(attributes.get("table:number-columns-repeated", 1)), _value(attributes, "".join(self.texts))
        if value != "":
            limits.check_extent(self.budget.name, len(self.rows) + self.row_repeat, len(self.cells) + repeat)
            self.budget.add_bytes(len(value) * (repeat * self.row_repeat - 1) if isinstance(value, str) else 0)
            self.cells.update(dict.fromkeys(range(self.column, self.column + repeat), value))
            down, across = (int(attributes.get(f"table:number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            if down or across:
                self.merges.append((self.row, self.column, self.row + down, self.column + across))
        self.column += repeat


def _value(attributes: dict[str, str], text: str) -> Any:
    kind = attributes.get("office:value-type")
    if attributes.get("calcext:value-type") == "error":
        return ""
    if kind in ("float", "currency", "percentage"):
        number = float(attributes["office:value"])
        return as_percent(number) if kind == "percentage" else number
    if kind == "date":
        return datetime.datetime.fromisoformat(attributes["office:date-value"])
    if kind == "boolean":
        return attributes["office:boolean-value"].lower() == "true"
    return text or attributes.get("office:string-value", "")
