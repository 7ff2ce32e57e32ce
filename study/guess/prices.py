"""What an edge must add to the likelihood of a sample, in nats, to be in the guess."""

from dataclasses import dataclass

import numpy as np
from cyclex.study.numerics.arrays import Floats

# Where the model fits only roughly, edges below a partial correlation of this are mostly misfit.
ROUGH_EFFECT = 0.2
# And however many samples there are, they are only as convincing as this many exact ones.
_ROUGH_SAMPLES = 250
_STRONG = 5  # prices


@dataclass(frozen=True)
class Prices:
    chance: float  # what sampling error can give an edge
    misfit: float  # what a wrong model can give it; this does not shrink with the samples
    weight: float  # the samples by which a difference in score counts as evidence

    @classmethod
    def exact(cls, count: float, variables: int) -> "Prices":
        """The extended Bayesian information criterion."""
        return cls(float(np.log(count) / 2 + np.log(variables)) / count, 0.0, count)

    @classmethod
    def rough(cls, count: float, variables: int, least_effect: float | None) -> "Prices":
        effect = ROUGH_EFFECT if least_effect is None else min(least_effect, ROUGH_EFFECT)
        chance = cls.exact(count, variables).chance
        return cls(chance, effect**2 / 2, 1 / (1 / count + 1 / _ROUGH_SAMPLES))

    @property
    def edge(self) -> float:
        return max(self.chance, self.misfit)

    @property
    def conviction(self) -> float:
        """The log odds for each unit of score. Estimated densities add noise, so it is halved."""
        return self.weight if self.misfit else self.weight / 2

    def rebate(self, gains: Floats) -> float:
        """Misfit makes weak edges, so one that gains far more pays little beyond chance.

        Otherwise a loop that fits worse would win by letting several strong edges cancel.
        """
        strength = 1 - _STRONG * self.edge / np.maximum(gains, _STRONG * self.edge)
        return float((self.edge - self.chance) * strength.sum())

    def of_loops(self, rows: Floats, gains: Floats, variables: list[int]) -> float:
        """What the edges within a component cost beyond their price, given its rows and gains.

        Misfit imitates most 2-cycles: measurement noise passes for a damping one, a hidden cause
        for an amplifying one, and a near copy for one of a gain near 1. So they cost more. Only an
        amplifying loop of moderate gain, whose ends share no known cause, gets its second edge for
        what chance can give: it adds little to the likelihood even where it is real.
        """
        if not self.misfit:
            return 0.0
        links = np.triu(gains[:, variables] + gains[:, variables].T, 1)
        total, loops = 0.0, np.triu(rows[:, variables] * rows[:, variables].T, 1)
        for one, other in np.argwhere(loops):
            gain = loops[one, other] if abs(loops[one, other]) <= 1 else 1 / loops[one, other]
            share_a_cause = np.count_nonzero(rows[one] * rows[other]) > 2
            if ROUGH_EFFECT**2 < gain < 0.5 and not share_a_cause:
                total += self.chance - self.edge
            else:
                total += self.misfit / max(1 - gain, 1e-3)
                links[one, other] = 0.0
        return total - self.rebate(links[links > 0])
