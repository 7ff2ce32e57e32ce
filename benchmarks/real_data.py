"""The best guess on public data, with `stable=True` and otherwise the defaults, beside peers.

python -m benchmarks.real_data FOLDER [fmri] [light-tunnel] [sachs] [--peers PYTHON]

FOLDER holds, as their authors publish them:
  fmri/NETWORK/   sim-*.tsv, and graph.csv (source, target)
  light-tunnel/   uniform_reference.csv, graph20.csv, and experiments.csv (file, target)
  sachs/          01_cd3cd28.csv, 06_cd3cd28+u0126.csv and 08_pma.csv
PYTHON is an interpreter with lingam and causal-learn, which pin older libraries.
"""

import argparse
import json
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cyclex.study.numerics.arrays import Floats
from threadpoolctl import threadpool_limits

from benchmarks.timing import header, row
from cyclex.advice import advise

# The network of 17 edges that the bnlearn examples use for these data: each variable's causes.
SACHS = {
    "PKA": "PKC",
    "praf": "PKC PKA",
    "pmek": "PKC PKA praf",
    "p44/42": "pmek PKA",
    "pakts473": "p44/42 PKA",
    "P38": "PKC PKA",
    "pjnk": "PKC PKA",
    "PIP3": "plcg",
    "PIP2": "plcg PIP3",
}
PUBLISHED = {
    "fmri": "FASK (Sanchez-Romero et al. 2019), all 18 networks: "
    "precision 0.88, recall 0.93, 4 graphs exact"
}
Answer = tuple[Floats, float]  # the edges, and CPU seconds


@dataclass(frozen=True)
class Case:
    name: str
    observed: pd.DataFrame
    truth: list[Any]  # of (source, target)
    experiments: list[tuple[str, Path]] = field(default_factory=list)

    def matrix(self, edges: list[Any]) -> Floats:
        matrix = pd.DataFrame(0.0, self.observed.columns, self.observed.columns)
        for source, target, *_ in edges:
            matrix.loc[target, source] = 1.0
        return matrix.to_numpy()


def fmri(folder: Path) -> Iterator[Case]:
    for network in sorted(path.parent for path in folder.glob("*/graph.csv")):
        runs = [pd.read_csv(path, sep="\t") for path in sorted(network.glob("sim-*.tsv"))[:10]]
        yield Case(network.name, pd.concat(runs, ignore_index=True), _edges(network / "graph.csv"))


def light_tunnel(folder: Path) -> Iterator[Case]:
    truth, table = _edges(folder / "graph20.csv"), pd.read_csv(folder / "uniform_reference.csv")
    done = pd.read_csv(folder / "experiments.csv")
    experiments = list(zip(done.target, map(folder.joinpath, done.file), strict=True))
    yield Case("light tunnel", table[sorted(set(np.ravel(truth).tolist()))], truth, experiments)


def sachs(folder: Path) -> Iterator[Case]:
    truth = [(cause, effect) for effect, causes in SACHS.items() for cause in causes.split()]
    drugs = [("pmek", folder / "06_cd3cd28+u0126.csv"), ("PKC", folder / "08_pma.csv")]
    yield Case("Sachs", pd.read_csv(folder / "01_cd3cd28.csv"), truth, drugs)


def _edges(path: Path) -> list[Any]:
    return list(pd.read_csv(path).itertuples(index=False))


def ours(cases: list[Case]) -> dict[str, list[Answer]]:
    def guess(case: Case, *experiments: Any, soft: bool = False) -> Answer:
        started = time.process_time()
        advice = advise(case.observed, experiments, stable=True, soft=soft)
        return case.matrix(advice.best_guess), time.process_time() - started

    answers = {"best guess": [guess(case) for case in cases]}
    if all(case.experiments for case in cases):
        answers["with experiments"] = [guess(case, *case.experiments) for case in cases]
        answers["with soft ones"] = [guess(case, *case.experiments, soft=True) for case in cases]
    return answers


def peers(cases: list[Case], python: str) -> dict[str, list[Answer]]:
    command = [python, "-I", str(Path(__file__).with_name("real_data_peers.py"))]
    samples = json.dumps([case.observed.to_numpy().tolist() for case in cases])
    done = subprocess.run(command, input=samples, stdout=subprocess.PIPE, text=True, check=True)
    answers = json.loads(done.stdout.splitlines()[-1])
    return {name: [(np.array(e), seconds) for e, seconds in own] for name, own in answers.items()}


def report(name: str, method: str, cases: list[Case], answers: list[Answer]) -> None:
    """Precision and recall are means over the cases; the counts are sums."""
    truths = [case.matrix(case.truth) for case in cases]
    true = np.array([(e * truth).sum() for (e, _), truth in zip(answers, truths, strict=True)])
    listed, wanted = np.array([e.sum() for e, _ in answers]), np.array([t.sum() for t in truths])
    row(
        *(name, method, f"{true.sum():g} of {wanted.sum():g}", f"{(listed - true).sum():g}"),
        *(f"{np.mean(true / np.maximum(listed, 1)):.2f}", f"{np.mean(true / wanted):.2f}"),
        f"{np.sum((true == wanted) & (true == listed))} of {len(cases)}",
        f"{max(seconds for _, seconds in answers):.1f}",
    )


PARTS = {"fmri": fmri, "light-tunnel": light_tunnel, "sachs": sachs}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--peers", metavar="PYTHON")
    parser.add_argument("--only-peers", action="store_true")
    arguments = parser.parse_args()
    for part in arguments.parts:
        if part not in PARTS or not (arguments.folder / part).is_dir():
            parser.error(f"{part}: choose from {', '.join(PARTS)}, as folders in FOLDER")
    header("data", "method", "true", "false", "precision", "recall", "exact", "most CPU seconds")
    for part in arguments.parts:
        cases = list(PARTS[part](arguments.folder / part))
        with threadpool_limits(1):
            answers = {} if arguments.only_peers else ours(cases)
        for case, answer in zip(cases, answers.get("best guess", []), strict=False):
            if len(cases) > 1:
                report(case.name, "best guess", [case], [answer])
        answers |= peers(cases, arguments.peers) if arguments.peers else {}
        for method, own in answers.items():
            report(part, method, cases, own)
    print("", *(PUBLISHED[part] for part in arguments.parts if part in PUBLISHED), sep="\n")


if __name__ == "__main__":
    main()
