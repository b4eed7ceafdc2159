"""The fields that describe the stock."""

from dataclasses import replace

from bayesmat.app.fields import UNITS, Field, Section, Stock, When

OTHER = "_other"
"""The key of the field that holds, as TOML, whatever has no field of its own."""

_DESCRIBE = "Describe the gear in one way below: its 50% and 95% lengths, its peak and spread, or its minimum size."
_FORMS_OF_M = ("life.mortality.estimators", "life.mortality.constant", "life.mortality.at_age")


def _only(when: When, *fields: Field) -> tuple[Field, ...]:
    def narrowed(field: Field) -> Field:
        return replace(field, when=lambda stock: when(stock) and field.when(stock))

    return tuple(map(narrowed, fields))


def _has_animals(stock: Stock) -> bool:
    return stock.has("data.file", "growth_fit.data")


def _has_life(stock: Stock) -> bool:
    return bool(stock["_life"]) or not _has_animals(stock)


def _borrows(stock: Stock) -> bool:
    return stock.has("relatives.species")


def _gear(table: str, who: str, when: When) -> tuple[Field, ...]:
    def lacks(stock: Stock) -> str | bool:
        given = [name for name in ("L50", "L95", "peak", "sd", "minimum") if stock.has(f"{table}.{name}")]
        return given not in ([], ["L50", "L95"], ["peak", "sd"], ["minimum"]) and _DESCRIBE

    first = Field(f"{table}.L50", f"{who}: length at 50% caught", "For hooks or a trawl.", "measure", lacks=lacks)
    return _only(
        when,
        first,
        Field(f"{table}.L95", f"{who}: length at 95% caught", "It goes with the length above.", "measure"),
        Field(f"{table}.peak", f"{who}: length caught best", "For a gillnet, in place of the two above.", "measure"),
        Field(f"{table}.sd", f"{who}: spread about that length", "The SD of the gillnet's curve.", "measure"),
        Field(f"{table}.minimum", f"{who}: minimum size", "For a size limit, in place of those above.", "measure"),
        Field(
            f"{table}.unit",
            f"{who}: unit",
            "Of the gear's lengths.",
            "choice",
            UNITS | {None: "As for growth"},
            lambda stock: stock.has(table),
        ),
    )


_STOCK = (
    Field("name", "Name of the stock", "It heads the report. If it is blank, the scientific name does.", "text"),
    Field("analyst", "Analyst", "Who is answerable for this analysis. It goes on the report's first page.", "text"),
    Field(
        "_life",
        "Work out r_max and steepness",
        "Without this you get the maturity and maternity curves alone.",
        "flag",
        when=_has_animals,
        default=lambda _: True,
    ),
)
_RELATIVES = (
    Field(
        "relatives.species",
        "Scientific name",
        "Give it to borrow from related species whatever you leave blank below. Only the genus is looked up.",
        "text",
    ),
    *_only(
        _borrows,
        Field(
            "relatives.max_length",
            "Greatest length",
            "The species' greatest total length, or disc width. Without it, the size at maturity stands in.",
            "measure",
        ),
        Field(
            "relatives.L50",
            "Size at maturity",
            "The length at which half of the females are mature.",
            when=lambda stock: not stock.has_status,
        ),
        Field(
            "relatives.birth_length",
            "Size at birth or hatching",
            "Only if you have no growth curve. Use the same kind of length as for maturity.",
        ),
        Field("relatives.unit", "Unit of these lengths", "It may differ from your sheet's.", "choice", UNITS),
        Field(
            "relatives.kind",
            "Kind of length at maturity and birth",
            "Such as TL or FL. It is checked against that of your sheet or growth curve.",
            "text",
            when=lambda stock: stock.has("relatives.L50", "relatives.birth_length"),
        ),
        Field("relatives.max_depth", "Greatest depth", "The deepest record, in metres, if you know it.", "measure"),
        Field("relatives.family", "Family", "Only for a genus that is not listed.", "text"),
        Field(
            "relatives.lays_eggs",
            "Live young or eggs",
            "Only for a genus that breeds both ways, or a species unlike its genus.",
            "choice",
            {None: "As the rest of its genus", False: "It bears live young", True: "It lays eggs"},
        ),
    ),
)
_CYCLE = (
    Field(
        "fit.gestation_months",
        "Gestation (months)",
        "The share of females that are pregnant depends on how long they carry their young.",
        when=lambda stock: stock.has("data.pregnant"),
    ),
    Field(
        "fit.birth_month",
        "Month of birth",
        "The peak of the pupping season, from 1 to 12; 6 is mid-June.",
        when=lambda stock: stock.has("data.month"),
    ),
    Field(
        "priors.P_Max",
        "P_Max from another study",
        "Optional. The share of large females that give birth each year, as known before this sheet.",
    ),
    Field(
        "cycles.average",
        "Average over whole breeding cycles",
        "Use it if the stock may breed every year, since P_Max is otherwise pulled below 1.",
        "flag",
    ),
)
_BIRTHS = (
    Field(
        "_lays_eggs",
        "Live young or eggs",
        "Skates, catsharks and chimaeras lay eggs.",
        "choice",
        {None: "It bears live young", True: "It lays eggs"},
        lambda stock: not _borrows(stock),
        lacks=lambda stock: stock.lays_eggs and not stock.has("life.eggs") and "Give the three values for eggs below.",
    ),
    *_only(
        lambda stock: not stock.has_status,
        Field(
            "life.maturity.knife_edge",
            "Age at maturity (years)",
            "Of females. All are taken to mature at this age.",
            borrowed="age_at_maturity",
        ),
        *_only(
            lambda stock: not _borrows(stock),
            Field("life.maturity.L50", "Or, the length at 50% maturity", "In the unit of the growth curve."),
            Field("life.maturity.L95", "Length at 95% maturity", "It goes with the length above."),
        ),
    ),
    *_only(
        lambda stock: not stock.lays_eggs,
        Field(
            "litter_fit.form",
            "Litter size comes from",
            "Your sheet has litters, so their mean can be fitted.",
            "choice",
            {"constant": "The sheet: one mean", "linear": "The sheet: rising with size", None: "A value below"},
            lambda stock: stock.has("data.litter"),
            lambda stock: "linear" if stock.has("data.length") else "constant",
        ),
        Field(
            "life.litter",
            "Mean litter (pups)",
            "Both sexes. The standard error is that of the mean: the SD divided by the root of the number of litters.",
            when=lambda stock: not stock.has("litter_fit"),
            borrowed="litter",
        ),
        *_only(
            lambda stock: not stock.has_breeding and not stock.has("life.maternity"),
            Field("life.cycle", "Years between litters", "2 if a female breeds every second year.", borrowed="cycle"),
            Field(
                "life.gestation_lag",
                "Years from maturity to first birth",
                "At least the gestation. With relatives, a blank is taken as 1.",
            ),
        ),
    ),
    *_only(
        lambda stock: stock.lays_eggs,
        Field("life.eggs.per_year", "Eggs a year", "Those that one mature female lays.", borrowed="litter"),
        Field("life.eggs.survival", "Share of eggs that hatch", "Field estimates run from 0.1 to 0.85."),
        Field("life.eggs.incubation_months", "Incubation (months)", "From laying to hatching."),
    ),
)
_GROWTH = (
    Field(
        "growth_fit.form",
        "Growth comes from",
        "Your sheet has ages, so a curve can be fitted to them.",
        "choice",
        {"von_bertalanffy": "The sheet: von Bertalanffy", "gompertz": "The sheet: Gompertz"}
        | {"logistic": "The sheet: logistic", None: "Not from the sheet"},
        lambda stock: stock.has("data.age") and stock.has("data.length"),
        lambda _: "von_bertalanffy",
    ),
    Field(
        "_gear",
        "How the aged animals were caught",
        "A gillnet or a size limit biases growth, and r_max with it.",
        "choice",
        {None: "I do not know", "none": "Every size was as likely to be caught", "given": "By a gear that selects"},
        lambda stock: stock.has("growth_fit"),
        lacks=lambda stock: stock["_gear"] == "given" and not stock.has("growth_fit.selectivity") and _DESCRIBE,
    ),
    *_gear("growth_fit.selectivity", "Sampling gear", lambda stock: stock["_gear"] == "given"),
    *_only(
        lambda stock: _has_life(stock) and not stock.has("growth_fit"),
        Field(
            "life.growth.Linf", "Linf", "The von Bertalanffy asymptotic length of females, if it has been published."
        ),
        Field("life.growth.K", "K (per year)", "The growth coefficient of the same curve."),
        *_only(
            lambda stock: stock.has("life.growth") or not _borrows(stock),
            Field("life.growth.L0", "Length at birth", "Give this or t0, whichever was published."),
            Field("life.growth.t0", "Or, t0 (years)", "The age at which length would be 0. It is negative."),
        ),
        *_only(
            lambda stock: stock.has("life.growth"),
            Field("life.growth.unit", "Unit of the curve", "That of Linf and the length at birth.", "choice", UNITS),
            Field("life.growth.kind", "Kind of length of the curve", "Such as TL or FL.", "text"),
            Field(
                "life.growth.completed_years",
                "It was fitted to whole band counts",
                "The curve is then moved half a year later, to time since birth.",
                "flag",
            ),
            Field(
                "life.convert_units",
                "Convert between units",
                "Tick it if the curve and the sheet are rightly in different units, such as cm and mm.",
                "flag",
                when=lambda stock: stock.has("data.file"),
            ),
        ),
    ),
)
_SURVIVAL = (
    Field(
        "life.lifespan",
        "Lifespan (years)",
        "Best given as a range that starts at the oldest female aged, since a sample seldom holds the oldest alive.",
        borrowed="lifespan",
    ),
    Field(
        "life.mortality.estimators",
        "Natural mortality, M, comes from",
        "Nothing moves r_max more. The report shows what each other formula would give.",
        "choice",
        {
            "dureuil_longevity": "The lifespan (Dureuil et al. 2021)",
            "hamel_cope": "The lifespan (Hamel and Cope 2022)",
            "six": "Six formulas (Cortés and Taylor 2023)",
            None: "A value of my own",
        },
        default=lambda _: "dureuil_longevity",
        lacks=lambda stock: not stock.has(*_FORMS_OF_M) and "Give M below, or choose a formula.",
    ),
    Field(
        "life.mortality.error",
        "Allow for the formula's error",
        "Without it, the intervals are often under half their true width.",
        "flag",
        when=lambda stock: stock.has("life.mortality.estimators"),
        default=lambda _: True,
    ),
    Field(
        "life.mortality.constant",
        "M (per year)",
        "An instantaneous rate, such as 0.15, from tagging or an unfished catch curve.",
        when=lambda stock: not stock.has("life.mortality.estimators", "life.mortality.at_age"),
    ),
    Field("life.pup_survival", "Survival in the first year", "Optional. A share, which replaces M at age 0."),
    Field(
        "life.mortality.juveniles",
        "M in the young",
        "Small young die faster. It matters most for an egg layer, whose hatchlings are many and small.",
        "choice",
        {None: "As in adults", "lorenzen": "Higher, the smaller they are"},
        default=lambda stock: "lorenzen" if stock.lays_eggs and not stock.has("life.pup_survival") else None,
    ),
    Field(
        "viable",
        "The stock is known to persist",
        "Keeps only the cases in which it can grow. The report says how far that moved r_max.",
        "flag",
        default=lambda _: True,
    ),
)
_FISHING = (
    *_gear("fishing.selectivity", "Fishery", lambda _: True),
    Field("rebuilding.start", "Rebuild from", "The share of the unfished spawning output now, such as 0.1.", "number"),
    Field("rebuilding.target", "Rebuild to", "The share that is aimed for, such as 0.4.", "number"),
)
_MORE = (
    Field("seed", "Seed", "The same seed gives the same result.", "number", default=lambda _: "1"),
    Field("_notes", "Notes", "For yourself. They are kept as comments at the top of the model file.", "lines"),
    Field(
        OTHER,
        "Other settings",
        "Any other key of a model file, under its [heading]: scenarios, a workshop's record, M by age, and so on.",
        "lines",
    ),
)

SECTIONS = (
    Section("biology", "The stock", _STOCK),
    Section("biology", "Relatives", _RELATIVES, _has_life),
    Section("biology", "Breeding", _BIRTHS, _has_life),
    Section("biology", "The breeding cycle", _CYCLE, lambda stock: stock.has_breeding),
    Section("biology", "Growth", _GROWTH),
    Section("biology", "Survival", _SURVIVAL, _has_life),
    Section("biology", "Fishing and rebuilding (optional)", _FISHING, _has_life, is_folded=True),
    Section("biology", "Notes and other settings", _MORE, is_folded=True),
)
