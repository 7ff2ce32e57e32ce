"""Exact counts beside thewalrus's permanent, and the time of each sampler.

python -m benchmarks.counting
"""

import numpy as np
from cyclex.study.equivalence.counting import TooLargeError
from cyclex.study.equivalence.members import EquivalenceClass, structure
from cyclex.study.equivalence.samplers import estimator, greedy
from cyclex.study.numerics.arrays import Floats
from thewalrus import perm
from threadpoolctl import threadpool_limits

from benchmarks.timing import header, row, timed

_LARGEST_FOR_PERMANENT = 28


def support(size: int, probability: float, seed: int = 0) -> Floats:
    return np.maximum(np.eye(size), np.random.default_rng(seed).random((size, size)) < probability)


def count(matrix: Floats) -> int | None:
    try:
        return EquivalenceClass(matrix).count()
    except TooLargeError:
        return None


def counts() -> None:
    header("matrix", "count, s", "marginals, s", "thewalrus, s", "speed-up", "its relative error")
    for size, probability in ((16, 1), (22, 1), (25, 1), (22, 0.2), (28, 0.15), (100, 0.02)):
        matrix = support(size, probability)
        exact, seconds = timed(count, matrix, repeats=2)
        assert exact is not None
        _, marginals = timed(EquivalenceClass(matrix).marginals, "exact", repeats=2)
        peer: tuple[object, ...] = ("out of reach", "", "")
        if size <= _LARGEST_FOR_PERMANENT:
            permanent, theirs = timed(perm, matrix, repeats=2)
            peer = (theirs, theirs / seconds, abs(int(permanent) - exact) / exact)
        row(f"{size} × {size}, p = {probability}", seconds, marginals, *peer)


def reach() -> None:
    header(
        "nodes, of 10 graphs each", "p", "counted", "largest block counted", "slowest refusal, s"
    )
    for size, probability in ((30, 0.2), (40, 0.2), (60, 0.2), (100, 0.02), (200, 0.01)):
        matrices = [support(size, probability, seed) for seed in range(10)]
        results = [(*timed(count, matrix), EquivalenceClass(matrix)) for matrix in matrices]
        sizes = [max(map(len, found.blocks())) for total, _, found in results if total]
        refusals = [seconds for total, seconds, _ in results if not total]
        row(size, probability, len(sizes), max(sizes, default=""), max(refusals, default=""))


def samplers() -> None:
    rng = np.random.default_rng(0)
    blocks = [structure(EquivalenceClass(support(60, 0.2, seed))).blocks[0] for seed in range(10)]
    header("sampler, 1,000 draws, 60 nodes, p = 0.2", "median ms", "slowest ms")
    for name in ("greedy", "mcmc", "sinkhorn", "bethe", "auto"):
        times = [1000 * timed(estimator(name, 1000, rng), block, repeats=3)[1] for block in blocks]
        row(name, float(np.median(times)), max(times))
    repaired = np.mean([greedy.draw(block, 1000, rng)[1] for block in blocks]) / 1000
    print(f"\nGreedy draws that met a dead end and were repaired: {repaired:.0%}")


if __name__ == "__main__":
    with threadpool_limits(1):
        counts()
        reach()
        samplers()
