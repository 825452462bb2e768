"""Settings that say where a study's data are and how to read them. Changing one refits the study."""

from datetime import date
from typing import Literal

from pydantic import Field

from epitail.config.base import Positive, Settings, Text


class Source(Settings):
    """Keys that both kinds of study have."""

    regions: Text | None = None
    """A map in any format that GeoPandas reads; for counts, a plain table will do."""
    region_key: Text | None = None
    """The column of `regions` that identifies a region."""
    covariates: list[Text] = Field(default_factory=list)
    """Tables of further variables by region, by time, or by both."""
    period: Positive | None = None
    """The length of the season in `season()`, in periods or days. Default: a year."""

    def paths(self) -> list[str]:
        """Every file that the reader opens, the side files of a shapefile included."""
        raise NotImplementedError


class CountSource(Source):
    """The data of a study with `kind: counts`."""

    counts: Text
    """The table of counts, wide or long."""
    adjacency: Text | None = None
    """An edge list or a labelled matrix. Default: from the map."""
    fill_sources: Literal["none", "zero", "carry_forward"] = "none"
    """What stands in for a missing count where it is a source of the next period: nothing, so that those terms are
    left out; zero; or the region's last known count. The missing count itself is never modelled."""


class CaseSource(Source):
    """The data of a study with `kind: cases`."""

    cases: Text
    """The list of cases, with `x`, `y`, and `date` or `time` (days since `start`); `region` if known."""
    crs: Text | None = None
    """The coordinate system of `x` and `y`. Default: that of the regions."""
    window: Text | None = None
    """A map of the area in which cases were observed. Default: the union of the regions."""
    start: date | None = None
    """The first day of observation."""
    end: date | None = None
    """The last day of observation."""
    block_days: Positive = 7.0
    """The endemic part is constant over blocks of this many days."""
    types: Text | None = None
    """A column whose groups do not infect each other."""
