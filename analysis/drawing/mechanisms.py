"""The learnt effect along each edge, in small panels."""

import math
from collections.abc import Sequence

import numpy as np
from cyclex.analysis.drawing import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

_WIDTH, _HEIGHT = 1.75, 1.5  # inches of a panel, with its labels
_LEFT, _BELOW, _RIGHT, _ABOVE = 0.55, 0.36, 0.1, 0.24
_HEADING = 0.5
_SHOWN = (0.01, 0.99)  # quantiles of the samples, so that outliers do not flatten a curve

# The source, the target, the line and the samples. The line is 2 × points: the source's value, and
# what it adds to the target. The samples are the same, with the target's noise.
Mechanism = tuple[str, str, NDArray[np.float64], NDArray[np.float64]]


def add_mechanisms(figure: Figure, mechanisms: Sequence[Mechanism], title: str) -> None:
    """Grow a figure upward by a panel for each. What it holds keeps its size, and is centred."""
    old_width, old_height = figure.get_size_inches()
    columns = min(len(mechanisms), max(3, math.ceil(math.sqrt(1.5 * len(mechanisms)))))
    rows = math.ceil(len(mechanisms) / columns)
    width, height = max(old_width, columns * _WIDTH), old_height + rows * _HEIGHT + _HEADING
    figure.set_size_inches(width, height)
    inches = np.array([width, height] * 2)
    for axes in figure.axes:
        box = np.multiply(axes.get_position().bounds, [old_width, old_height] * 2)
        box[0] += (width - old_width) / 2
        axes.set_position(tuple(box / inches))

    figure.text(0.5, 1 - 0.2 / height, title, size=10, ha="center")
    key = "Dots: samples of the target, less its other causes' effects"
    figure.text(0.5, 1 - 0.38 / height, key, ha="center", color=style.GREY)
    for place, mechanism in enumerate(mechanisms):
        row, column = divmod(place, columns)
        left = (width - columns * _WIDTH) / 2 + column * _WIDTH + _LEFT
        bottom = height - _HEADING - (row + 1) * _HEIGHT + _BELOW
        box = np.array([left, bottom, _WIDTH - _LEFT - _RIGHT, _HEIGHT - _BELOW - _ABOVE])
        _draw(figure.add_axes(tuple(box / inches)), mechanism)


def _draw(axes: Axes, mechanism: Mechanism) -> None:
    cause, effect, line, samples = mechanism
    source, target = (style.fitted(name, 0.65, lines=1) for name in (cause, effect))
    axes.scatter(samples[0], samples[1], s=1.5, color=style.GREY, alpha=0.35, linewidths=0)
    axes.plot(*line, color=style.BLUE, linewidth=1.3)
    shown = np.concatenate((line[1], np.quantile(samples[1], _SHOWN)))
    margin = 0.05 * np.ptp(shown)
    axes.set_ylim(shown.min() - margin, shown.max() + margin)
    axes.set_title(f"{source} → {target}")
    axes.set_xlabel(style.fitted(cause, 1.2, lines=1), labelpad=1)
    axes.set_ylabel("effect", labelpad=1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{value:.5g}".replace("-", "−"))
