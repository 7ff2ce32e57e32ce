"""One account of all the data sets."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices, Mask
from scipy.sparse.csgraph import connected_components


@dataclass(frozen=True, eq=False)
class LinearModel:
    rows: Floats  # of `I − W`, at any scale; row `v` is our best guess at variable `v`'s
    support: Mask  # with the diagonal
    links: Mask  # symmetric: pairs of rows whose noise is dependent
    excused: Mask  # `[data set, row]`: it does not hold there, although it is no target's

    @cached_property
    def together(self) -> Mask:
        """Pairs of rows that a chain of links joins, and each row with itself."""
        if not self.links.any():
            return np.eye(len(self.rows), dtype=bool)
        group = connected_components(self.links)[1]
        return group[:, None] == group

    @property
    def groups(self) -> list[Indices]:
        """Those of more than one row."""
        firsts = np.unique(self.together.argmax(axis=1)[self.links.any(axis=1)])
        return [np.flatnonzero(self.together[first]) for first in firsts]

    def relabelled(self, order: Indices) -> "LinearModel":
        """Variable `v` takes row `order[v]`."""
        support = self.support[order] | np.eye(len(order), dtype=bool)
        return LinearModel(
            self.rows[order], support, self.links[order][:, order], self.excused[:, order]
        )

    def on(self, support: Mask, rows: Floats | None = None) -> "LinearModel":
        return replace(self, rows=(self.rows if rows is None else rows) * support, support=support)
