"""A sparse block's perfect matchings as the paths through a layered diagram.

Layer k holds the states after k variables: which of the open rows are taken. A transition gives
the next variable a row. Matchings that agree on the open rows share a state, so the diagram stays
small when the matchings are far too many to list.
"""

import math
from dataclasses import dataclass

import numpy as np
from cyclex.study.equivalence.blocks import Block
from cyclex.study.equivalence.counting.sweep_order import MAX_OPEN_ROWS, SweepOrder
from cyclex.study.numerics.arrays import Floats, Indices, compiled
from cyclex.study.numerics.tiers import compiled_when_hot
from numpy.typing import NDArray

Links = NDArray[np.int32]


@dataclass(frozen=True)
class Diagram:
    """State `s` has the transitions `fans[s]:fans[s + 1]`; paths run from state 0 to the last."""

    fans: Links
    targets: Links
    entries: Links
    entry_count: int

    def count(self) -> int:
        """Count modulo enough coprime numbers, and join by the Chinese remainder theorem."""
        bits = self._log_paths()[0] / math.log(2) + 2
        total, product, modulus = 0, 1, 2**62
        while product.bit_length() <= bits:
            modulus -= 1
            if math.gcd(modulus, product) == 1:
                residue = int(_paths_modulo(self.fans, self.targets, modulus))
                total += product * ((residue - total) * pow(product, -1, modulus) % modulus)
                product *= modulus
        return total

    def marginals(self) -> Floats:
        return self.weighted_marginals(np.zeros(self.entry_count))[0]

    def weighted_marginals(self, log_weights: Floats) -> tuple[Floats, float]:
        """With the logarithm of all matchings' total weight."""
        links = self.fans, self.targets, self.entries
        log_paths = _log_paths(*links, log_weights)
        return _flows(*links, log_paths, log_weights), log_paths[0]

    def tally(self, draws: int, rng: np.random.Generator) -> Indices:
        """How often each entry occurs in `draws` independent, uniform matchings."""
        links = self.fans, self.targets, self.entries
        return _walks(*links, self._log_paths(), np.zeros(self.entry_count), draws, rng)

    def draw(self, log_weights: Floats, count: int, rng: np.random.Generator) -> Indices:
        """The entries of `count` independent matchings, each as likely as its weight."""
        links = self.fans, self.targets, self.entries
        log_paths = _log_paths(*links, log_weights)
        walks = (_walks(*links, log_paths, log_weights, 1, rng) for _ in range(count))
        return np.array([walk.nonzero()[0] for walk in walks])

    def _log_paths(self) -> Floats:
        return _log_paths(self.fans, self.targets, self.entries, np.zeros(self.entry_count))


def build_diagram(block: Block, order: SweepOrder, max_transitions: int) -> Diagram | None:
    """The block's diagram, or None if it outgrows `max_transitions`."""
    room = min(int(order.work) + 2, max_transitions)
    bits, closing = _row_bits(block.starts, block.options, order.variables)
    fans, targets, entries = (np.empty(room + 2, np.int32) for _ in range(3))
    states = _fill(block.starts, order.variables, bits, closing, fans, targets, entries)
    if not states:
        return None
    return Diagram(fans[: states + 1], targets, entries, len(block.options))


@compiled_when_hot
def _row_bits(starts: Indices, options: Indices, order: Indices) -> tuple[Indices, Indices]:
    """The bit that stands for each entry's row, and the bits that each variable closes."""
    waiting = np.zeros(len(order), np.int64)
    for row in options:
        waiting[row] += 1
    bit_of_row = np.zeros(len(order), np.int64)
    bits = np.empty(len(options), np.int64)
    closing = np.zeros(len(order), np.int64)
    spare = (1 << MAX_OPEN_ROWS) - 1
    for variable in order:
        for entry in range(starts[variable], starts[variable + 1]):
            row = options[entry]
            if not bit_of_row[row]:
                bit_of_row[row] = spare & -spare
                spare &= spare - 1
            bits[entry] = bit_of_row[row]
            waiting[row] -= 1
            if not waiting[row]:
                closing[variable] |= bits[entry]
        spare |= closing[variable]
    return bits, closing


@compiled_when_hot
def _fill(
    starts: Indices,
    order: Indices,
    bits: Indices,
    closing: Indices,
    fans: Links,
    targets: Links,
    entries: Links,
) -> int:
    """Write the diagram and return its number of states, or 0 when it runs out of room."""
    room = len(targets) - 2
    taken = np.empty(room + 1, np.int64)
    taken[0] = 0
    layer, states, links = 0, 1, 0
    for variable in order:
        next_layer, due = states, closing[variable]
        most = min((next_layer - layer) * (starts[variable + 1] - starts[variable]), room - links)
        hash_bits = 2
        while 1 << hash_bits < 1.25 * most:
            hash_bits += 1
        table = np.zeros(1 << hash_bits, np.int32)
        for state in range(layer, next_layer):
            fans[state] = links
            for entry in range(starts[variable], starts[variable + 1]):
                after = taken[state] | bits[entry]
                if after == taken[state] or after & due != due:
                    continue
                if links == room:
                    return 0
                after ^= due
                slot = (np.uint64(after) * np.uint64(0x9E3779B97F4A7C15)) >> (64 - hash_bits)
                while table[slot] and taken[table[slot]] != after:
                    slot = (slot + np.uint64(1)) & np.uint64(len(table) - 1)
                if not table[slot]:
                    table[slot], taken[states] = states, after
                    states += 1
                targets[links], entries[links] = table[slot], entry
                links += 1
        layer = next_layer
    fans[states - 1] = fans[states] = links
    return states


@compiled_when_hot
def _log_paths(fans: Links, targets: Links, entries: Links, log_weights: Floats) -> Floats:
    """The logarithm of the paths from each state to the end: the counts overflow a float."""
    log_paths = np.zeros(len(fans) - 1)
    for state in range(len(log_paths) - 2, -1, -1):
        total = -np.inf
        for link in range(fans[state], fans[state + 1]):
            total = np.logaddexp(total, log_weights[entries[link]] + log_paths[targets[link]])
        log_paths[state] = total
    return log_paths


@compiled_when_hot
def _paths_modulo(fans: Links, targets: Links, modulus: int) -> int:
    paths = np.zeros(len(fans) - 1, np.int64)
    paths[-1] = 1
    for state in range(len(paths) - 2, -1, -1):
        for link in range(fans[state], fans[state + 1]):
            paths[state] += paths[targets[link]]
            if paths[state] >= modulus:
                paths[state] -= modulus
    return paths[0]


@compiled_when_hot
def _flows(
    fans: Links, targets: Links, entries: Links, log_paths: Floats, log_weights: Floats
) -> Floats:
    shares = np.zeros(len(log_weights))
    reach = np.zeros(len(log_paths))
    reach[0] = 1.0
    for state in range(len(reach)):
        if reach[state] > 0:
            for link in range(fans[state], fans[state + 1]):
                onward = log_weights[entries[link]] + log_paths[targets[link]]
                flow = reach[state] * math.exp(onward - log_paths[state])
                reach[targets[link]] += flow
                shares[entries[link]] += flow
    return shares


@compiled
def _walks(
    fans: Links,
    targets: Links,
    entries: Links,
    log_paths: Floats,
    log_weights: Floats,
    draws: int,
    rng: np.random.Generator,
) -> Indices:
    tally = np.zeros(len(log_weights), np.int64)
    for _ in range(draws):
        state = 0
        while state != len(log_paths) - 1:
            luck, chosen = rng.random(), 0
            for link in range(fans[state], fans[state + 1]):
                # Skipping dead ends keeps rounding from ever choosing one.
                if luck >= 0 and log_paths[targets[link]] > -np.inf:
                    onward = log_weights[entries[link]] + log_paths[targets[link]]
                    luck -= math.exp(onward - log_paths[state])
                    chosen = link
            tally[entries[chosen]] += 1
            state = int(targets[chosen])
    return tally
