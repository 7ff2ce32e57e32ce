"""Whether the noise is far enough from Gaussian for ICA, which allows one Gaussian source."""

from collections.abc import Iterator

import numpy as np
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.noise.scores import CURVES, Scores
from cyclex.study.inference.options import Options, listed
from cyclex.study.inference.separation import Separation
from cyclex.study.numerics.arrays import Indices, Mask
from scipy.special import chdtri

_WIDEST_TURN = 0.05  # a standard error in radians; past it, supports often come out wrong


def check(at: Separation, owners: Indices, options: Options) -> Iterator[Diagnostic]:
    """`owners` has a variable for each source."""
    gaussian, excess = gaussian_sources(at.scores, options.error_level), at.scores.information - 1
    pair = excess.argsort()[:2]
    if gaussian.sum() > 1:
        around = np.sort(owners[gaussian])
        yield Diagnostic.about(
            Kind.GAUSSIAN_NOISE,
            around,
            f"{gaussian.sum()} noise sources cannot be told from Gaussian (around "
            f"{listed(options.names, around)}), and the method allows one. Edges among these "
            "variables may be wrong or reversed. If the noise is only nearly Gaussian, more "
            "samples will help; ica = 'joint' settles it with experiments.",
        )
    # This is the inverse variance of the angle by which ICA may have turned the two sources.
    elif len(pair) == 2 and at.sources.shape[1] * excess[pair].sum() <= _WIDEST_TURN**-2:
        around = np.sort(owners[pair])
        yield Diagnostic.about(
            Kind.LOW_POWER,
            around,
            "There are barely enough samples for noise this close to Gaussian (around "
            f"{listed(options.names, around)}), so edges may be missing or reversed. More samples "
            "will help.",
        )


def gaussian_sources(scores: Scores, error_level: float) -> Mask:
    """The largest group of sources that a score test cannot tell from Gaussian.

    ICA seeks out whatever looks non-Gaussian, so each Gaussian source adds to the others' freedom.
    """
    statistics = scores.non_gaussianity
    limits = chdtri(CURVES + 2 * np.arange(len(statistics)), error_level / 100)
    passing = np.sort(statistics) < limits
    return statistics < limits[passing].max(initial=0)
