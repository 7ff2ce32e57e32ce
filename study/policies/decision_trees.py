"""The best ways to tell equally likely members apart, one target at a time.

A set of members is an integer, with one bit for each. An intervention splits it by the row that
they give to the target. The search is branch and bound, and solves each block that it meets once.
"""

import math
import operator

import numpy as np
from cyclex.study.numerics.arrays import Indices

_ROUNDING = 1e-9
_UNKNOWN = -1

# For each open variable, its outcomes: the members that give it a row, and that row as a bit.
Splits = dict[int, list[tuple[int, int]]]
Key = tuple[int, int]  # a block's variables and its rows, as bits


class DecisionTrees:
    """`members[m, v]` is the row that member `m` gives to variable `v`.

    They must be all the members of a class or of a block: the search relies on their factorising.
    """

    def __init__(self, members: Indices) -> None:
        self._everyone = (1 << len(members)) - 1
        self._splits = _distinct_splits(members)
        self._solved: dict[Key, tuple[float, int]] = {}
        self._floors: dict[tuple[int, int], float] = {}
        self._pairs: dict[tuple[int, int], int] = {}

    def least_cost(self) -> float:
        """The least expected number of interventions that leaves one member."""
        return self._cost(self._everyone, self._splits, math.inf)

    def best_target(self) -> int:
        """Where a policy that reaches `least_cost` may start."""
        self.least_cost()
        return self._solved[next(iter(_blocks(self._everyone, self._splits)))][1]

    def best_reward(self, budget: int) -> float:
        """The greatest expected share of the members that `budget` interventions rule out."""
        pairs = self._fewest_pairs(self._everyone, self._splits, budget)
        return 1 - pairs / self._everyone.bit_count() ** 2

    def _cost(self, members: int, splits: Splits, cap: float) -> float:
        """The least cost if that is below `cap`; otherwise a lower bound that is not."""
        blocks = _blocks(members, splits)
        floors = {key: self._solved.get(key, (1.0, _UNKNOWN)) for key in blocks}
        total = sum(floor for floor, _ in floors.values())
        for key, (floor, target) in floors.items():
            if target == _UNKNOWN and total < cap:
                own, block = members, blocks[key]
                if len(blocks) > 1:
                    own = _projected(members, [blocks[other] for other in blocks if other != key])
                    block = _narrowed(own, block)
                self._solved[key] = self._solve(own, block, key[0], cap - total + floor + _ROUNDING)
                total += self._solved[key][0] - floor
        return total

    def _solve(self, members: int, splits: Splits, variables: int, cap: float) -> tuple[float, int]:
        """One block's cost, as `_cost` gives it, and its best target if that cost is exact."""
        count = members.bit_count()
        degrees = sorted(map(len, splits.values()), reverse=True)
        least, best_target = math.inf, _UNKNOWN
        for target in _undominated(splits):
            parts = [part for part, _ in splits[target] if part & (part - 1)]
            shares = [part.bit_count() / count for part in parts]
            floors = [
                self._floors.get((part, variables)) or _kraft_bound(part.bit_count(), degrees)
                for part in parts
            ]
            cost = 1.0 + sum(map(operator.mul, shares, floors))
            for part, share, floor in zip(parts, shares, floors, strict=True):
                if cost >= cap:
                    break
                rest = self._cost(part, splits, floor + (cap - cost) / share + _ROUNDING)
                self._floors[part, variables] = rest = max(rest, floor)
                cost += share * (rest - floor)
            if cost < cap:
                cap, best_target = cost - _ROUNDING, target
            least = min(least, cost)
        return least, best_target

    def _fewest_pairs(self, members: int, splits: Splits, budget: int) -> int:
        """The least sum, over the members, of how many are left when that one is the truth."""
        count = members.bit_count()
        if not budget or count == 1:
            return count**2
        if (members, budget) not in self._pairs:
            splits = _narrowed(members, splits)
            fewest = count**2
            for target in _undominated(splits):
                pairs = (self._fewest_pairs(part, splits, budget - 1) for part, _ in splits[target])
                fewest = min(fewest, sum(pairs))
                if fewest == count:
                    break
            self._pairs[members, budget] = fewest
        return self._pairs[members, budget]


def _distinct_splits(members: Indices) -> Splits:
    """Of variables that split the members alike, the first stands for all and holds their rows."""
    alike: dict[frozenset[int], tuple[int, dict[int, int]]] = {}
    for variable, column in enumerate(members.T):
        row_of = {
            int.from_bytes(np.packbits(column == row, bitorder="little").tobytes(), "little"): row
            for row in np.unique(column).tolist()
        }
        _, rows = alike.setdefault(frozenset(row_of), (variable, dict.fromkeys(row_of, 0)))
        for part, row in row_of.items():
            rows[part] |= 1 << row
    return {variable: list(rows.items()) for variable, rows in alike.values() if len(rows) > 1}


def _narrowed(members: int, splits: Splits) -> Splits:
    narrowed = {}
    for variable, outcomes in splits.items():
        left = [(common, rows) for part, rows in outcomes if (common := part & members)]
        if len(left) > 1:
            narrowed[variable] = left
    return narrowed


def _blocks(members: int, splits: Splits) -> dict[Key, Splits]:
    """Group the open variables that compete for rows."""
    blocks: dict[Key, Splits] = {}
    for variable, outcomes in _narrowed(members, splits).items():
        variables, rows, block = 1 << variable, 0, {variable: outcomes}
        for _, outcome_rows in outcomes:
            rows |= outcome_rows
        for key in [key for key in blocks if key[1] & rows]:
            variables, rows, block = variables | key[0], rows | key[1], blocks.pop(key) | block
        blocks[variables, rows] = block
    return blocks


def _projected(members: int, others: list[Splits]) -> int:
    """The members that agree with the first of them in the other blocks."""
    first = members & -members
    for block in others:
        for outcomes in block.values():
            members &= next(part for part, _ in outcomes if part & first)
    return members


def _undominated(splits: Splits) -> list[int]:
    """The targets in greedy's order, without those whose outcome follows from another's."""
    kept: list[int] = []
    for target in sorted(splits, key=lambda v: (sum(p.bit_count() ** 2 for p, _ in splits[v]), v)):
        if not any(_refines(splits[other], splits[target]) for other in kept):
            kept.append(target)
    return kept


def _refines(fine: list[tuple[int, int]], coarse: list[tuple[int, int]]) -> bool:
    for part, _ in fine:
        for whole, _ in coarse:
            if common := part & whole:
                if common != part:
                    return False
                break
    return True


def _kraft_bound(count: int, degrees: list[int]) -> float:
    """A floor on the cost of `count` members, given each variable's outcomes, most first.

    A member that is identified at depth k takes up 1 / (the first k degrees' product) of the tree
    at least. The mean depth is least when the tree is full and has leaves at two depths only.
    """
    depth, reach = 0, 1
    while reach * degrees[depth] < count:
        reach *= degrees[depth]
        depth += 1
    deeper = (1 - reach / count) / (1 - 1 / degrees[depth])
    return max(1.0, depth + deeper)
