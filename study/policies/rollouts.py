"""List a block's members, and play the greedy policy out on all of them."""

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.numerics.arrays import Indices, compiled
from cyclex.study.numerics.matching import FREE

_CANDIDATES = 12


def list_members(block: Block, limit: int) -> Indices | None:
    """`[m, v]` is member `m`'s row for `v`, in the block's numbers. None past `limit` members."""
    # Every cycle gives a member, and a strong graph has edges − vertices + 1 cycles at least.
    if len(block.options) - 2 * block.size + 2 > limit:
        return None
    takers = np.arange(block.size).repeat(block.degrees)[block.options.argsort(kind="stable")]
    taker_starts = np.append(0, np.bincount(block.options).cumsum())
    members = _list(block.starts, block.options, taker_starts, takers, limit)
    return members if len(members) else None


def best_opening(members: Indices) -> int:
    """Of greedy's favourite targets, the one that costs least if greedy takes over after it.

    Greedy's own choice is among them, so choosing thus at every step never costs more than greedy.
    """
    agreeing_pairs = [np.square(np.bincount(rows)).sum() for rows in members.T]
    targets = np.argsort(agreeing_pairs, kind="stable")[:_CANDIDATES]
    return int(min(targets, key=lambda target: _greedy_total(members, target)))


@compiled
def _list(
    starts: Indices, options: Indices, taker_starts: Indices, takers: Indices, limit: int
) -> Indices:
    """For each variable in turn, each member so far adds one for each other row it could take.

    Only later variables make way, so no member comes twice.
    """
    size = len(starts) - 1
    members = np.empty((limit, size), np.int64)
    members[0] = np.arange(size)
    count = 1
    # For a row that can be freed: who holds it, and the row that this variable moves to.
    holder, refuge, queue = np.full(size, FREE), np.empty(size, np.int64), np.empty(size, np.int64)
    for variable in range(size):
        for row_of in members[:count]:
            queue[0], head, tail = row_of[variable], 0, 1
            while head < tail:
                row = queue[head]
                head += 1
                for taker in takers[taker_starts[row] : taker_starts[row + 1]]:
                    if taker > variable and holder[row_of[taker]] == FREE:
                        holder[row_of[taker]], refuge[row_of[taker]] = taker, row
                        queue[tail] = row_of[taker]
                        tail += 1
            for row in options[starts[variable] : starts[variable + 1]]:
                if holder[row] != FREE:
                    if count == limit:
                        return members[:0]
                    members[count] = row_of
                    members[count, variable] = row
                    while holder[row] != FREE:
                        members[count, holder[row]] = refuge[row]
                        row = refuge[row]
                    count += 1
            for row in queue[:tail]:
                holder[row] = FREE
    return members[:count]


@compiled
def _greedy_total(members: Indices, opening: int) -> int:
    """The interventions, summed over the members as truths, of `opening` and then greedy."""
    size = members.shape[1]
    tally = np.zeros(size, np.int64)
    total = 0
    stack = [(np.arange(len(members)), opening)]
    while stack:
        group, target = stack.pop()
        total += len(group)
        if target == FREE:
            fewest = len(group) ** 2
            for variable in range(size):
                pairs = 0  # that agree on this variable
                for member in group:
                    pairs += 2 * tally[members[member, variable]] + 1
                    tally[members[member, variable]] += 1
                for member in group:
                    tally[members[member, variable]] = 0
                if pairs < fewest:
                    fewest, target = pairs, variable
        rows = members[:, target][group]
        while len(group):
            alike = rows == rows[0]
            if alike.sum() > 2:
                stack.append((group[alike], FREE))
            elif alike.sum() == 2:
                total += 2
            group, rows = group[~alike], rows[~alike]
    return total
