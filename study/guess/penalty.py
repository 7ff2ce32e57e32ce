"""What an edge must add to the log-likelihood of one sample, to be in the guess."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.numerics.arrays import Floats

# Where the model fits only roughly, edges below a partial correlation of this are mostly misfit.
ROUGH_EFFECT = 0.2
# And however many samples a data set has, they weigh only as much as this many exact ones.
ROUGH_SAMPLES = 250
_STRONG = 5  # penalties
_MODERATE_GAIN = 0.5  # of a loop


@dataclass(frozen=True)
class Penalty:
    chance: float  # what sampling error can give an edge
    misfit: float  # what a wrong model can give it; this does not shrink with the samples
    samples: float  # that turn a difference in score into a log-likelihood ratio

    @classmethod
    def extended_bic(cls, samples: float, variables: int) -> "Penalty":
        return cls(float(np.log(samples) / 2 + np.log(variables)) / samples, 0.0, samples)

    def under_misfit(self, least_effect: float | None) -> "Penalty":
        effect = ROUGH_EFFECT if least_effect is None else min(least_effect, ROUGH_EFFECT)
        return Penalty(self.chance, effect**2 / 2, 1 / (1 / self.samples + 1 / ROUGH_SAMPLES))

    @property
    def edge(self) -> float:
        return max(self.chance, self.misfit)

    def total(self, rows: Floats, gains: Floats) -> float:
        """Of the graph with these rows, whose edges have these Gaussian gains.

        Misfit imitates most 2-cycles: measurement noise passes for a damping one, a hidden cause
        for an amplifying one, and a near copy for one of a gain near 1. So they cost more. Only an
        amplifying loop of moderate gain, whose ends share no known cause, gets its second edge for
        what chance can give: it adds little to the likelihood even where it is real.
        """
        one, other = gains.nonzero()
        total, links = self.edge * len(one), gains[one, other] + gains[other, one]
        if not self.misfit:
            return total
        loops = rows[one, other] * rows[other, one]
        for k in np.flatnonzero(loops):  # each comes twice
            gain = min(loops[k], 1 / loops[k], key=abs)
            share_a_cause = np.count_nonzero(rows[one[k]] * rows[other[k]]) > 2
            if ROUGH_EFFECT**2 < gain < _MODERATE_GAIN and not share_a_cause:
                total += (self.chance - self.edge) / 2
            else:
                total, links[k] = total + self.misfit / max(1 - gain, 1e-3) / 2, 0.0
        # Misfit makes weak edges, so one that gains far more pays little beyond chance. Otherwise
        # a loop that fits worse would win by letting several strong edges cancel.
        strengths = 1 - _STRONG * self.edge / np.maximum(links, _STRONG * self.edge)
        return float(total - (self.edge - self.chance) * strengths @ np.where(loops, 0.5, 1))
