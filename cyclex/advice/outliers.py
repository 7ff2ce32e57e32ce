"""Values far from all others, such as -999 for "not measured". One can change the graph."""

from collections.abc import Iterator, Sequence

import numpy as np

from cyclex.study.numerics.arrays import Floats

# Noise as heavy-tailed as Student's t(3) leaves such a gap in about one column of 8,000.
_GAP = 20
_MOST_DIFFERENT_VALUES = 3
_LARGEST_SHARE = 0.25


def outlier_warnings(values: Floats, names: Sequence[str], label: str) -> Iterator[str]:
    for name, column in zip(names, values.T, strict=True):
        centre = np.median(column)
        distances = np.abs(column - centre)
        outermost = np.unique(distances)[-_MOST_DIFFERENT_VALUES - 1 :]
        # The step between the two values of a switch is no gap.
        gaps = (outermost[1:] > _GAP * outermost[:-1]) & (outermost[:-1] > 1e-9 * abs(centre))
        far = distances > outermost[gaps.argmax()] if gaps.any() else np.zeros(len(column), bool)
        if 0 < far.mean() < _LARGEST_SHARE:
            yield (
                f"In {label}, {name} has {far.sum():,} value(s) far from all others, such as "
                f"{column[distances.argmax()]:g}. That can change the graph. If they are errors "
                "or stand for missing values, empty those cells and use --drop-missing."
            )
