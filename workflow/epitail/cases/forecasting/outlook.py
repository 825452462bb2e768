"""The cases to expect after the end of the data: how many, when and where."""

from collections.abc import Iterator, Sequence
from copy import copy
from math import ceil

import numpy as np
import pandas as pd
import shapely

from epitail.cases.fit import CaseFit
from epitail.cases.forecasting.future import covariate_warnings, extended, misfit_at_the_end, misfit_warnings
from epitail.cases.forecasting.parameter_draws import plausible_parameters
from epitail.cases.simulation import Cases, Simulator
from epitail.cases.transmission import converged_replicates
from epitail.config.case_stages import CaseOutlook
from epitail.data import CaseData
from epitail.errors import SimulationError, counted
from epitail.support.arrays import Ints
from epitail.support.memory import refuse_beyond_memory
from epitail.support.result_tables import Tables, warning_table
from epitail.support.seeds import stream

_RISK = ["expected", "lower", "upper", "chance_of_any"]
COLUMNS = {
    "risk": ["region", *_RISK],
    "risk_total": ["days", "simulations", *_RISK, "last_days"],
    "risk_by_day": ["time", *_RISK],
    "risk_grid": ["x_km", "y_km", "side_km", *_RISK],
}
_USUAL = 1000  # simulations
_FEWEST = 100
_ENOUGH_CASES = 10_000_000  # in all simulations, after which the fewest will do
_MOST_CASES = 2_000_000  # in one simulation
_MOST_EXPLOSIONS = 0.02  # as a share of the simulations
_TABLE_POINTS = 1000  # the kernels' integrals are tabulated anew for each simulation
_SQUARES = 30  # along the window's longer side


class _Squares:
    """A grid over the window, for studies that have no regions or only large ones."""

    def __init__(self, data: CaseData) -> None:
        self._corner, far_corner = np.reshape(data.window.bounds, (2, 2))
        self._side = (far_corner - self._corner).max() / _SQUARES
        x, y = self._corner[:, None] + self._side * np.indices((_SQUARES, _SQUARES)).reshape(2, -1)
        self.table = pd.DataFrame({"x_km": x + self._side / 2, "y_km": y + self._side / 2, "side_km": self._side})
        margin = 1e-9 * self._side  # a square that merely touches the window is not in it
        boxes = shapely.box(x + margin, y + margin, x + self._side - margin, y + self._side - margin)
        self.in_window = shapely.intersects(data.window, boxes)

    def count(self, cases: Cases) -> Ints:
        column, row = ((cases.xy - self._corner) / self._side).astype(np.intp).clip(0, _SQUARES - 1).T
        return np.bincount(column * _SQUARES + row, minlength=_SQUARES**2)


def outlook_tables(fits: Sequence[CaseFit], stage: CaseOutlook, seed: int) -> Tables:
    """The tables in `COLUMNS`, and `warnings`. The fits are a model's replicates, which take turns."""
    fits = converged_replicates(fits)
    data = fits[0].data
    squares = _Squares(data)
    wanted = stage.simulations or _USUAL
    counts_of_one = len(data.regions) + stage.days + _SQUARES**2
    refuse_beyond_memory(24 * wanted * counts_of_one, "The outlook's counts", "Lower `simulations`.")

    by_region: list[Ints] = []
    by_day: list[Ints] = []
    by_square: list[Ints] = []
    explosions = simulated_cases = 0
    for cases in _futures(fits, stage.days, wanted, seed):
        if cases is None:
            explosions += 1
            _refuse_explosions(explosions, max(len(by_region), min(wanted, _FEWEST)), stage.days)
            continue
        day = (np.ceil(cases.time - data.duration).astype(np.intp) - 1).clip(0, stage.days - 1)
        by_region.append(np.bincount(cases.region, minlength=len(data.regions)))
        by_day.append(np.bincount(day, minlength=stage.days))
        by_square.append(squares.count(cases))
        simulated_cases += len(day)
        if stage.simulations is None and len(by_region) >= _FEWEST and simulated_cases > _ENOUGH_CASES:
            break

    misfit = misfit_at_the_end(fits[0])
    last_days = misfit.direction if misfit else "as fitted"
    warnings = [*misfit_warnings(fits[0], misfit), *covariate_warnings(fits[0])]
    if explosions:
        warnings.append(
            f"The outlook leaves out {counted(explosions, 'simulation')} that passed {_MOST_CASES:,} cases, so its "
            "expected numbers and upper ends are too low. Lower `days`."
        )
    totals = np.sum(by_day, axis=1, keepdims=True)
    tables = {
        "risk": _summary(by_region).assign(region=data.regions.keys),
        "risk_total": _summary(totals).assign(days=stage.days, simulations=len(totals), last_days=last_days),
        "risk_by_day": _summary(by_day).assign(time=data.duration + np.arange(1, stage.days + 1)),
        "risk_grid": _summary(by_square).join(squares.table)[squares.in_window].reset_index(drop=True),
    }
    return {key: table[COLUMNS[key]] for key, table in tables.items()} | {"warnings": warning_table(warnings)}


def longest_outlook(fits: Sequence[CaseFit], stage: CaseOutlook, seed: int) -> Tables:
    """`outlook_tables`; but where the outbreak grows too fast for the days that were asked for, for fewer."""
    days = stage.days
    while True:
        try:
            tables = outlook_tables(fits, stage.model_copy(update={"days": days}), seed)
            break
        except SimulationError:
            if days == 1:
                raise
            days //= 2
    if days < stage.days:
        shortened = (
            f"In {stage.days} days the outbreak could pass {_MOST_CASES:,} cases, which is too many to simulate. "
            f"The outlook is for {counted(days, 'day')}."
        )
        tables["warnings"] = warning_table([shortened, *tables["warnings"]["message"]])
    return tables


def _futures(fits: Sequence[CaseFit], days: int, simulations: int, seed: int) -> Iterator[Cases | None]:
    """The new cases of each simulation, which has its own draw of the parameters; None if it explodes."""
    fits = fits[:simulations]
    simulators: list[Simulator] = []
    parameters = []
    for replicate, fit in enumerate(fits, 1):
        like = simulators[0] if simulators else None
        simulators.append(Simulator(extended(fit, days), fit.data.duration, _TABLE_POINTS, like))
        simulators[-1].most = _MOST_CASES
        rng = stream(seed, "outlook", "parameters", replicate)
        draws = ceil(simulations / len(fits))
        parameters.append(plausible_parameters(copy(fit), draws, rng))  # geometry that is built goes with the copy
    for number in range(simulations):
        draw, replicate = divmod(number, len(fits))
        simulator = simulators[replicate].at(parameters[replicate][draw])
        try:
            yield simulator.new_cases(stream(seed, "outlook", number + 1))
        except SimulationError:
            yield None


def _refuse_explosions(explosions: int, simulations: int, days: int) -> None:
    if explosions > _MOST_EXPLOSIONS * simulations:
        raise SimulationError(
            f"In {counted(days, 'day')} the outbreak could pass {_MOST_CASES:,} cases, which is too many to simulate. "
            "Lower `days`."
        )


def _summary(counts: Sequence[Ints] | Ints) -> pd.DataFrame:
    """Of each column of (simulations, places). The ends are counts, rounded outwards."""
    counts = np.asarray(counts)
    columns = {
        "expected": counts.mean(axis=0),
        "lower": np.quantile(counts, 0.025, axis=0, method="lower"),
        "upper": np.quantile(counts, 0.975, axis=0, method="higher"),
        "chance_of_any": (counts > 0).mean(axis=0),
    }
    return pd.DataFrame(columns)
