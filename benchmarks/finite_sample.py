"""Accuracy and CPU time of the `calibrated` mode, on one thread.

python -m benchmarks.finite_sample [study] [soft] [warnings] [solvers] [lingam]

`solvers` needs python-picard. `lingam` needs the lingam package, which pins older libraries.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from cyclex.study.inference.data import DataSet
from cyclex.study.inference.options import Options
from cyclex.study.inference.separation import separate
from cyclex.study.inference.whitening import whiten
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.weight_laws import parse_law
from cyclex.study.world.graphs import Graph, random_graph
from cyclex.study.world.lab import Lab
from cyclex.study.world.models import random_model
from cyclex.study.world.scoring import score
from cyclex.tasks.spec.grid import cells
from cyclex.tasks.trial import run_trial
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_limits

from cyclex.designer import Designer
from cyclex.specs import read_spec

SEED = 2025
WEIGHTS = "uniform(0.6, 4)"
SIZES = range(4, 21)
Line = dict[str, Any]


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.process_time()
    return function(*arguments), 1000 * (time.process_time() - started)


def trials(**axes: Any) -> pd.DataFrame:
    """Whole trials. The modes take turns, so a change in the machine's speed hits all alike."""
    sweep = {"name": "b", "nodes": SIZES, "weights": WEIGHTS, "policy": "adaptive"} | axes
    grid = list(cells(read_spec({"seed": SEED, "sweep": [sweep | {"sampler": "greedy"}]})))
    for cell in {cell.settings.ica: cell for cell in grid}.values():
        for index in range(3):  # imports and compiled code
            run_trial(cell, index, cell.arms)
    rows = []
    for index in range(axes["trials"]):
        for cell in grid:
            (row,), milliseconds = timed(run_trial, cell, index, cell.arms)
            rows.append(row | {"ms": milliseconds})
    return pd.DataFrame(rows).astype({"relative_error": float, "shd": float})


def study() -> Iterator[Line]:
    for nodes, samples, count in (
        (SIZES, 20_000, 100),
        (SIZES, 2000, 100),
        (SIZES, 500, 100),
        ([50], 20_000, 100),
    ):
        modes = ["calibrated", "fastica", "oracle"]
        frame = trials(nodes=nodes, samples=samples, trials=count, ica=modes)
        for ica, rows in frame.groupby("ica"):
            yield {
                "nodes": "–".join(map(str, sorted({nodes[0], nodes[-1]}))),
                "samples": f"{samples:,}",
                "mode": ica,
                "runs": len(rows),
                "error < 0.05": share(rows.relative_error < 0.05),
                "exact graph": share(rows.shd == 0),
                "warned": share(rows.message != ""),
                "error > 0.25, unwarned": share(
                    (rows.relative_error > 0.25) & (rows.message == "")
                ),
                "interventions": f"{rows.interventions.mean():.3f}",
                "ms per trial": f"{rows.ms.mean():.1f}",
            }


def soft() -> Iterator[Line]:
    """Only graphs that need an experiment count."""
    designs = [{"intervention": "soft", "strength": s} for s in (0.5, 0.1, 0.02, 0.005)]
    designs += [{"intervention": "soft", "strength": 0.5, "targets": "any"}]
    designs += [{"targets": targets} for targets in ("per-component", "any")]
    for design in designs:
        rows = trials(trials=20, density="2/n", ica="calibrated", **design).query("fvs > 0")
        yield {
            "intervention": f"soft, {design['strength']}" if "strength" in design else "perfect",
            "targets": design.get("targets", 1),
            "runs": len(rows),
            "correct": share(rows.correct),
            "undecided": share(rows.status == "undecided"),
            "wrong": share((rows.status == "identified") & ~rows.correct),
        }


def alarms() -> Iterator[Line]:
    """The share of observational data sets whose flaw is named in a warning."""

    def two_gaussian(noise: Floats, rng: np.random.Generator) -> None:
        noise[:, :2] = rng.standard_normal((len(noise), 2))

    def confounded(noise: Floats, rng: np.random.Generator) -> None:
        noise[:, 2:4] += 0.7 * rng.laplace(size=(len(noise), 1))

    def non_linear(noise: Floats, rng: np.random.Generator) -> None:
        noise[:, 2] += 0.5 * np.abs(noise[:, 3])

    for flaw, words in (
        (two_gaussian, "cannot be told from Gaussian"),
        (confounded, "not independent"),
        (non_linear, "not independent"),
    ):
        line = {"flaw": flaw.__name__.replace("_", " ")}
        for samples in (500, 2000, 20_000):
            warned = []
            for index in range(100):
                lab, rng = random_lab(index, 6, samples), np.random.default_rng([SEED, index])
                system = np.eye(6) - lab.weights
                noise = lab.observe() @ system.T
                flaw(noise, rng)
                designer = Designer(np.linalg.solve(system, noise.T).T)
                warned.append(words in " ".join(designer.warnings))
            line[f"{samples:,} samples"] = share(warned)
        yield line


def solvers() -> Iterator[Line]:
    """A run's leak is the largest share of a foreign source in any estimated one."""
    picard, fastica = import_module("picard").picard, import_module("sklearn.decomposition").fastica

    methods: dict[str, Callable[[Any], Floats]] = {
        "FastICA": lambda data: fastica(data.white.T.astype(float), whiten=False, random_state=0)[
            1
        ],
        "Picard-O": lambda data: picard(data.white.astype(float), ortho=True, **settings)[1],
        "Picard": lambda data: picard(data.white.astype(float), ortho=False, **settings)[1],
        "calibrated": lambda data: separate(data).unmixing,
    }
    settings = {"whiten": False, "extended": True, "random_state": 0, "tol": 1e-4}
    for samples in (2000, 20_000):
        rows = []
        for index in range(3 * len(SIZES)):
            nodes = SIZES[index % len(SIZES)]
            lab = random_lab(index, nodes, samples)
            observed = lab.observe()
            names = list(map(str, range(nodes)))
            data = whiten(DataSet.observed(observed, Options(0, names)), names)
            noise = observed @ (np.eye(nodes) - lab.weights).T
            # Solve for the true sources' weights: correlations would hold their sampling noise.
            mixing = np.linalg.inv(data.white @ (noise / noise.std(axis=0)) / samples).T
            for name, method in methods.items():
                unmixing, milliseconds = timed(method, data)
                shares = np.abs(unmixing @ mixing)
                shares /= shares.max(axis=1, keepdims=True)
                shares[linear_sum_assignment(shares, maximize=True)] = 0
                rows.append({"solver": name, "leak": shares.max(), "ms": milliseconds})
        for name, runs in pd.DataFrame(rows).groupby("solver", sort=False):
            yield {
                "samples": f"{samples:,}",
                "solver": name,
                "median leak": f"{runs.leak.median():.4f}",
                "leak > 0.3": share(runs.leak > 0.3),
                "median ms": f"{runs.ms.median():.1f}",
            }


def acyclic() -> Iterator[Line]:
    lingam = import_module("lingam")

    def cyclex(observed: Floats) -> Floats:
        """Without experiments: a false cycle counts as a miss."""
        designer = Designer(observed)
        return designer.weights() if designer.identified else np.zeros((observed.shape[1],) * 2)

    methods: dict[str, Callable[[Floats], Floats]] = {
        "calibrated": cyclex,
        "ICALiNGAM": lambda x: lingam.ICALiNGAM(random_state=0).fit(x).adjacency_matrix_,
        "DirectLiNGAM": lambda x: lingam.DirectLiNGAM().fit(x).adjacency_matrix_,
    }
    for nodes, samples, count in ((10, 500, 50), (10, 2000, 50), (20, 20_000, 20)):
        labs = [random_lab(index, nodes, samples, cycles=False) for index in range(count)]
        for name, method in methods.items():
            runs = [timed(method, lab.observe()) for lab in labs]
            marks = [score(run[0], lab.weights) for run, lab in zip(runs, labs, strict=True)]
            errors = np.array([mark.relative_error for mark in marks])
            yield {
                "nodes": nodes,
                "samples": f"{samples:,}",
                "method": name,
                "runs": count,
                "error < 0.05": share(errors < 0.05),
                "exact graph": share([mark.shd == 0 for mark in marks]),
                "median error": f"{np.median(errors):.4f}",
                "median ms": f"{np.median([run[1] for run in runs]):.0f}",
            }


def random_lab(index: int, nodes: int, samples: int, cycles: bool = True) -> Lab:
    rng = np.random.default_rng([SEED, nodes, index])
    graph = random_graph("erdos-renyi", nodes, "sparse", rng)
    if not cycles:
        pairs = np.unique(np.sort(graph.edges(), axis=1), axis=0)
        sources, targets = rng.permutation(nodes)[pairs].T
        graph = Graph(nodes, sources, targets)
    return Lab(random_model(graph, parse_law(WEIGHTS), rng), seed=SEED + index, samples=samples)


def share(flags: Any) -> str:
    return f"{np.mean(flags):.1%}"


def print_table(lines: list[Line]) -> None:
    for cells_of_line in (lines[0], ["---"] * len(lines[0]), *map(dict.values, lines)):
        print("|", " | ".join(map(str, cells_of_line)), "|")
    print(flush=True)


PARTS = {"study": study, "soft": soft, "warnings": alarms, "solvers": solvers, "lingam": acyclic}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["study", "soft", "warnings"])
    parts = parser.parse_args().parts
    if unknown := set(parts) - set(PARTS):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(PARTS)}")
    warnings.simplefilter("ignore")  # the peers' non-convergence shows in their scores
    for part in parts:
        with threadpool_limits(1):
            print_table(list(PARTS[part]()))


if __name__ == "__main__":
    main()
