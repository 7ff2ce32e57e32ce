"""The entropy of a residual of unknown law, from a binned kernel estimate of its density."""

import numpy as np
from cyclex.study.numerics.arrays import Floats, compiled

# A kernel of standard deviation 2 bins.
_KERNEL = np.exp(-0.5 * (np.arange(-7, 8) / 2) ** 2)
_KERNEL /= _KERNEL.sum()
_FARTHEST = 50.0  # scales; values beyond are binned there
_NO_SLOPE = np.empty(0)


def entropy(residual: Floats, step: float = 0.0, slope: Floats = _NO_SLOPE) -> float:
    """For a centred residual of a variable that was rounded to this `step`.

    `slope` is filled with the gradient, times the number of samples.
    """
    return _estimate(residual, _usual_width(residual), step, _KERNEL, slope)[0]


def sharpest_entropy(residual: Floats, step: float = 0.0) -> float:
    """With the usual kernel or a narrow one, whichever would predict new samples better.

    Sharp edges and spikes tell causes from effects, and need the narrow one.
    """
    usual = _usual_width(residual)
    widths = (usual, usual / 2)
    return min(sum(_estimate(residual, width, step, _KERNEL, _NO_SLOPE)) for width in widths)


def _usual_width(residual: Floats) -> float:
    """The kernel's standard deviation, as a share of the residual's scale."""
    return float(0.8 * len(residual) ** -0.2)


@compiled
def _estimate(
    residual: Floats, width: float, step: float, kernel: Floats, slope: Floats
) -> tuple[float, float]:
    """The entropy, and by how much it flatters these samples."""
    count, reach = len(residual), len(kernel) // 2
    spread = extent = 0.0
    for value in residual:
        spread += abs(value) / count
        extent = max(extent, abs(value))
    spread = max(spread, 1e-150)
    scale = 1.25 * spread  # the s.d. if Gaussian, but less moved by heavy tails
    extent = min(extent, _FARTHEST * scale)
    width = max(width, 0.6 * step / scale)  # the grid of rounding tells nothing, so blur it
    density = 2 / (width * scale)  # bins in a unit
    origin = int(extent * density) + reach + 2

    shares = np.zeros(2 * origin + 1)
    for value in residual:
        place = min(max(value, -extent), extent) * density + origin
        left = int(place)
        shares[left] += left + 1 - place
        shares[left + 1] += place - left

    logs = np.zeros(len(shares))
    # What the kernel and the bins would add to the entropy of a Gaussian is taken off.
    result, occupied = -np.log(density) - np.log(1 + width**2 * 25 / 24) / 2, 0.0
    for centre in range(len(shares)):
        blurred = 0.0
        for other in range(max(0, centre - reach), min(len(shares), centre + reach + 1)):
            blurred += shares[other] * kernel[other - centre + reach]
        if blurred > 0:
            logs[centre] = np.log(blurred / count)
            result -= logs[centre] * blurred / count
            occupied += blurred / (blurred + 0.1)
    # As in Akaike's criterion; the kernel's width in bins is about its reach.
    optimism = occupied / reach / count
    if len(slope) == 0:
        return result, optimism

    cost = np.zeros(len(shares))
    for centre in range(reach, len(shares) - reach):
        for offset in range(len(kernel)):
            cost[centre] -= logs[centre + offset - reach] * kernel[offset]
    stretch = 1.0  # the part of the gradient that comes through the scale
    for sample in range(count):
        value = residual[sample]
        left = int(min(max(value, -extent), extent) * density + origin)
        slope[sample] = (cost[left + 1] - cost[left]) * density if abs(value) <= extent else 0.0
        stretch -= slope[sample] * value / count
    for sample in range(count):
        slope[sample] += (stretch if residual[sample] > 0 else -stretch) / spread
    return result, optimism
