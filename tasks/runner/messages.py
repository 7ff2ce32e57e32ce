"""What a batch comes to. Only the standard library is needed to pass these on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finished:
    """The first `trials` trials of the batch ran; the rest did not fit in its time."""

    trials: int
    seconds: float  # without compilation
    runs: bytes  # see `packing`


@dataclass(frozen=True)
class Fault:
    """The trial at `position` ended its process, and the batch's runs went with it."""

    position: int
    status: str
    reason: str


@dataclass(frozen=True)
class WorkerError:
    """The worker cannot run any trial."""

    reason: str
