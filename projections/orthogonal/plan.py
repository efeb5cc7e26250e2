"""From an order of the rows of A, and its bands of dense columns, to the stages of the elimination."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from projections.base.caching import cached_property
from projections.base.contract import Cost, Indices, Vector
from projections.orthogonal._stages import Stages, first_positions, lay_out
from projections.orthogonal.schedule import Schedule


@dataclass(frozen=True)
class Band:
    """Dense columns of A, which have no entry before position `start`, and are kept implicit until `stop`."""

    variables: Indices
    start: int
    stop: int


@dataclass(frozen=True)
class Layout:
    """Position k holds row order[k], and front f the positions first[f]:first[f + 1].

    The ranges of the bands consist of whole fronts. They are nested or disjoint, and inner bands are listed first.
    """

    name: str
    order: Indices
    first: Indices
    bands: tuple[Band, ...] = ()


@dataclass(frozen=True)
class Rates:
    """The seconds that a kernel takes for a pair of entries updated, an entry cancelled, and so on."""

    update: float
    cancel: float
    assemble: float
    step: float
    stage: float
    replay_cancel: float
    replay_step: float
    replay_row: float
    flops_per_update: int

    def least_seconds(self, places: float, work: float, steps: int = 0) -> float:
        """The time of an iteration that does nothing but cancel so many entries and update so many pairs."""
        factor = self.update * work + self.cancel * places + self.step * steps
        return Cost(factor, self.replay_cancel * places + self.replay_step * steps, 0, 0).iteration_seconds


_FACTOR_CALL_SECONDS = 5e-5
_PROJECT_CALL_SECONDS = 3e-5
_SOLVE_SECONDS_PER_ENTRY = 1.5e-9


class Plan:
    """The stages for one layout of A. An explicit zero in A does not count as the start of its column."""

    def __init__(self, A: sp.csc_array, layout: Layout) -> None:
        self.A, self.layout = A, layout
        m, n = A.shape
        self.position = np.empty(m, np.int32)
        self.position[layout.order] = np.arange(m)
        front, heads_from, consumer, opening = _sequence(layout)
        sizes = np.diff(layout.first)
        front_at = np.repeat(np.flatnonzero(heads_from < 0).astype(np.int32), sizes)

        enters_at = first_positions(A.indptr, A.indices, A.data, self.position)
        enters_in = np.append(front_at, np.int64(len(front)))[enters_at]
        is_singleton = (np.diff(A.indptr) == 1) & (enters_at < m)
        for band, stage in zip(layout.bands, opening, strict=True):
            enters_at[band.variables], enters_in[band.variables] = band.start, stage
            is_singleton[band.variables] = False
        singletons = np.flatnonzero(is_singleton).astype(np.int32)
        self.singletons = singletons[np.argsort(enters_at[singletons], kind="stable")]
        self.singleton_start = np.searchsorted(enters_at[self.singletons], np.arange(m + 1)).astype(np.int32)
        enters_in[singletons] = len(front)  # in no stage, like an empty column
        entering = np.argsort(enters_in, kind="stable").astype(np.int32)
        entering_start = np.searchsorted(enters_in[entering], np.arange(len(front) + 1)).astype(np.int32)

        self._dense = np.concatenate([np.empty(0, np.int32), *(band.variables for band in layout.bands)])
        coefficient = np.full(n, -1, np.int32)
        coefficient[self._dense] = m + np.arange(len(self._dense))
        ends = np.array([band.stop for band in layout.bands], np.int32)
        self._band_end = np.repeat(ends, [len(band.variables) for band in layout.bands])
        self.stages = Stages(A, self.position, layout.first[front], sizes[front], heads_from, consumer, self._band_end)
        lay_out(self.stages, front_at, entering_start, entering, enters_at, coefficient)

        self.place_start = np.concatenate(([0], np.cumsum(self.stages.places)))
        self.places = int(self.place_start[-1]) + len(singletons)
        self._widths, self._heights = np.diff(self.stages.column_start), np.diff(self.stages.row_start)
        pivots = sizes[front].astype(np.intp)
        self._areas = (pivots + self._heights) * self._widths
        is_last = np.ones(len(front), bool)
        is_last[heads_from[heads_from >= 0]] = False
        trapezoids = np.where(is_last, pivots * self._widths - pivots * (pivots - 1) // 2, 0)
        self.triangle_start = np.where(is_last, np.cumsum(trapezoids) - trapezoids, -1)
        self.triangle_entries = int(trapezoids.sum())

    @property
    def fill(self) -> int:
        """The places below R that hold no entry of A."""
        return self.places - int(np.count_nonzero(self.A.data))

    @property
    def peak_entries(self) -> int:
        return self.places + self.triangle_entries + 2 * int(self._areas.max(initial=0))

    def cost(self, rates: Rates) -> Cost:
        work, steps = float(np.sum(self.stages.work)), int(np.sum(self.stages.steps))
        factor = rates.update * work + rates.cancel * self.places + rates.assemble * float(self._areas.sum())
        factor += rates.step * steps + rates.stage * self.stages.count + _FACTOR_CALL_SECONDS
        project = rates.replay_cancel * self.places + rates.replay_step * steps + _PROJECT_CALL_SECONDS
        project += rates.replay_row * float(self._heights.sum()) + _SOLVE_SECONDS_PER_ENTRY * self.triangle_entries
        entries = self.places + self.triangle_entries + int(self._band_lengths.sum())
        return Cost(factor, project, entries, rates.flops_per_update * work)

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.stages)

    def scaled_band(self, d: Vector, row_scale: Vector) -> tuple[Indices, Indices, Vector]:
        """The implicit entries of the bands, by position: where they start, their coefficients, and their values."""
        start, coefficient, row, variable, value = self.band_entries
        return start, coefficient, value * row_scale[row] * d[variable]

    @property
    def _band_lengths(self) -> Indices:
        return self.A.indptr[self._dense + 1] - self.A.indptr[self._dense]

    @cached_property
    def band_entries(self) -> tuple[Indices, Indices, Indices, Indices, Vector]:
        """As `scaled_band`, but with each entry's row, its variable and its value in A."""
        m, dense = self.A.shape[0], self.A[:, self._dense].tocoo()
        position = self.position[dense.row]
        implicit = position < self._band_end[dense.col]
        by_position = sp.csr_array((dense.data[implicit], (position[implicit], dense.col[implicit])), dense.shape)
        start, index = by_position.indptr.astype(np.int32), by_position.indices.astype(np.int32)
        return start, m + index, np.repeat(self.layout.order, np.diff(start)), self._dense[index], by_position.data


def _sequence(layout: Layout) -> tuple[Indices, Indices, Indices, list[int]]:
    """The stages: once the fronts in a band's range are done, the band passes over them all.

    Returns each stage's front, `heads_from` and the consumers known so far, and each band's first stage.
    """
    fronts = len(layout.first) - 1
    ranges = [np.searchsorted(layout.first, [band.start, band.stop]).tolist() for band in layout.bands]
    front, heads_from, consumer = np.full((3, fronts + sum(stop - start for start, stop in ranges)), -1, np.int32)
    holder = np.empty(fronts, np.int32)  # the stage that last had each front's heads
    done, count, opening = 0, 0, []
    for start, stop in [*ranges, (fronts, fronts)]:
        holder[done:stop] = np.arange(count, count + stop - done)
        front[holder[done:stop]] = np.arange(done, stop)
        done, count = stop, count + stop - done
        stages = np.arange(count, count + stop - start)
        front[stages], heads_from[stages] = np.arange(start, stop), holder[start:stop]
        consumer[stages[:-1]], holder[start:stop] = stages[1:], stages
        opening.append(count)
        count += stop - start
    return front, heads_from, consumer, opening[:-1]
