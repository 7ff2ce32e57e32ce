"""What a graph's residuals say of the model: how dependent they are, and how Gaussian."""

import numpy as np
from cyclex.study.guess.samples import Samples
from cyclex.study.inference.diagnostics.independence import pair_statistics
from cyclex.study.inference.noise import scores
from cyclex.study.inference.whitening import transformed
from cyclex.study.numerics.arrays import Floats, Mask, Singles
from scipy.special import chdtri

FREEDOM = 9  # of a pair's statistic
_ERROR_LEVEL = 0.002  # a false finding of misfit costs every weak edge
_FEW = 0.1  # of the variables


def chi_squares(samples: Samples, rows: Floats) -> Floats:
    """For each pair of residuals. Over twice the samples, it is about their mutual information."""
    samples.work.spend(samples.values.size * (2 + len(rows) / 50))
    return pair_statistics(_sources(samples, rows), 0.0).sum(axis=(0, 2))


def fits_exactly(samples: Samples, rows: Floats) -> bool:
    """Whether the residuals are independent. One flaw in a large system does not spoil the rest."""
    statistics = chi_squares(samples, rows)
    flawed = (statistics > chdtri(FREEDOM, 2 * _ERROR_LEVEL / statistics.size)).any(axis=0)
    # A slight misfit, such as measurement noise, shows first in all linked pairs together.
    linked = np.triu((rows != 0) | (rows.T != 0), 1) & ~flawed & ~flawed[:, None]
    limit = chdtri(FREEDOM * max(1, linked.sum()), _ERROR_LEVEL)
    return bool(flawed.mean() < _FEW and statistics[linked].sum() < limit)


def dispersion(samples: Samples, rows: Floats) -> float:
    """χ² over its degrees of freedom, in the linked pairs. As in a quasi-likelihood, it divides
    every log-likelihood ratio. Under misfit it grows with the samples, so certainty does not."""
    linked = np.triu((rows != 0) | (rows.T != 0), 1)
    return max(1.0, chi_squares(samples, rows)[linked].sum() / FREEDOM / max(1, linked.sum()))


def excess_information(samples: Samples, rows: Floats) -> Floats:
    """Fisher's, of each residual, beyond a Gaussian's."""
    return scores.learn(_sources(samples, rows)).information - 1


def looks_gaussian(samples: Samples, rows: Floats, effective: float) -> Mask:
    statistics = scores.learn(_sources(samples, rows)).non_gaussianity * effective / samples.count
    return statistics < chdtri(scores.CURVES, _ERROR_LEVEL)


def _sources(samples: Samples, rows: Floats) -> Singles:
    sizes = np.sqrt(np.vecdot(rows @ samples.covariance, rows))
    return transformed(rows / sizes[:, None], samples.values)
