"""Every policy on each graph file of a folder, with the oracle and new weights in each trial.

python -m benchmarks.networks FOLDER [--trials N]
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from cyclex.study.policies import POLICIES

import cyclex
from benchmarks.timing import header, row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--trials", type=int, default=20)
    options = parser.parse_args()
    files = sorted(map(str, options.folder.iterdir()))
    sweep = {"name": "networks", "trials": options.trials, "graph": files, "policy": list(POLICIES)}
    with TemporaryDirectory() as scratch:
        results = cyclex.run({"sweep": [sweep]}, Path(scratch, "study"), report=False)
    header("network", "nodes", "edges", "FVS", *POLICIES)
    for name, rows in results.groupby("graph", observed=True):
        first, arms = rows.iloc[0], rows.groupby("policy", observed=True)
        fvs = f"{first.fvs_lower_bound}–" * (not first.fvs_optimal) + str(first.fvs)
        means, noted = arms.interventions.mean(), arms.message.max()
        cells = (f"{means[policy]:.1f}" + "†" * bool(noted[policy]) for policy in POLICIES)
        row(Path(str(name)).stem, first.nodes, first.edges, fvs, *cells)
    print(f"\n{results.correct.sum()} of {len(results)} runs were correct.")
    for message in sorted(set(results.message) - {""}):
        print("†", message)


if __name__ == "__main__":
    main()
