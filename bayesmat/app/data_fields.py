"""The fields that say how a sheet is read."""

from bayesmat.app.fields import UNITS, Field, Section, Stock

_FOUND = {None: "Work it out"}


def _has_sheet(stock: Stock) -> bool:
    return stock.has("data.file")


def _column(role: str, label: str, help: str) -> Field:
    return Field(f"data.{role}", label, help, "column")


_ROWS = (
    Field("data.source", "Source of the data", "Who collected them, where and when. It goes into the report.", "text"),
    Field(
        "data.where",
        "Rows to keep",
        "Keep the females of one species and one stock. Choose a column, and tick the values to keep.",
        "rows",
    ),
)
_SIZES = (
    _column("length", "Length", "The column of lengths, or of disc widths."),
    Field(
        "data.unit",
        "Unit of length",
        "r_max needs it, unless the header or a column says it.",
        "choice",
        UNITS,
        lambda stock: stock.has("data.length"),
    ),
    Field(
        "data.kind",
        "Kind of length",
        "Such as TL, FL or DW. It is checked against that of the growth curve.",
        "text",
        when=lambda stock: stock.has("data.length"),
    ),
    _column("age", "Age", "The column of ages, if any animals were aged. Growth can then be fitted."),
    _column("litter", "Litter", "The column with the number of pups in each whole litter, if there is one."),
)
_STAGES = (
    Field(
        "data.mature",
        "Maturity",
        "Choose the column of stages, and tick what each means. A 0 may mean not examined: look at its sizes.",
        "stages",
    ),
    Field(
        "_breeding",
        "Breeding",
        "Choose maternal only if your staging says who gives birth within the year. An egg layer takes neither.",
        "choice",
        {None: "Not recorded, or an egg layer", "pregnant": "The sheet says who is pregnant"}
        | {"maternal": "The sheet says who is maternal"},
    ),
    Field(
        "data.maternal",
        "Maternal",
        "A maternal female will give birth in time to add to next year's pups.",
        "stages",
        when=lambda stock: stock["_breeding"] == "maternal",
        default=lambda _: {"column": ""},
    ),
    Field(
        "data.pregnant",
        "Pregnant",
        "A pregnant female is carrying young. You give the gestation under Biology.",
        "stages",
        when=lambda stock: stock["_breeding"] == "pregnant",
        default=lambda _: {"column": ""},
    ),
    Field(
        "data.immature_not_maternal",
        "Count immature females left blank as not breeding",
        "For a sheet on which breeding was recorded only for adults.",
        "flag",
        when=lambda stock: stock.has_breeding,
    ),
    _column("month", "Month or date of capture", "Choose it if you sampled in one season, or pregnancy may mislead."),
)
_MORE_COLUMNS = (
    _column("year", "Year or date", "With three years or more, P_Max may differ between them."),
    _column("group", "Group", "Fits a curve for each of its values, such as each region."),
    _column("count", "Number of animals", "Only if each row stands for several animals."),
    _column("id", "Tag", "Finds animals that were entered twice."),
    Field(
        "data.repeats",
        "Rows that repeat a tag",
        "An animal counted twice weighs too much.",
        "choice",
        {None: "Warn me", "": "Choose…", "first": "Keep the first", "last": "Keep the last", "all": "Keep all"},
    ),
    Field("data.missing", "Codes for unknown", "Such as -9, 999. Blank and NA always mean unknown.", "list"),
    Field("data.skip_rows", "Rows to leave out", "Numbered as in your spreadsheet, such as 14, 203.", "list"),
    Field(
        "data.completed_years",
        "Ages are",
        "In completed years, such as band counts, an animal of age 3 is between 3 and 4.",
        "choice",
        _FOUND | {True: "Completed years", False: "Time since birth"},
        lambda stock: stock.has("data.age"),
    ),
)
_LAYOUT = (
    Field("data.sheet", "Worksheet", "Its name, in a workbook that has several.", "text"),
    Field("data.header_row", "Row of the header", "The row that holds the names of the columns.", "number"),
    Field(
        "data.separator",
        "Between cells",
        "For a text file.",
        "choice",
        _FOUND | {",": "Commas", ";": "Semicolons", "\t": "Tabs"},
    ),
    Field("data.decimal", "Decimal mark", "As in 1.5 or 1,5.", "choice", _FOUND | {".": "Point", ",": "Comma"}),
    Field(
        "data.date_order",
        "Order of dates",
        "Needed only where no date in the column settles it.",
        "choice",
        _FOUND | {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    ),
    Field("data.encoding", "Encoding", "Such as cp1252, if accents come out wrongly.", "text"),
)

SECTIONS = (
    Section("none", "", (Field("data.file", "Sheet", "", "text"),)),
    Section("data", "Rows", _ROWS, _has_sheet),
    Section("data", "Sizes and litters", _SIZES, _has_sheet),
    Section("data", "Stages", _STAGES, _has_sheet),
    Section("data", "More columns and codes", _MORE_COLUMNS, _has_sheet, is_folded=True),
    Section("data", "If the file is misread", _LAYOUT, _has_sheet, is_folded=True),
)
