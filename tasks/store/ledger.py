"""Which of a grid's runs are stored: one flag per run, whatever the runs hold."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from cyclex.tasks.spec.grid import Arm, Cell
from numpy.typing import NDArray


class Ledger:
    """Numbers the runs of a grid by cell, then trial, then arm, and ticks off the stored ones."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells = cells
        self.statuses: Counter[str] = Counter()
        self._first_run: dict[str, int] = {}
        self._cell = {cell.key: cell for cell in cells}
        self.expected_runs = 0
        self.waived_runs = 0  # of those that count as stored; see `require_only`
        for cell in cells:
            self._first_run[cell.key] = self.expected_runs
            self.expected_runs += cell.trials * len(cell.arms)
        self._stored = np.zeros(self.expected_runs, bool)

    @property
    def stored_runs(self) -> int:
        return int(np.count_nonzero(self._stored))

    @property
    def expected_trials(self) -> int:
        return sum(cell.trials for cell in self.cells)

    def stored(self, cell: Cell) -> NDArray[np.bool_]:
        """Flags by trial and arm."""
        first = self._first_run[cell.key]
        return self._stored[first : first + cell.trials * len(cell.arms)].reshape(cell.trials, -1)

    def unfinished(self, cell: Cell) -> int:
        """How many trials of `cell` lack a run."""
        return cell.trials - int(np.count_nonzero(self.stored(cell).all(axis=1)))

    def missing(self, cell: Cell, trials: range) -> Iterator[tuple[range, tuple[Arm, ...]]]:
        """Runs of consecutive `trials` that lack the same arms."""
        stored = self.stored(cell)[trials.start : trials.stop]
        if stored.all():
            return
        if not stored.any():  # the usual case, on the driver's hot path
            yield trials, cell.arms
            return
        changes = (stored[1:] != stored[:-1]).any(axis=1).nonzero()[0] + 1
        for start, stop in zip([0, *changes], [*changes, len(stored)], strict=True):
            arms = tuple(arm for arm, has in zip(cell.arms, stored[start], strict=True) if not has)
            if arms:
                yield trials[start:stop], arms

    def enter(self, runs: pa.Table) -> None:
        numbers = self.run_numbers(runs)
        self._stored[numbers[numbers >= 0]] = True
        for entry in pc.value_counts(runs["status"].filter(numbers >= 0)).to_pylist():
            self.statuses[entry["values"]] += entry["counts"]

    def include(self, other: "Ledger") -> None:
        """Tick off the runs that another ledger of the same grid has."""
        self._stored |= other._stored

    def require_only(self, wanted: NDArray[np.bool_]) -> None:
        """Tick off all other runs. `wanted` has a flag for each run's number."""
        self._stored |= ~wanted
        self.waived_runs = int(np.count_nonzero(~wanted))

    def run_numbers(self, runs: pa.Table) -> NDArray[np.int64]:
        """Each run's place in the grid, or -1 if it has none."""
        keys = pc.utf8_rtrim(runs["trial_id"], "0123456789")
        groups = pa.table(
            {
                "key": keys,
                "policy": runs["policy"],
                "sampler": runs["sampler"],
                "at": np.arange(len(runs)),
            }
        ).group_by(["key", "policy", "sampler"], use_threads=False)
        found = groups.aggregate([("at", "list")]).combine_chunks()
        trials = runs["trial"].to_numpy().astype(np.int64)
        numbers = np.full(len(runs), -1)
        labels = found.select(["key", "policy", "sampler"]).to_pylist()
        for label, places in zip(labels, found["at_list"], strict=True):
            cell = self._cell.get(label["key"].removesuffix("-"))
            arms = [(arm.policy, arm.sampler) for arm in cell.arms] if cell else []
            if cell and (arm := (label["policy"], label["sampler"])) in arms:
                at = places.values.to_numpy()
                at = at[trials[at] < cell.trials]
                numbers[at] = self._first_run[cell.key] + trials[at] * len(arms) + arms.index(arm)
        return numbers
