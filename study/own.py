"""What a user's own functions have in common: their names, their faults, their answers."""

import reprlib
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
from cyclex.study.numerics.arrays import Floats
from scipy import sparse

OwnFunction = Callable[..., Any]


def is_own(name: object) -> bool:
    """Whether a name has the form "module:function"."""
    module, colon, function = str(name).rpartition(":")
    return bool(colon) and all(map(str.isidentifier, (*module.split("."), function)))


def called(kind: str, function: OwnFunction, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        # Code that travelled by value has a file name in angle brackets.
        theirs = [frame for frame in frames if frame.filename.startswith("<dynamic")] or frames
        place = f"in {theirs[-1].name}, line {theirs[-1].lineno}"
        raise ValueError(f"your {kind} raised {type(error).__name__} ({place}): {error}") from error


def square_answer(kind: str, answer: Any, size: int, meaning: str) -> Floats:
    return array_answer(kind, answer, (size, size), meaning)


def array_answer(kind: str, answer: Any, shape: tuple[int, ...], meaning: str) -> Floats:
    amount = f"{' × '.join(map(str, shape))} finite numbers" if shape else "one finite number"
    wanted = f"your {kind} must return {meaning}: {amount}"
    numbers = as_numbers(answer)
    if numbers is None or numbers.shape != shape:
        raise ValueError(f"{wanted}, not {described(answer)}")
    if not np.isfinite(numbers).all():
        raise ValueError(f"{wanted}, with no NaN or infinity")
    return numbers.astype(float)


def as_numbers(answer: Any) -> np.ndarray | None:
    """None unless it is a real number, or an array of them."""
    try:
        array = np.asarray(answer.toarray() if sparse.issparse(answer) else answer)
    except ValueError:  # parts of several shapes
        return None
    return array if array.dtype.kind in "biuf" else None


def described(answer: Any) -> str:
    """A wrong answer, in a few words."""
    if getattr(answer, "shape", ()):
        is_real = as_numbers(answer) is not None
        return f"an array of shape {answer.shape}" if is_real else "an array of other values"
    if isinstance(answer, int | float | str | list | tuple | np.generic | None):
        return reprlib.repr(answer.item() if isinstance(answer, np.generic) else answer)
    return f"a {type(answer).__name__}"
