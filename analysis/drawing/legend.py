"""One legend for all panels, above them and clear of all data."""

import math
from typing import Any

import numpy as np
from cyclex.analysis.drawing import style
from cyclex.analysis.topics.exhibits import Chart
from matplotlib.figure import Figure

_MOST_AMOUNTS = 8  # of a numeric series; their colours show the order of the others


def add_legend(figure: Figure, chart: Chart, handles: dict[str, Any], width: float) -> int:
    """Returns its lines of text."""
    roles = {name: role for name, role in chart.roles.items() if name in handles}
    amounts = [name for name, role in roles.items() if role.kind == "amount"]
    kept = np.linspace(0, len(amounts) - 1, min(len(amounts), _MOST_AMOUNTS)).round().astype(int)
    hidden = set(amounts) - {amounts[place] for place in kept}
    names = [name for name, role in roles.items() if role.kind != "only" and name not in hidden]
    if not names:
        return 0
    labels = [
        name if roles[name].kind == "reference" else chart.words.phrase(chart.series, name)
        for name in names
    ]
    labels = [style.fitted(label, width - 0.6, lines=2) for label in labels]
    sizes = np.array([style.text_width(label) + 0.42 for label in labels])
    for lines in range(1, len(names) + 1):
        columns = np.array_split(sizes, math.ceil(len(names) / lines))
        if sum(column.max() for column in columns) <= width - 0.1:
            break
    legend = figure.legend(
        [handles[name] for name in names],
        ["label"] * len(names),  # matplotlib hides a label that starts with an underscore
        loc="outside upper center",
        ncols=len(columns),
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    return lines + sum(label.count("\n") for label in labels)
