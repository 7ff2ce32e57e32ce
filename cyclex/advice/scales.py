"""Columns on an awkward scale: binary ones, and those too large or small to be squared."""

from collections.abc import Iterator, Sequence

import numpy as np

from cyclex.advice.names import listed
from cyclex.study.numerics.arrays import Floats


def near_one(values: Floats) -> tuple[Floats, Floats]:
    """The columns divided by powers of two, which is exact, so that squares stay finite."""
    scales = np.ldexp(1.0, np.frexp(np.abs(values).max(axis=0))[1] - 1)
    return values / scales, scales


def binary_warnings(values: Floats, names: Sequence[str], label: str) -> Iterator[str]:
    is_binary = ((values == values.min(axis=0)) | (values == values.max(axis=0))).all(axis=0)
    if binary := [name for name, two_valued in zip(names, is_binary, strict=True) if two_valued]:
        yield (
            f"In {label}, {listed(binary)} {'are' if len(binary) > 1 else 'is'} binary, with only "
            "two values. The model fits a binary variable only if nothing causes it, so edges "
            "may be wrong. Use --exclude, or --condition if it marks an experiment."
        )
