"""A batch: the trials of one Ray task."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from cyclex.tasks.spec.grid import Arm, Cell

GRACE_SECONDS = 3.0  # lets a trial that checks its own limits stop by itself


@dataclass(frozen=True)
class Stretch:
    """Consecutive trials of one cell that need the same arms."""

    cell: Cell
    trials: range
    arms: tuple[Arm, ...]
    last_chance: bool = False  # after a fault; another one becomes a run
    fvs: tuple[int, int, bool] | None = None  # of its one trial's graph, if that is known

    @property
    def runs(self) -> int:
        return len(self.trials) * len(self.arms)

    @property
    def hard_limit(self) -> float:
        """The seconds after which one of these trials is ended from outside."""
        return len(self.arms) * self.cell.time_limit + self.cell.fvs_time_limit + GRACE_SECONDS


# Stretches of the same trials, in cells that meet the same graphs. They run graph by graph.
Bundle = list[Stretch]


def sliced(bundle: Bundle, start: int, stop: int | None = None) -> Bundle:
    trials = bundle[0].trials[start:stop] if bundle else range(0)
    return [replace(stretch, trials=trials) for stretch in bundle] if trials else []


@dataclass(frozen=True)
class Batch:
    stretches: list[Stretch]
    seconds: float  # no trial is begun after this long

    @cached_property
    def bundles(self) -> list[Bundle]:
        groups = groupby(self.stretches, lambda stretch: (stretch.cell.graph_key, stretch.trials))
        return [list(bundle) for _, bundle in groups]

    def __iter__(self) -> Iterator[tuple[Stretch, int]]:
        for bundle in self.bundles:
            yield from ((stretch, index) for index in bundle[0].trials for stretch in bundle)

    def split(self, count: int) -> tuple[list[Bundle], Bundle, list[Bundle]]:
        """The first `count` trials; the others on the next one's graph; and the rest."""
        for at, bundle in enumerate(self.bundles):
            graphs, cells = divmod(count, len(bundle))
            if graphs < len(bundle[0].trials):
                current = sliced(bundle, graphs, graphs + 1)
                before = [*self.bundles[:at], sliced(bundle, 0, graphs), current[:cells]]
                after = [sliced(bundle, graphs + 1), *self.bundles[at + 1 :]]
                return before, current[cells:], after
            count -= len(bundle) * len(bundle[0].trials)
        return self.bundles, [], []
