"""One account of all the data sets."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from cyclex.study.numerics.arrays import Floats, Indices, Mask, Singles


class Reading(NamedTuple):
    """All that was taken from the samples, near some rows. Each array is first indexed by row."""

    anchors: Floats  # those rows, with variance 1 in the observations
    learnt_on: Mask  # `[row, data set]`
    coefficients: Singles  # of the score's non-linear part; 0 if the noise may be Gaussian
    excess: Floats  # Fisher's information beyond a Gaussian's
    steadiness: Floats  # what a sample variance is worth, beside a Gaussian's
    pulls: Floats  # `[row, data set, variable]`: the mean of that part times the variable
    spreads: Floats  # `[row, data set]`: that part's variance


@dataclass(frozen=True, eq=False)
class LinearModel:
    rows: Floats  # of `I − W`, at any scale; row `v` is our best guess at variable `v`'s
    support: Mask  # with the diagonal
    links: Mask  # symmetric: pairs of rows whose noise is dependent
    excused: Mask  # `[data set, row]`: it does not hold there, although it is no target's
    noise: Floats | None = None  # of measurement: its share of each variable's observed variance
    reading: Reading | None = None  # the last one, which spares the next most of its work

    @cached_property
    def together(self) -> Mask:
        """Pairs of rows that a chain of links joins, and each row with itself."""
        together = self.links | np.eye(len(self.rows), dtype=bool)
        while self.links.any() and ((wider := together @ together) != together).any():
            together = wider
        return together

    @cached_property
    def lone(self) -> Mask:
        return self.links.sum(axis=1) == 0

    @property
    def groups(self) -> list[Indices]:
        """Those of more than one row."""
        firsts = set(self.together.argmax(axis=1)[~self.lone].tolist())
        return [np.flatnonzero(self.together[first]) for first in sorted(firsts)]

    @property
    def parameters(self) -> Floats:
        """The rows, and below them the measurement noise, if there is any."""
        return self.rows if self.noise is None else np.vstack([self.rows, self.noise])

    @property
    def free(self) -> Indices:
        """The parameters that are fitted, numbered as in `parameters.ravel()`."""
        noises = np.arange(self.rows.size, self.parameters.size)
        return np.concatenate([np.flatnonzero(self.support), noises])

    def relabelled(self, order: Indices) -> "LinearModel":
        """Variable `v` takes row `order[v]`."""
        return replace(
            self,
            rows=self.rows[order],
            support=self.support[order] | np.eye(len(order), dtype=bool),
            links=self.links[order][:, order],
            excused=self.excused[:, order],
            reading=self.reading and Reading._make(part[order] for part in self.reading),
        )

    def on(self, support: Mask, parameters: Floats | None = None) -> "LinearModel":
        """`parameters` may be the rows alone."""
        size, parameters = len(support), self.rows if parameters is None else parameters
        noise = parameters[size] if len(parameters) > size else self.noise
        return replace(self, rows=parameters[:size] * support, support=support, noise=noise)
