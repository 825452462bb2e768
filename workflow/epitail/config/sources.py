"""Settings that say where a study's data are and how to read them. Changing one refits the study."""

import codecs
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from epitail.config.base import Positive, Settings, Text

FILE_KEYS = ("counts", "cases", "regions", "window", "adjacency")
HULL = "hull"
_SIDE_FILES = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gml": (".xsd",),
}


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple | dict) else [value]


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
    region: Text | None = None
    """The regions' keys or names."""
    count: Text | None = None
    """The counts of a long table."""
    x: Text | None = None
    """The cases' easting or longitude."""
    y: Text | None = None
    """The cases' northing or latitude."""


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
    missing_values: Annotated[list[Text], BeforeValidator(_as_list)] = Field(default_factory=list)
    """What marks a missing value, besides `NA` and its like: `["<5", -99]`."""
    map_crs: Text | None = None
    """The coordinate system of a map that declares none, such as `EPSG:25832`; `m` or `km` for a plain plane."""
    unknown_regions: Literal["refuse", "drop"] = "refuse"
    """What to do with counts, cases, neighbours and weights of a region that `regions` does not have."""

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
        named = [*(getattr(self, key, None) for key in FILE_KEYS), *covariates]
        return list(
            dict.fromkeys(file for name in named if name not in (None, HULL) for file in _with_side_files(name))
        )


class CountSource(Source):
    """The data of a study with `kind: counts`."""

    counts: Text
    """The table of counts, wide or long."""
    adjacency: Text | None = None
    """An edge list or a labelled matrix. Default: from the map."""
    calendar: Literal["daily", "iso", "mmwr", "weeks_52", "weekly", "monthly"] | None = None
    """What the periods are: days; ISO weeks, MMWR weeks or 52 weeks in every year; seven days from each date; or
    months. Default: from their labels."""
    start: Text | None = None
    """The first period to use, as its label (`2001-W01`) or a date in it."""
    end: Text | None = None
    """The last period to use, for example to cut off weeks that lay in the future."""
    empty_cells: Literal["zero", "missing"] | None = None
    """What an empty cell or an absent row means. Default: zero in a SurvStat export, missing beside explicit zeros."""
    cumulative: bool | None = None
    """Whether the table holds running totals, of which the differences are the counts."""
    negative_counts: Literal["refuse", "zero", "missing"] = "refuse"
    """What to do with a count below zero, or a running total that falls, as corrections cause them."""
    regions_without_counts: Literal["refuse", "drop", "zero", "missing"] = "refuse"
    """What to do with a region of `regions` that the counts do not mention."""
    fill_sources: Literal["none", "zero", "carry_forward"] = "none"
    """What stands in for a missing count where it is a source of the next period: nothing, so that those terms are
    left out; zero; or the region's last known count. The missing count itself is never modelled."""


class CaseSource(Source):
    """The data of a study with `kind: cases`."""

    cases: Text
    """The list of cases, with `x`, `y`, and `date` or `time` (days since `start`); `region` if known."""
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
