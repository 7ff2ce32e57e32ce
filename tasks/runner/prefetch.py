"""How many tasks to keep pending, which is also what makes an autoscaler add nodes.

Tasks vanish with their driver. A standing request for cores would outlive a killed one, and keep
the cluster at full size.
"""

from dataclasses import dataclass

from cyclex.tasks.runner.messages import Fault, Finished

_WORTH_A_CORE_SECONDS = 30.0  # less work would be over before its node had booted
_WORTH_A_CORE_RUNS = 8  # until a batch has been timed
_MOST_WAITING = 1_000  # all that Ray's autoscaler looks at


@dataclass(frozen=True)
class Prefetch:
    spare: int = 1
    most: int | None = None
    grows_below: float = 0  # a cluster with fewer cores is asked for all that the study can use

    def tasks(self, cores: int, usable_cores: int) -> int:
        wanted = min(usable_cores - cores, _MOST_WAITING) if cores < self.grows_below else 0
        return self.most or cores + max(cores, self.spare, wanted)


class Workload:
    def __init__(self, runs: int) -> None:
        self._runs_left = runs
        self._timed_runs, self._seconds = 0, 0.0

    def note(self, runs: int, outcome: Finished | Fault) -> None:
        self._runs_left -= runs
        if isinstance(outcome, Finished):
            self._timed_runs += runs
            self._seconds += outcome.seconds

    def usable_cores(self) -> int:
        if not self._timed_runs:
            return self._runs_left // _WORTH_A_CORE_RUNS
        seconds_left = self._runs_left * self._seconds / self._timed_runs
        return min(self._runs_left, int(seconds_left / _WORTH_A_CORE_SECONDS))
