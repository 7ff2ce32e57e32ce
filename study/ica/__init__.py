"""ICA modes: ways from data to the rows of `I − W`, and to the variable that owns each."""

from importlib import import_module

from cyclex.study.choices import choose
from cyclex.study.ica.protocol import Mode
from cyclex.study.own import OwnFunction, is_own

# Each module has a `MODE`. It is loaded on first use, as solvers are slow to import.
MODES = {
    "oracle": "cyclex.study.ica.oracle",
    "fastica": "cyclex.study.ica.fastica",
    "calibrated": "cyclex.study.ica.calibrated",
    "joint": "cyclex.study.ica.joint",
    "llc": "cyclex.study.ica.llc",
    "nonlinear": "cyclex.study.ica.nonlinear",
    "jacobian": "cyclex.study.ica.jacobian",
}


def mode_named(ica: str | OwnFunction) -> Mode:
    """The name of a user's function says what its mode needs and gives, but cannot fit."""
    if callable(ica) or is_own(ica):
        return import_module("cyclex.study.ica.own").mode_of(ica)
    return import_module(choose("ica", ica, MODES)).MODE


def checked_error_level(level: float) -> float:
    if not (isinstance(level, int | float) and 1e-12 <= level <= 0.5):
        raise ValueError(f"the error level must be from 1e-12 to 0.5, not {level!r}")
    return level
