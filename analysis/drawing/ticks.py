"""Ranges and tick marks, in plain text, since mathematical type is switched off."""

import math
from typing import Any

import numpy as np
import pandas as pd
from cyclex.analysis.topics.exhibits import Measure
from matplotlib import ticker

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def percent(share: float, _position: float | None = None) -> str:
    return f"{100 * share:.3g}%"


def number(value: float, _position: float | None = None) -> str:
    if value >= 1e4:
        return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1e3:g}k"
    if 0 < value < 1e-3 and math.isclose(power := math.log10(value), round(power)):
        return "10" + str(round(power)).translate(_SUPERSCRIPTS)
    return f"{value:g}"


def fit_settings(axis: Any, places: dict[str, float], letters: int, swept: bool) -> None:
    """An axis of settings, or of outcomes if not `swept`. A log scale may space them better."""
    values = np.array(sorted(places.values()))
    low, high = values[0], values[-1]
    log = low > 0 and high >= 12 * low and np.median(values) < low + (high - low) / 4
    if log:
        _logarithmic(axis, low, high, _most_ticks(letters))
    elif low == 0 and np.median(values) < high / 8:
        _logarithmic_from_zero(axis, values[1], high, _most_ticks(letters))
    else:
        margin = 0.04 * (high - low) or 0.5
        _limit(axis, low - margin, high + margin)
        whole = bool((values % 1 == 0).all())
        bins = int(np.clip(letters // 5, 3, 9))
        axis.set_major_locator(ticker.MaxNLocator(bins, integer=whole, steps=[1, 2, 5, 10]))
    unit = "/n" * next(iter(places)).endswith("/n")
    axis.set_major_formatter(lambda value, _: number(value) + unit)

    spread = np.log(values) if log else values
    needed = (max(len(number(value) + unit) for value in values) + 1.5) / letters
    apart = len(values) <= 10 and (np.diff(spread) >= needed * np.ptp(spread)).all()
    if apart and (swept or len(values) == 1):
        axis.set_ticks(values)


def fit_values(axis: Any, measure: Measure, data: pd.DataFrame, letters: int) -> None:
    """An axis of results. Counts and differences keep zero in view, and ratios keep one."""
    values = data[["value", "low", "high"]].to_numpy(float)
    values = values[np.isfinite(values)]
    points = data.value[np.isfinite(data.value)].to_numpy(float)
    positive = points[points > 0]
    most = 5 if axis.axis_name == "y" else _most_ticks(letters)
    if measure.scale == "share":
        _limit(axis, -0.05, 1.05)
        axis.set_ticks([0, 0.25, 0.5, 0.75, 1] if axis.axis_name == "y" else [0, 0.5, 1])
        axis.set_major_formatter(percent)
    elif len(positive) and (measure.scale == "log" or _is_crowded_near_zero(measure, points)):
        least = max(values[values > 0].min(), positive.min() / 3)
        if len(positive) == len(points):
            _logarithmic(axis, least, values.max(), most)
        else:
            _logarithmic_from_zero(axis, positive.min(), values.max(), most)
    else:
        origin = 1.0 if measure.scale == "ratio" else 0.0
        low, high = values.min(initial=origin), values.max(initial=origin)
        high += low == high
        _limit(axis, low - 0.04 * (high - low), high + 0.05 * (high - low))
        axis.set_major_locator(
            ticker.MaxNLocator(max(most, 5 if letters > 20 else 3), steps=[1, 2, 5, 10])
        )


def mark_origin(axis: Any, measure: Measure, data: pd.DataFrame) -> None:
    """A line at one for ratios, and at zero for values of both signs."""
    if measure.scale == "ratio" or data.value.min() < 0:
        rule = axis.axes.axhline if axis.axis_name == "y" else axis.axes.axvline
        rule(float(measure.scale == "ratio"), color="#999999", lw=0.6, zorder=1)


def _is_crowded_near_zero(measure: Measure, points: np.ndarray) -> bool:
    """Whether a linear scale would press half of the points into a tenth of its length."""
    positive = points[points > 0]
    return (
        measure.scale == "auto"
        and points.min() >= 0
        and positive.max() >= max(30 * positive.min(), 10 * np.median(positive))
    )


def _most_ticks(letters: int) -> int:
    return int(np.clip(letters // 6, 3, 6))


def _logarithmic(axis: Any, low: float, high: float, most: int) -> None:
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    margin = max((high / low) ** 0.05, 1.2 if high > 3 * low else 1.8)
    _limit(axis, low / margin, high * margin)
    _tick_at(axis, _round_numbers(low / margin, high * margin, most))


def _logarithmic_from_zero(axis: Any, low: float, high: float, most: int) -> None:
    """Linear up to the power of ten below the least positive point, so that zeros show."""
    knee = 10 ** math.floor(math.log10(low))
    width = max(0.5, math.log10(high / knee) / most)  # of the linear part, in decades
    getattr(axis.axes, f"set_{axis.axis_name}scale")("symlog", linthresh=knee, linscale=width)
    _limit(axis, -0.25 * knee, high * max((high / knee) ** 0.05, 1.2))
    _tick_at(axis, [0, *_round_numbers(knee, high * 1.2, most - 1)])


def _round_numbers(low: float, high: float, most: int) -> list[float]:
    """As many as fit from 1, 2, 5, 10…; or from 1, 3, 10…; or from the powers of ten."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        numbers = [float(f"{step}e{power}") for power in powers for step in steps]
        numbers = [x for x in numbers if low <= x <= high]
        if len(numbers) <= most:
            break
    return numbers[:: math.ceil(len(numbers) / most) or 1]


def _tick_at(axis: Any, numbers: list[float]) -> None:
    axis.set_major_locator(ticker.FixedLocator(numbers))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(number)


def _limit(axis: Any, low: float, high: float) -> None:
    axis.axes.set(**{f"{axis.axis_name}lim": (low, high)})
