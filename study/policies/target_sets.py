"""From a policy's scores to the targets of one experiment."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
from cyclex.study.choices import unknown
from cyclex.study.costs import Costs
from cyclex.study.equivalence.blocks import Block
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.policies.protocol import Policy

PER_COMPONENT, ANY = "per-component", "any"


def checked_rule(targets: object) -> int | str:
    """How many targets an experiment may have."""
    if isinstance(targets, str) and targets.isdecimal():
        targets = int(targets)
    if isinstance(targets, Integral) and not isinstance(targets, bool):
        if int(targets) < 1:
            raise ValueError(f"an experiment has 1 target or more, not {targets}")
        return int(targets)
    if targets not in (PER_COMPONENT, ANY):
        raise ValueError(unknown("targets", targets, (PER_COMPONENT, ANY)) + ", or a whole number")
    return str(targets)


def best_target(scores: Floats) -> Targets:
    best = int(scores.argmax())
    return (best,) if scores.item(best) > -np.inf else ()


def best_target_if_any_helps(scores: Floats, blocks: Sequence[Block]) -> Targets:
    """A baseline may favour a settled variable, but not once all the open ones are barred."""
    for block in blocks:
        for variable in block.variables.tolist():
            if scores.item(variable) > -np.inf:
                return (int(scores.argmax()),)
    return ()


def best_set(
    rule: int | str, scores: Floats, blocks: Sequence[Block], policy: Policy, costs: Costs
) -> Targets:
    """Take variables greedily, and never more than half of a block.

    A set and the rest of its block tell the same, so more would be waste. Exactly half leaves no
    part above half the size, which bounds "any" by ⌈log₂(largest block)⌉ experiments.
    """
    picks: list[tuple[float, int]] = []
    for block in blocks:
        most = 1 if rule == PER_COMPONENT else block.size // 2
        picks += _greedily(
            block, scores, min(most, rule) if isinstance(rule, int) else most, policy, costs
        )
    best_first = costs.affordable([v for _, v in sorted(picks, key=lambda pick: -pick[0])])
    return tuple(sorted(best_first[: rule if isinstance(rule, int) else None]))


def _greedily(
    block: Block, scores: Floats, most: int, policy: Policy, costs: Costs
) -> list[tuple[float, int]]:
    """Each pick with its gain. Gains only fall, so the best of all blocks are prefixes."""
    gains = scores[block.variables]
    overlaps = policy.overlaps(block, costs) if most > 1 else None
    picks: list[tuple[float, int]] = []
    while len(picks) < most and (best := best_target(gains)):
        picks.append((float(gains[best]), int(block.variables[best])))
        gains[best] = -np.inf
        if overlaps is not None:
            gains = (gains - overlaps[best]).round(9)
    return picks
