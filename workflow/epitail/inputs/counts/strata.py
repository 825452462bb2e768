"""The strata of a table of counts, such as age groups."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epitail.config.sources import CountSource
from epitail.errors import counted
from epitail.inputs.cells.table import quoted
from epitail.inputs.cells.words import means
from epitail.inputs.counts.records import Records
from epitail.inputs.counts.sums import total_levels
from epitail.inputs.layout.stratum_matching import refuse_dates


def in_order(words: Sequence[str]) -> list[str]:
    """Ranges of ages by their first number, `<1` before `1-4`; other labels by the alphabet."""

    def key(word: str) -> tuple[float, str]:
        number = re.search(r"\d+", word)
        return (int(number[0]) - 0.5 * bool(re.match(r"(?i)<|under", word)) if number else np.inf), word

    is_ages = sum(bool(re.search(r"\d", word)) for word in words) > len(words) / 2
    return sorted(words, key=key if is_ages else None)


def with_strata(rows: pd.DataFrame, records: Records, settings: CountSource) -> tuple[pd.DataFrame, list[str]]:
    """The rows with their position among the strata, and those. Levels that are sums of others are left out."""
    if (labels := records.stratum) is None:
        return rows, [""]
    refuse_dates(labels)
    own = rows.assign(**{"part stratum": records.per_record(labels)[rows.index]})
    totals = total_levels(own, "part stratum", labels, settings)[0]
    unknown = [k for k, word in enumerate(labels.words) if not word or means(word, "unknown")]
    reading = records.layouts[0].table.reading
    for k in [*totals, *unknown]:
        cases, cause = own["value"][own["part stratum"] == k].sum(), "is unknown" if k in unknown else "includes others"
        reading.warn(
            labels.file,
            f"The stratum {quoted(labels.words[k])} {cause}, and was left out with its {counted(cases, 'case')}.",
        )
    used = set(own["part stratum"].unique()) - {*totals, *unknown}
    if not (strata := in_order([labels.words[k] for k in used])):
        raise labels.error(0, "No row has a stratum.", "Correct `strata`.")
    position = np.array([strata.index(word) if word in strata else -1 for word in labels.words])
    return rows.assign(stratum=position[own["part stratum"]]).query("stratum >= 0"), strata


def by_stratum(rows: pd.DataFrame, strata: Sequence[str]) -> list[pd.DataFrame]:
    return [rows[rows["stratum"] == k] for k in range(len(strata))] if "stratum" in rows else [rows]
