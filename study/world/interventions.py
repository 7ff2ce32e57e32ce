"""What an experiment does to its targets."""

from dataclasses import dataclass
from numbers import Real

RANDOM = "random"

_MAX_LEVEL = 100.0


@dataclass(frozen=True)
class Intervention:
    """With all of its causes cut, a target is held at its level, or else set at random. If it
    keeps some, it keeps its noise too, and that moves by the level."""

    strength: float | None = None  # the share of its causes' effects that it loses; None cuts them
    level: float | None = None  # in standard deviations of the flawless observations

    @classmethod
    def named(cls, kind: str, strength: float, level: str) -> "Intervention":
        """From the axes `intervention`, `strength` and `level`."""
        strengths = {"perfect": None, "soft": strength, "shift": 0.0}
        return cls(strengths[kind], None if level == RANDOM else float(level))


def level_text(level: object) -> str:
    """The one spelling of a level."""
    if level == RANDOM:
        return RANDOM
    try:
        is_number = isinstance(level, str | Real) and not isinstance(level, bool)
        number = float(str(level)) if is_number else float("nan")
    except ValueError:
        number = float("nan")
    if not abs(number) <= _MAX_LEVEL:
        raise ValueError(
            f'a level is "{RANDOM}", or a number of standard deviations from {-_MAX_LEVEL:g} to '
            f"{_MAX_LEVEL:g}, not {level!r}"
        )
    return repr(number + 0.0).removesuffix(".0")
