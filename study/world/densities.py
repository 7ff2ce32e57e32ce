"""How likely an edge is: "sparse", "dense", a probability, or "c/n"."""

import math

import numpy as np
from cyclex.study.choices import unknown

# The probability is drawn for each graph, from 1/n up to this much more.
_SPREADS = {"sparse": 0.015, "dense": 0.15}


def density_text(density: str | float) -> str:
    """Check a density and write it in one way, so that equal ones draw equal graphs."""
    text = str(density).replace(" ", "")
    if text in _SPREADS:
        return text
    per_node = text.endswith("/n")
    try:
        number = float(text.removesuffix("/n"))
    except ValueError:
        raise ValueError(
            unknown("density", density, _SPREADS) + ', a probability such as 0.2, or "2/n"'
        ) from None
    if not (0 < number < math.inf if per_node else 0 < number <= 1):
        raise ValueError(f"an edge probability is above 0 and at most 1, not {density}")
    return repr(number).removesuffix(".0") + "/n" * per_node


def probability_range(density: str, nodes: int) -> tuple[float, float]:
    if density in _SPREADS:
        return 1 / nodes, 1 / nodes + _SPREADS[density]
    probability = float(density.removesuffix("/n")) / (nodes if density.endswith("/n") else 1)
    if probability > 1:
        raise ValueError(f"the density {density} is above 1 with {nodes} nodes")
    return probability, probability


def edge_probability(density: str, nodes: int, rng: np.random.Generator) -> float:
    return rng.uniform(*probability_range(density, nodes))
