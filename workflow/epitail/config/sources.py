"""Settings that say where a study's data are and how to read them. Changing one refits the study."""

import codecs
import glob
import os
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from epitail.calendar import iso_date
from epitail.config.base import Positive, Settings, Text

FILE_KEYS = ("counts", "cases", "regions", "window", "adjacency")
HULL = "hull"
NO_COLUMN = "none"
_SIDE_FILES = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gml": (".xsd",),
}


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple | dict) else [value]


def _as_cells(value: Any) -> Any:
    """A cell may say `true`, or be empty."""
    return [str(each).lower() if isinstance(each, bool) else "NA" if each is None else each for each in _as_list(value)]


Texts = Annotated[list[Text], BeforeValidator(_as_list)]
Cells = Annotated[list[Text | Literal[""]], BeforeValidator(_as_cells), Field(min_length=1)]
Files = Text | Annotated[list[Text], Field(min_length=1)]


def is_pattern(name: str) -> bool:
    """A file may have `[` or `*` in its name."""
    return any(sign in name for sign in "*?[") and not os.path.lexists(name)


def matching_files(name: str) -> list[str]:
    """The files that a pattern such as `exports/*.csv` matches, but for Excel's lock files; else the name itself."""
    found = sorted(glob.glob(name, recursive=True)) if is_pattern(name) else []  # noqa: PTH207
    return [file for file in found if not Path(file).name.startswith("~$")] or [name]


def _with_side_files(name: str) -> Iterator[str]:
    path = Path(name)
    if path.is_dir():
        yield from sorted(str(file) for file in path.rglob("*") if file.is_file())
        return
    yield name
    for suffix in _SIDE_FILES.get(path.suffix.lower(), ()):
        spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
        yield from [str(file) for file in spellings if file.is_file()][:1]


class Columns(Settings):
    """Headers of the counts or cases, where they are not the usual ones. Covariates use them too, if they have them."""

    time: Text | None = None
    """The dates, weeks or months; for cases also the days since `start`."""
    year: Text | None = None
    """The years, where `time` holds only the number of the week or month."""
    day: Text | None = None
    """The days of the month, where the years and the months have columns of their own."""
    region: Text | None = None
    """The regions' keys or names. For cases, `none` leaves it to the map."""
    as_of: Text | None = None
    """For counts with versions: the date on which each was published. `file` takes it from the files' names, and
    `none` turns versions off."""
    time_of_day: Text | None = None
    """The cases' times of day, where the dates have a column of their own."""
    count: Text | None = None
    """The counts of a long table, or the word for them in the headers of a wide one. `rows` takes each row as one
    case."""
    x: Text | None = None
    """The cases' easting or longitude."""
    y: Text | None = None
    """The cases' northing or latitude."""

    @field_validator("region", "as_of", mode="before")
    @classmethod
    def _false_is_none(cls, value: Any) -> Any:
        return NO_COLUMN if value is False else value


class Source(Settings):
    """Keys that both kinds of study have."""

    regions: Text | None = None
    """A map in any format that GeoPandas reads; for counts, a plain table will do."""
    region_key: Text | None = None
    """The column of `regions` that identifies a region."""
    covariates: Annotated[list[Text] | dict[Text, Text], BeforeValidator(_as_list)] = Field(default_factory=list)
    """Tables of further variables by region, by time, or by both. A wide table holds one variable, named as its
    file; a mapping such as `{rain: weather.csv}` names it otherwise."""
    period: Positive | None = None
    """The length of the season in `season()`, in periods or days. Default: a year."""
    columns: Columns = Field(default_factory=Columns)
    """Which column is which, where the headers do not tell."""
    where: dict[Text, Cells] = Field(default_factory=dict)
    """The rows to keep, by a value or a list of values in each of some columns: `{pathogen: [A, B], age: all}`."""
    rename_regions: dict[Text, Text] = Field(default_factory=dict)
    """Other labels for regions: `{Bavaria: Bayern}`. Several that get one label are added up."""
    week_dates: Literal["first_day", "last_day"] | None = None
    """Which day of its week a date names. Default: from the header, or else from the day of the week."""
    sheets: dict[Literal["counts", "cases", "regions", "window", "adjacency", "covariates", "matrix"], Text] = Field(
        default_factory=dict
    )
    """The sheet or layer to read where a file has several, by the file's key: `{counts: Weekly}`."""
    encoding: Text | None = None
    """The code page of files that are not Unicode, such as `cp1250` or `big5`."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where a file does not show whether `1.234` is about one or about a thousand."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in dates such as `01/02/2024`."""
    missing_values: Texts = Field(default_factory=list)
    """What marks a missing value, besides `NA` and its like: `["<5", -99]`."""
    map_crs: Text | None = None
    """The coordinate system of a map that declares none, such as `EPSG:25832`; `m` or `km` for a plain plane."""
    unknown_regions: Literal["refuse", "drop"] = "refuse"
    """What to do with counts, cases, neighbours and weights of a region that `regions` does not have."""

    @model_validator(mode="before")
    @classmethod
    def _dates_as_people_write_them(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        written = [key for key in ("start", "end") if isinstance(values.get(key), str)]
        return values | {key: iso_date(values[key], values.get("date_order")) for key in written}

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(codecs.lookup(name or "utf-8").name)
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not a known encoding; try `cp1252`, `cp1250` or `big5`") from None
        return name

    def paths(self) -> list[str]:
        """Every file that the reader opens, the side files of a shapefile included."""
        covariates = self.covariates.values() if isinstance(self.covariates, dict) else self.covariates
        named = [*(name for key in FILE_KEYS for name in _as_list(getattr(self, key, None))), *covariates]
        files = [file for name in named if name not in (None, HULL) for file in matching_files(name)]
        return list(dict.fromkeys(each for file in files for each in _with_side_files(file)))


class CountSource(Source):
    """The data of a study with `kind: counts`."""

    counts: Files
    """The table of counts, wide or long; or several, as a list or a pattern such as `exports/*.csv`."""
    sum_over: Texts = Field(default_factory=list)
    """Columns, such as age groups, over which a region's rows are added up; `file` adds up the files. A row for
    all ages is never added to its parts."""
    repeated_rows: Literal["refuse", "sum", "once"] = "refuse"
    """What to do with rows of one region and period that nothing tells apart. `once` leaves out exact copies."""
    aggregate: Literal["week", "month"] | None = None
    """Adds up days or irregular reports to weeks or months, or weeks to months. The weeks are ISO weeks, unless
    `calendar` is `mmwr`."""
    versions: Literal["totals", "increments"] | None = None
    """Whether each version of a count holds all its cases, or only the new reports. Default: all, unless the numbers
    speak against it."""
    strata: Text | None = None
    """A column, such as age groups, whose levels are modelled apart in each region."""
    exclude_regions: Texts = Field(default_factory=list)
    """Regions to leave out of the counts and the map, such as a national total."""
    total_regions: Texts | None = None
    """Regions that stay in the study although they are sums of others, and so enter no total. Default: those whose
    counts show it."""
    adjacency: Text | None = None
    """An edge list or a labelled matrix. Default: from the map."""
    calendar: Literal["daily", "iso", "mmwr", "weeks_52", "weekly", "fortnightly", "monthly", "quarterly"] | None = None
    """What the periods are: days; ISO weeks, MMWR weeks or 52 weeks in every year; seven or fourteen days from each
    date; months; or quarters. Default: from their labels."""
    start: Text | None = None
    """The first period to use, as its label (`2001-W01`) or a date in it. With `empty_cells: zero` it may lie
    before the table's first, and `end` after its last."""
    end: Text | None = None
    """The last period to use, for example to cut off weeks that lay in the future."""
    empty_cells: Literal["zero", "missing"] | None = None
    """What an empty cell or an absent row means. Default: zero in a SurvStat export, missing beside explicit zeros."""
    rates_per: Positive | None = None
    """If a long table holds rates: per how many people, such as 100000. They are turned into counts by the
    `population` beside them, or by that of `regions`."""
    cumulative: bool | None = None
    """Whether the table holds running totals, of which the differences are the counts."""
    negative_counts: Literal["refuse", "carry_back", "zero", "missing"] = "refuse"
    """What to do with a count below zero, or a running total that falls, as corrections cause them. `carry_back`
    takes the correction off the periods before it, and so keeps the total."""
    regions_without_counts: Literal["refuse", "drop", "zero", "missing"] = "refuse"
    """What to do with a region of `regions` that the counts do not mention."""
    fill_sources: Literal["none", "zero", "carry_forward"] = "none"
    """What stands in for a missing count where it is a source of the next period: nothing, so that those terms are
    left out; zero; or the region's last known count, for a few periods. The missing count itself is never modelled."""


class CaseSource(Source):
    """The data of a study with `kind: cases`."""

    cases: Files
    """The list of cases, with `x`, `y`, and `date` or `time` (days since `start`); `region` if known. Several
    files are given as a list or a pattern."""
    date_precision: Literal["day", "week", "month"] | None = None
    """How well the dates are known. Tie-breaking spreads a case over that time. Default: from the dates."""
    place_precision_km: Positive | None = None
    """The side of the grid, or the width of the towns, to which the places are known. Tie-breaking moves a case by
    up to half of it. Default: from the places."""
    stray_places: Literal["drop", "keep"] = "drop"
    """With `window: hull`, what to do with a few cases that lie very far from all others, as failed geocodes do."""
    crs: Text | None = None
    """The coordinate system of `x` and `y`; `m` or `km` for a plain plane. Default: that of the regions, or WGS 84
    for columns named longitude and latitude."""
    window: Text | None = None
    """A map of the area in which cases were observed, or `hull` for a rough one around the cases. Default: the union
    of the regions."""
    start: date | None = None
    """The first day of observation. Default: that of the first case."""
    end: date | None = None
    """The last day of observation. Default: that of the last case."""
    outside_period: Literal["refuse", "drop", "sources"] = "refuse"
    """What to do with cases before `start` or after `end`. With `sources`, the earlier ones can infect others but are
    not modelled themselves, and the later ones are dropped."""
    outside_window: Literal["refuse", "drop"] = "refuse"
    """What to do with cases outside the window."""
    incomplete_cases: Literal["refuse", "drop"] = "refuse"
    """What to do with cases that have no date or no coordinates."""
    block_days: Positive = 7.0
    """The endemic part is constant over blocks of this many days."""
    infectious_until: Text | None = None
    """A column with the last day on which each case can infect, such as that of culling. Where it is empty, only
    `infectious_days` limits a case."""
    types: Text | None = None
    """A column whose groups do not infect each other."""

    @model_validator(mode="after")
    def _has_an_area_and_a_period(self) -> Self:
        if self.regions is None and self.window is None:
            raise ValueError(
                "cases need the area in which they were observed; give `regions`, a `window`, or `window: hull`"
            )
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"`end` ({self.end}) is before `start` ({self.start}); correct one of them")
        return self
