"""A lab for small linear systems, apart from the product's, that can also break the rules."""

from dataclasses import dataclass

import numpy as np

from cyclex import Designer
from tests.study.ica.linear_systems import noise, solve, weights_of

# x0 drives the loop x1 → x2 → x3 → x1, which drives the loop x4 ⇄ x5.
STABLE = weights_of(
    6,
    {(0, 1): 0.8, (1, 2): 0.6, (2, 3): -0.7, (3, 1): 0.6, (3, 4): 0.5, (4, 5): 0.4, (5, 4): -0.9},
)


@dataclass
class Bench:
    weights: np.ndarray
    samples: int = 3000
    gaussian: bool = False
    hidden: tuple = ()  # groups of variables, each with a Gaussian cause
    setting: str = "random"  # or "clamp", "weaken", "shift"
    seed: int = 0
    measurement_noise: float | np.ndarray = 0.0  # its s.d., for all variables or for each

    def data(self, targets=(), samples=None):
        size, samples, targets = len(self.weights), samples or self.samples, list(targets)
        rng = np.random.default_rng([self.seed, len(targets), *targets])
        drive = rng.normal(size=(samples, size)) if self.gaussian else noise(size, samples, rng)
        for children in self.hidden:
            drive[:, list(children)] += 0.8 * rng.normal(size=(samples, 1))
        weights = self.weights.copy()
        weights[targets] *= {"weaken": 0.4, "shift": 1}.get(self.setting, 0)
        if self.setting == "shift":
            drive[:, targets] += 1
        elif self.setting != "weaken":
            spread = self.setting == "random"
            drive[:, targets] = 2 + spread * rng.normal(size=(samples, len(targets)))
        return solve(weights, drive) + self.measurement_noise * rng.normal(size=drive.shape)

    def play(self, ica="joint", **options):
        soft = self.setting in ("weaken", "shift")
        intervention = "soft" if soft else "perfect"
        designer = Designer(self.data(), ica=ica, intervention=intervention, **options)
        made = []
        while targets := designer.suggest():
            assert targets not in made
            designer.tell(targets, self.data(targets))
            made.append(targets)
        return designer, made

    def is_found(self, designer, within=0.1):
        found = designer.weights()
        same = np.array_equal(found != 0, self.weights != 0)
        return same and np.abs(found - self.weights).max() < within


def fit_of(designer):
    return designer._loop.fit
