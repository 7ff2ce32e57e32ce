"""What a report says about the run behind its runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from cyclex.analysis.topics.requested import Request
from cyclex.analysis.topics.requested_table import TableRequest


@dataclass(frozen=True)
class About:
    """The facts of a study that its runs do not hold."""

    title: str
    spec_text: str  # as TOML
    command: str  # runs the study again
    expected_runs: int  # a frame with fewer runs is reported as partial
    versions: dict[str, str]
    requests: Sequence[Request | TableRequest] = ()  # the figures and tables of its spec

    def notice(self, runs: int) -> str:
        """What every figure and table says while runs are lacking."""
        partial = runs < self.expected_runs
        return f" Partial study: {runs:,} of {self.expected_runs:,} runs." * partial
