"""Tests of the model's assumptions, one to a file. Each gives a `Diagnostic` if it rejects."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any

from cyclex.study.inference.options import indices


class Kind(IntEnum):
    """Worst first."""

    # The model does not hold, so the graph may be wrong in any way.
    FAILURE = auto()
    CONTRADICTION = auto()
    DEPENDENCE = auto()
    MISPREDICTION = auto()
    NONLINEARITY = auto()
    HIDDEN_CAUSE = auto()
    MEASUREMENT_NOISE = auto()
    SIDE_EFFECT = auto()
    NOT_CUT = auto()
    # The model may hold, but these data or this search cannot single out its graph.
    NOT_CONVERGED = auto()
    GAUSSIAN_NOISE = auto()
    SERIAL_CORRELATION = auto()
    NO_EFFECT = auto()
    COMPETING_MODELS = auto()
    LOW_POWER = auto()
    # A flaw in the data was found and allowed for.
    UNUSED_DATA = auto()
    NOISE_ALLOWED_FOR = auto()
    OUTLIERS = auto()
    DUPLICATES = auto()
    # Nothing was found, as nothing could be tested.
    UNCHECKED = auto()

    @property
    def is_misfit(self) -> bool:
        return self < Kind.NOT_CONVERGED

    @property
    def casts_doubt(self) -> bool:
        return self < Kind.UNUSED_DATA

    @property
    def is_warning(self) -> bool:
        """Or else it is a note."""
        return self < Kind.UNCHECKED


@dataclass(frozen=True)
class Diagnostic:
    kind: Kind
    variables: tuple[int, ...]  # that it concerns, if it can tell
    text: str  # what was found, and what to do about it

    @classmethod
    def about(cls, kind: Kind, chosen: Any, text: str) -> "Diagnostic":
        """`chosen` is a mask of the variables, or their numbers."""
        return cls(kind, tuple(sorted(indices(chosen))), text)


def worst_first(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return sorted(dict.fromkeys(diagnostics), key=lambda diagnostic: diagnostic.kind)
