"""An oracle for non-linear ICA: the data are Jacobians of the map from variables to noise.

Their values differ from point to point, so rows can be told apart by their support alone.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from cyclex.study.ica.labelling import Evidence, Labelling, Unmixing
from cyclex.study.ica.protocol import Mode
from cyclex.study.inference.options import Options, Targets
from cyclex.study.numerics.sparse_rows import as_rows
from scipy import sparse

Support = tuple[int, ...]


def fit(observed: Iterable[Any], options: Options) -> Labelling:
    return Labelling.of(Supports(_support(observed)), options)


# A soft intervention changes no support.
MODE = Mode(fit, reads="jacobians", gives_weights=False, linear_only=False, takes_soft=False)


class Supports(Unmixing):
    def __init__(self, rows: sparse.csr_array) -> None:
        self.rows = rows
        self._rows_with: dict[Support, list[int]] = defaultdict(list)
        for row, support in enumerate(_listed(rows)):
            self._rows_with[support].append(row)
        self.twins = [set(rows) for rows in self._rows_with.values() if len(rows) > 1]

    def examine(self, targets: Targets, data: Iterable[Any]) -> Evidence:
        left = Counter(_listed(_support(data)))
        own, foreign = [], []
        for support, rows in self._rows_with.items():
            if not left[support]:
                own += rows
            elif left[support] == len(rows) and len(support) > 1:  # else there was nothing to cut
                foreign += rows
        return Evidence(tuple(own), tuple(foreign))


def _support(jacobians: Iterable[Any]) -> sparse.csr_array:
    """Ones wherever some Jacobian is not zero."""
    total = sum(abs(as_rows(jacobian).matrix()) for jacobian in jacobians)
    return as_rows(total).matrix().astype(bool).astype(np.float64)


def _listed(rows: sparse.csr_array) -> list[Support]:
    return [tuple(rows.indices[start:end].tolist()) for start, end in pairwise(rows.indptr)]
