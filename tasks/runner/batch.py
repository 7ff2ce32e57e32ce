"""A batch: the trials of one Ray task."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from cyclex.tasks.spec.grid import Arm, Cell

GRACE_SECONDS = 3.0  # lets a trial that checks its own limits stop by itself


@dataclass(frozen=True)
class TrialRange:
    """Consecutive trials of one cell that need the same arms."""

    cell: Cell
    trials: range
    arms: tuple[Arm, ...]
    last_attempt: bool = False  # after a fault; another one becomes a run
    fvs: tuple[int, int, bool] | None = None  # of its one trial's graph, if that is known

    @property
    def runs(self) -> int:
        return len(self.trials) * len(self.arms)

    @property
    def hard_limit(self) -> float:
        """The seconds after which one of these trials is ended from outside."""
        return len(self.arms) * self.cell.time_limit + self.cell.fvs_time_limit + GRACE_SECONDS


# Ranges of the same trials, in cells that meet the same graphs. They run graph by graph.
GraphGroup = list[TrialRange]


def sliced(group: GraphGroup, start: int, stop: int | None = None) -> GraphGroup:
    trials = group[0].trials[start:stop] if group else range(0)
    return [replace(span, trials=trials) for span in group] if trials else []


@dataclass(frozen=True)
class Batch:
    ranges: list[TrialRange]
    seconds: float  # no trial is begun after this long

    @cached_property
    def groups(self) -> list[GraphGroup]:
        by_graph = groupby(self.ranges, lambda span: (span.cell.graph_key, span.trials))
        return [list(group) for _, group in by_graph]

    def __iter__(self) -> Iterator[tuple[TrialRange, int]]:
        for group in self.groups:
            yield from ((span, index) for index in group[0].trials for span in group)

    def split(self, count: int) -> tuple[list[GraphGroup], GraphGroup, list[GraphGroup]]:
        """The first `count` trials; the others on the next one's graph; and the rest."""
        for at, group in enumerate(self.groups):
            graphs, cells = divmod(count, len(group))
            if graphs < len(group[0].trials):
                current = sliced(group, graphs, graphs + 1)
                before = [*self.groups[:at], sliced(group, 0, graphs), current[:cells]]
                after = [sliced(group, graphs + 1), *self.groups[at + 1 :]]
                return before, current[cells:], after
            count -= len(group) * len(group[0].trials)
        return self.groups, [], []
