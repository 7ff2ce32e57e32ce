"""The parts of an answer that can be read by attribute, or by their keys in the JSON."""

from typing import Any, NamedTuple


def _by_key_too(record: Any, key: Any) -> Any:
    return record._asdict()[key] if isinstance(key, str) else tuple.__getitem__(record, key)


class PlannedExperiment(NamedTuple):
    targets: list[str]
    values: list[float]  # at which to hold them; empty if they should be set at random
    samples: int  # about how many

    def __getitem__(self, key: Any) -> Any:
        return _by_key_too(self, key)


class EdgeProbability(NamedTuple):
    source: str
    target: str
    probability: float

    def __getitem__(self, key: Any) -> Any:
        return _by_key_too(self, key)
