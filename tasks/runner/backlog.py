"""The trials still to run, cut into batches of a few seconds as they are asked for."""

import heapq
import math
import random
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

import pyarrow as pa
from cyclex.tasks.runner.batch import Batch, Bundle, Stretch, sliced
from cyclex.tasks.runner.messages import Fault, Finished
from cyclex.tasks.runner.packing import unpack_runs
from cyclex.tasks.store.columns import FVS_COLUMNS, SCHEMA
from cyclex.tasks.store.ledger import Ledger

BATCH_SECONDS = 4.0
CUTOFF_SECONDS = 6.0  # with the store's flushing, this bounds the work that a kill can lose
_SHORTEST_SECONDS = 0.5
_FIRST_RUNS = 8  # until a batch has been timed
_MOST_RUNS = 5_000
_MEMORY = 0.9  # the weight that earlier timings keep at each new one
_USUAL_BUNDLE, _LONGEST_BUNDLE = 32, 128  # trials; the driver pays for each bundle


class Backlog:
    def __init__(self, ledger: Ledger) -> None:
        self._fresh = _interleaved(ledger)
        self._returned: deque[Bundle] = deque()
        self._waiting_runs = ledger.expected_runs - ledger.stored_runs
        self._timed_runs = self._timed_seconds = 0.0

    def __bool__(self) -> bool:
        return self._waiting_runs > 0

    def take(self, tasks: int) -> Batch:
        """The next batch, small enough that what remains can be shared among `tasks` tasks."""
        room = self._batch_runs(tasks)
        stretches: list[Stretch] = []
        while room > 0 and self:
            bundle, rest = _cut(
                self._returned.popleft() if self._returned else next(self._fresh), room
            )
            self._returned.extendleft(filter(None, reversed(rest)))
            stretches += bundle
            runs = sum(stretch.runs for stretch in bundle)
            self._waiting_runs -= runs
            room -= runs
            if bundle[0].last_chance:  # suspects lead the queue, so each has a batch to itself
                break
        return Batch(stretches, CUTOFF_SECONDS)

    def settle(self, batch: Batch, outcome: Finished | Fault) -> pa.Table:
        """The runs that `batch` came to. Its other trials return to the backlog."""
        if isinstance(outcome, Fault):
            return self._settle_fault(batch, outcome)
        runs = unpack_runs(outcome.runs)
        before, current, after = batch.split(outcome.trials)
        if current and before[-1]:  # cut off on one graph, whose FVS need not be solved again
            size, bound, optimal = (runs[column][-1].as_py() for column in FVS_COLUMNS)
            if size is not None:
                current = [replace(stretch, fvs=(size, bound, optimal)) for stretch in current]
        self._give_back([current, *after])
        self._timed_runs = _MEMORY * self._timed_runs + len(runs)
        self._timed_seconds = _MEMORY * self._timed_seconds + outcome.seconds
        return runs

    def _settle_fault(self, batch: Batch, fault: Fault) -> pa.Table:
        before, (culprit, *others), after = batch.split(fault.position)
        self._give_back([*before, others, *after])
        if culprit.last_chance or (fault.status == "timeout" and len(culprit.arms) == 1):
            from cyclex.tasks.trial import failed_runs  # slow to import, and seldom needed here

            cell, index, arms = culprit.cell, culprit.trials[0], culprit.arms
            runs = failed_runs(cell, index, arms, fault.status, fault.reason)
            return pa.Table.from_pylist(runs, SCHEMA)
        # Each arm again, alone: the others may be sound, or the process was killed from outside.
        self._give_back([[replace(culprit, arms=(arm,), last_chance=True)] for arm in culprit.arms])
        return SCHEMA.empty_table()

    def _give_back(self, bundles: list[Bundle]) -> None:
        for bundle in filter(None, bundles):
            self._waiting_runs += sum(stretch.runs for stretch in bundle)
            (self._returned.appendleft if bundle[0].last_chance else self._returned.append)(bundle)

    def _batch_runs(self, tasks: int) -> int:
        share = self._waiting_runs / tasks
        if not self._timed_seconds:
            return math.ceil(min(_FIRST_RUNS, share))
        rate = self._timed_runs / self._timed_seconds
        runs = min(BATCH_SECONDS * rate, max(share, _SHORTEST_SECONDS * rate), _MOST_RUNS)
        return math.ceil(runs)


def _cut(bundle: Bundle, room: int) -> tuple[Bundle, list[Bundle]]:
    """About `room` runs, and the rest. A graph's cells stay together until its FVS is known."""
    per_graph = sum(len(stretch.arms) for stretch in bundle)
    graphs = math.ceil(room / per_graph)
    head, rest = bundle, []
    if graphs < len(bundle[0].trials):
        head, rest = sliced(bundle, 0, graphs), sliced(bundle, graphs)
    limit = room if head[0].fvs else _MOST_RUNS
    cells = math.ceil(len(head) * limit / per_graph)
    return head[:cells], [head[cells:], rest]


def _interleaved(ledger: Ledger) -> Iterator[Bundle]:
    """Short bundles, each from the family of cells that is furthest behind, with ties shuffled.

    Cheap and costly trials are thereby mixed: the pace so far predicts both the size of a batch
    and the time left, and a partial study covers the whole grid.
    """
    by_graph = defaultdict(list)
    for cell in filter(ledger.unfinished, ledger.cells):
        by_graph[cell.graph_key].append(cell)
    families = [sorted(cells, key=attrgetter("work_keys")) for cells in by_graph.values()]
    random.Random(0).shuffle(families)
    behind = [(0.0, rank, 0) for rank in range(len(families))]
    while behind:
        _, rank, start = heapq.heappop(behind)
        cells = [cell for cell in families[rank] if cell.trials > start]
        counts = [cell.trials for cell in cells]
        longest = min(max(_USUAL_BUNDLE, sum(counts) / 100), _LONGEST_BUNDLE)
        length = min(max(counts) / 10, longest / len(cells))
        stop = min(start + math.ceil(length), *counts)
        if stop < max(counts):
            heapq.heappush(behind, (stop / max(counts), rank, stop))
        bundles: dict[range, Bundle] = defaultdict(list)
        for cell in cells:
            for trials, arms in ledger.missing(cell, range(start, stop)):
                bundles[trials].append(Stretch(cell, trials, arms))
        yield from bundles.values()
