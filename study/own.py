"""What a user's own functions have in common: their names, their faults, their answers."""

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
    try:
        matrix = np.asarray(answer.toarray() if sparse.issparse(answer) else answer)
    except ValueError:  # parts of several shapes
        matrix = np.array(None)
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"{wanted}, not a {type(answer).__name__} of {matrix.dtype}")
    if matrix.shape != shape:
        raise ValueError(f"{wanted}, not an array of shape {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{wanted}, but some are NaN or infinite")
    return matrix.astype(float)
