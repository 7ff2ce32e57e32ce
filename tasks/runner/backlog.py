"""The trials still to run, cut into batches of a few seconds as they are asked for."""

import heapq
import math
import random
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

import pyarrow as pa
from cyclex.tasks.runner.batch import Batch, GraphGroup, TrialRange, sliced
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
_USUAL_GROUP, _LONGEST_GROUP = 32, 128  # trials; the driver pays for each group


class Backlog:
    def __init__(self, ledger: Ledger) -> None:
        self._fresh = _interleaved(ledger)
        self._returned: deque[GraphGroup] = deque()
        self._waiting_runs = ledger.expected_runs - ledger.stored_runs
        self._timed_runs = self._timed_seconds = 0.0

    def __bool__(self) -> bool:
        return self._waiting_runs > 0

    def take(self, tasks: int) -> Batch:
        """The next batch, small enough that what remains can be shared among `tasks` tasks."""
        room = self._batch_runs(tasks)
        ranges: list[TrialRange] = []
        while room > 0 and self:
            group, rest = _cut(
                self._returned.popleft() if self._returned else next(self._fresh), room
            )
            self._returned.extendleft(filter(None, reversed(rest)))
            ranges += group
            runs = sum(span.runs for span in group)
            self._waiting_runs -= runs
            room -= runs
            if group[0].last_attempt:  # suspects lead the queue, so each has a batch to itself
                break
        return Batch(ranges, CUTOFF_SECONDS)

    def settle(self, batch: Batch, outcome: Finished | Fault) -> pa.Table:
        """The runs that `batch` came to. Its other trials return to the backlog."""
        if isinstance(outcome, Fault):
            return self._settle_fault(batch, outcome)
        runs = unpack_runs(outcome.runs)
        before, current, after = batch.split(outcome.trials)
        if current and before[-1]:  # cut off on one graph, whose FVS need not be solved again
            size, bound, optimal = (runs[column][-1].as_py() for column in FVS_COLUMNS)
            if size is not None:
                current = [replace(span, fvs=(size, bound, optimal)) for span in current]
        self._give_back([current, *after])
        self._timed_runs = _MEMORY * self._timed_runs + len(runs)
        self._timed_seconds = _MEMORY * self._timed_seconds + outcome.seconds
        return runs

    def _settle_fault(self, batch: Batch, fault: Fault) -> pa.Table:
        before, (failed, *others), after = batch.split(fault.position)
        self._give_back([*before, others, *after])
        if failed.last_attempt or (fault.status == "timeout" and len(failed.arms) == 1):
            from cyclex.tasks.trial import failed_runs  # slow to import, and seldom needed here

            cell, index, arms = failed.cell, failed.trials[0], failed.arms
            runs = failed_runs(cell, index, arms, fault.status, fault.reason)
            return pa.Table.from_pylist(runs, SCHEMA)
        # Each arm again, alone: the others may be sound, or the process was killed from outside.
        self._give_back([[replace(failed, arms=(arm,), last_attempt=True)] for arm in failed.arms])
        return SCHEMA.empty_table()

    def _give_back(self, groups: list[GraphGroup]) -> None:
        for group in filter(None, groups):
            self._waiting_runs += sum(span.runs for span in group)
            (self._returned.appendleft if group[0].last_attempt else self._returned.append)(group)

    def _batch_runs(self, tasks: int) -> int:
        share = self._waiting_runs / tasks
        if not self._timed_seconds:
            return math.ceil(min(_FIRST_RUNS, share))
        rate = self._timed_runs / self._timed_seconds
        runs = min(BATCH_SECONDS * rate, max(share, _SHORTEST_SECONDS * rate), _MOST_RUNS)
        return math.ceil(runs)


def _cut(group: GraphGroup, room: int) -> tuple[GraphGroup, list[GraphGroup]]:
    """About `room` runs, and the rest. A graph's cells stay together until its FVS is known."""
    per_graph = sum(len(span.arms) for span in group)
    graphs = math.ceil(room / per_graph)
    head, rest = group, []
    if graphs < len(group[0].trials):
        head, rest = sliced(group, 0, graphs), sliced(group, graphs)
    limit = room if head[0].fvs else _MOST_RUNS
    cells = math.ceil(len(head) * limit / per_graph)
    return head[:cells], [head[cells:], rest]


def _interleaved(ledger: Ledger) -> Iterator[GraphGroup]:
    """Short groups, each from the family of cells that is furthest behind, with ties shuffled.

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
        longest = min(max(_USUAL_GROUP, sum(counts) / 100), _LONGEST_GROUP)
        length = min(max(counts) / 10, longest / len(cells))
        stop = min(start + math.ceil(length), *counts)
        if stop < max(counts):
            heapq.heappush(behind, (stop / max(counts), rank, stop))
        groups: dict[range, GraphGroup] = defaultdict(list)
        for cell in cells:
            for trials, arms in ledger.missing(cell, range(start, stop)):
                groups[trials].append(TrialRange(cell, trials, arms))
        yield from groups.values()
