"""Exact counts and marginals of a block's perfect matchings, without listing them."""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.counting import subsets
from cyclex.study.equivalence.counting.diagram import Diagram, build_diagram
from cyclex.study.equivalence.counting.sweep_order import SweepOrder, find_order
from cyclex.study.numerics.arrays import Floats

MAX_TRANSITIONS = 2**23
# An order's work is an upper bound, and a loose one on sparse blocks. Past this, do not even try.
_HOPELESS_WORK = 2.0**36
_ORDER_ATTEMPTS = 32
# A transition costs about as much as one subset does.
_CHEAP_SIZE = 12
_CHEAP_WORK = 2.0**17
_QUICK_WORK, _QUICK_TRANSITIONS = 2.0**26, 2**21
_ANY_ORDER_SIZE = 8


class TooLargeError(ValueError):
    """A block is past the limit of exact counting."""

    def __init__(self, block: Block) -> None:
        super().__init__(
            f"a block of {block.size} variables and {len(block.options)} entries is too large "
            "to count exactly; use the sampler 'auto', or 'mcmc' for uniform draws"
        )


def count(block: Block) -> int:
    diagram = _diagram_unless_subsets(block)
    return diagram.count() if diagram else subsets.count(block)


def marginals(block: Block) -> Floats:
    diagram = _diagram_unless_subsets(block)
    return diagram.marginals() if diagram else subsets.marginals(block)


def marginals_if_cheap(block: Block) -> Floats | None:
    """Exact marginals if they take about a millisecond. The choice never depends on a clock."""
    if block.size <= _CHEAP_SIZE:
        return subsets.marginals(block)
    diagram = _diagram_within(block, _CHEAP_WORK, attempts=4)
    return diagram.marginals() if diagram else None


def diagram_if_quick(block: Block) -> Diagram | None:
    """The diagram, if a pass over it takes about a tenth of a second at most."""
    if block.size <= _ANY_ORDER_SIZE:
        as_given = SweepOrder(np.arange(block.size), work=block.size * 2.0 ** (block.size - 1))
        return build_diagram(block, as_given, _QUICK_TRANSITIONS)
    order = find_order(block, _ORDER_ATTEMPTS, _QUICK_WORK)
    return build_diagram(block, order, _QUICK_TRANSITIONS) if order else None


def diagram_of(block: Block) -> Diagram:
    diagram = _diagram_within(block, _HOPELESS_WORK, _ORDER_ATTEMPTS)
    if diagram is None:
        raise TooLargeError(block)
    return diagram


def _diagram_unless_subsets(block: Block) -> Diagram | None:
    """The diagram, or None where going through all subsets is quicker."""
    if block.size <= _CHEAP_SIZE:
        return None
    if block.size <= subsets.MAX_SIZE:
        return _diagram_within(block, 2.0**block.size, _ORDER_ATTEMPTS)
    return diagram_of(block)


def _diagram_within(block: Block, max_work: float, attempts: int) -> Diagram | None:
    order = find_order(block, attempts, max_work)
    return build_diagram(block, order, MAX_TRANSITIONS) if order else None
