"""The density of a noise, learnt from its residuals.

It is a kernel density on a warped axis, so that kernels are wider in the tails. Its likelihood
leaves each sample out of its own density, and chooses the width: the narrowest fits noise with a
few values or sharp ends.
"""

from functools import cached_property

import numpy as np
from cyclex.study.numerics.arrays import Floats, Mask, compiled

_BINS, _PADDED = 384, 512
_REACH = 2.5  # standard deviations, beyond which the axis shrinks fast
_WIDTHS = _BINS / 2 / _REACH * 0.03 * 1.55 ** np.arange(7)  # in bins, from 0.03 standard deviations
# For each bin that a kernel is narrower than the axis. The likelihood alone would choose widths
# that suit the density, and its slope needs wider ones.
_ROUGHNESS_PENALTY = 0.5
_STRAYS = 0.5  # samples spread evenly, so that a lone one has some density

_OFFSETS = np.minimum(np.arange(_PADDED), np.arange(_PADDED, 0, -1))
_KERNELS = np.exp(-0.5 * (_OFFSETS / _WIDTHS[:, None]) ** 2)
_KERNELS /= _KERNELS.sum(axis=1, keepdims=True)
_SPECTRA = np.fft.rfft(_KERNELS).real
_AXIS = (np.arange(_BINS) - (_BINS - 1) / 2) / (_BINS / 2)
_LOG_STRETCH = 1.5 * np.log1p(-(_AXIS**2)) + np.log(_BINS / 2 / _REACH)
_STRETCH = np.exp(_LOG_STRETCH)
_VALUES = _REACH * _AXIS / np.sqrt(1 - _AXIS**2)
_ROOTS = np.sqrt(np.abs(_VALUES))


class NoiseDensity:
    def __init__(self, residuals: Floats, holds: Mask | None = None, blurred: bool = False) -> None:
        """`residuals` are centred where the mechanism `holds`, and 0 elsewhere. A `blurred` law
        has the widest kernel."""
        holds = np.ones(len(residuals), bool) if holds is None else holds
        count = int(np.count_nonzero(holds))
        self.residuals, self._holds, self.count = residuals, holds, count
        self.deviation = float(np.sqrt(residuals @ residuals / count)) or 1e-150
        self._places, self._counts = np.empty(len(residuals)), np.zeros(_BINS)
        _bin(residuals, holds, _REACH * self.deviation, self._places, self._counts)
        smooth = np.fft.irfft(np.fft.rfft(self._counts, _PADDED) * _SPECTRA)[:, :_BINS]
        others = np.maximum(smooth - _KERNELS[:, :1], 0) + _STRAYS / _BINS
        fits = np.log(others) @ self._counts - _ROUGHNESS_PENALTY * _BINS / _WIDTHS
        self._width = len(fits) - 1 if blurred else int(fits.argmax())
        self._smooth, self._density = smooth[self._width].clip(min=0), others[self._width]
        self.likelihood = float(
            fits[self._width] + self._counts @ _LOG_STRETCH - count * np.log(count * self.deviation)
        )

    def at(self, values: Floats) -> Floats:
        """The density at new values."""
        smooth = self._smooth * _STRETCH / (self.count * self.deviation)
        return np.interp(values / self.deviation, _VALUES, smooth, left=0.0, right=0.0)

    @property
    def typical_size(self) -> float:
        """Of a residual. Unlike the deviation, it is small if only a few are large."""
        return float(self.deviation * (self._counts @ _ROOTS / self.count) ** 2)

    @cached_property
    def scores(self) -> Floats:
        """How fast the likelihood falls as each residual grows, with the law learnt anew."""
        # A sample has a density, and also lends density to its neighbours.
        usage = self._counts / (self._density + _KERNELS[self._width, 0])
        lent = np.fft.irfft(np.fft.rfft(usage, _PADDED) * _SPECTRA[self._width])[:_BINS]
        worth = np.log(self._density + _KERNELS[self._width, 0]) + lent + _LOG_STRETCH
        table = np.convolve(worth, (-0.5, 0, 0.5), "same") * _STRETCH / self.deviation
        table[0] = table[-1] = 0.0
        scores = np.empty(len(self.residuals))
        _look_up(table - table @ self._counts / self.count, self._places, self._holds, scores)
        # The law has no scale of its own, so stretching all residuals costs exactly 1 each.
        shortfall = 1 - scores @ self.residuals / self.count
        return scores + shortfall / self.deviation**2 * self.residuals

    @cached_property
    def information(self) -> float:
        """Of one sample, on a shift."""
        return float(self.scores @ self.scores / self.count)


@compiled
def _bin(residuals: Floats, holds: Mask, reach: float, places: Floats, counts: Floats) -> None:
    for sample in range(len(residuals)):
        value = residuals[sample]
        place = (_BINS - 1) / 2 + _BINS / 2 * value / np.sqrt(value * value + reach * reach)
        places[sample] = min(max(place, 0.0), _BINS - 1.001)
    for sample in range(len(residuals)):
        if holds[sample]:
            low = int(places[sample])
            counts[low] += 1 - (places[sample] - low)
            counts[low + 1] += places[sample] - low


@compiled
def _look_up(table: Floats, places: Floats, holds: Mask, values: Floats) -> None:
    for sample in range(len(places)):
        low = int(places[sample])
        value = table[low] + (places[sample] - low) * (table[low + 1] - table[low])
        values[sample] = value if holds[sample] else 0.0
