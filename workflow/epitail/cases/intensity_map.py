"""The fitted intensity accumulated over the whole period, on a regular grid."""

import numpy as np
import pandas as pd
import shapely

from epitail.cases.geometry.places import region_of
from epitail.cases.model.kernels import Kernel
from epitail.cases.model.process import Process, over_time
from epitail.data import CaseData
from epitail.support.arrays import Floats

_FINE = 3  # sources are counted on a grid this many times finer
_NEAR = 20  # within so many fine cells of a source, the kernel's value at a cell's centre is not its mean there


class MapGrid:
    """Square cells, `cells` along the window's longer side. Those whose centre is in the window are mapped."""

    def __init__(self, data: CaseData, cells: int = 120) -> None:
        self._corner, far_corner = np.reshape(data.window.bounds, (2, 2))
        self.side = (far_corner - self._corner).max() / cells
        self._shape = np.ceil((far_corner - self._corner) / self.side - 1e-9).astype(int)
        centres = self._corner + self.side * (np.indices(self._shape).reshape(2, -1).T + 0.5)
        self._inside = shapely.contains_xy(data.window, *centres.T)
        self.centres = centres[self._inside]
        self._region = region_of(data, self.centres)

    def accumulated(self, process: Process) -> pd.DataFrame:
        """Expected cases per km², all types together: x_km, y_km, endemic, epidemic."""
        endemic = process.terms.endemic.days @ process.endemic_rate.sum(axis=1)
        epidemic = self._epidemic(process) if process.terms.model.epidemic else 0.0
        x, y = self.centres.T
        return pd.DataFrame({"x_km": x, "y_km": y, "endemic": endemic[self._region], "epidemic": epidemic})

    def _epidemic(self, process: Process) -> Floats:
        """The mean of Σ_j η_j G_j f(|s − s_j|) over each cell: a convolution, which takes the same time for any n."""
        terms = process.terms
        shape = self._shape * _FINE
        side = self.side / _FINE
        force = terms.infectivity(process.theta) * over_time(terms, process.theta)
        cell = ((terms.events.xy - self._corner) / side).astype(int).clip(0, shape - 1)
        of_kernels = terms.split(process.theta).kernel
        fine = np.zeros(shape)
        across, up = (np.abs(np.fft.fftfreq(2 * size, 1 / (2 * size))).round().astype(int) for size in shape)
        for kernel, positions, rows in terms.sources_by_kernel:
            sources = np.zeros(2 * shape)
            np.add.at(sources, tuple(cell[rows].T), force[rows])
            quadrant = _cell_means(kernel, of_kernels[positions], terms.reach, side, max(*shape, _NEAR) + 1)
            stencil = quadrant[np.ix_(across, up)]
            fine += np.fft.irfft2(np.fft.rfft2(sources) * np.fft.rfft2(stencil), sources.shape)[: shape[0], : shape[1]]
        means = fine.reshape(self._shape[0], _FINE, self._shape[1], _FINE).mean(axis=(1, 3)).ravel()
        return np.where(means > 1e-12 * means.max(), means, 0.0)[self._inside]  # less is the transform's rounding


def _cell_means(kernel: Kernel, theta: Floats, reach: float, side: float, size: int) -> Floats:
    """(size, size): the mean of f in the cell so many across and up from the source's.

    Near the source, the cells at one distance share the integral over a ring of their area, so that no mass is lost
    however narrow the kernel.
    """
    steps = np.arange(size)
    squares = steps[:, None] ** 2 + steps**2
    means = kernel.curves(theta[None], side * np.sqrt(squares).ravel(), reach, np.zeros(1))
    near = squares <= _NEAR**2
    mirrored = np.outer(1 + (steps > 0), 1 + (steps > 0))
    ring = np.unique(squares[near], return_inverse=True)[1]
    area = np.bincount(ring, mirrored[near]) * side**2
    mass = 2 * np.pi * kernel.integral(theta, np.sqrt(area.cumsum() / np.pi).clip(0, reach))
    means[0, near.ravel()] = (np.diff(mass, prepend=0) / area)[ring]
    return means.reshape(size, size)
