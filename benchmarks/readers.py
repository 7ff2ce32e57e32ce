"""Time the reading of a large table and a large graph, beside pandas and networkx.

python -m benchmarks.readers [--release FOLDER]

With the folder of a release's source, its readers are timed on the same files. `cyclex fvs` hands
the solver arrays; `read_graph`, in the line "cyclex", also builds networkx's dictionaries. At last,
the command itself runs for 5 seconds on the last graph, and shows its bounds as they close.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

# Each reader runs in a process of its own: its imports, and the call that is timed.
TABLE = {
    "cyclex": (
        "from cyclex.advice.datasets import read_datasets",
        "read_datasets(path, None).observed.size",
    ),
    "pandas, without checks": ("import pandas", "pandas.read_csv(path).size"),
}
GRAPH = {
    "cyclex fvs": (
        "from cyclex.readers.graphs import Request, requested_graph",
        "len(requested_graph(Request(path, [].append)).sources)",
    ),
    "cyclex": ("from cyclex import read_graph", "len(read_graph(path, [].append).edges)"),
    "networkx, without checks": (
        "import networkx as nx",
        "len(nx.read_edgelist(path, create_using=nx.DiGraph, data=False).edges)",
    ),
}
TIMED = """
import sys, time
{}
path, start = sys.argv[1], time.process_time()
count = {}
print(f"{{time.process_time() - start:.1f}} CPU seconds for {{count:,}}")
"""


def compare(
    title: str, path: Path, readers: dict[str, tuple[str, str]], release: Path | None
) -> None:
    print(title)
    runs = [(name, code, Path()) for name, code in readers.items()]
    runs += [("the release", readers["cyclex"], release)] if release else []
    for name, code, folder in runs:
        command = [sys.executable, "-c", TIMED.format(*code), str(path)]
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
        print(f"  {name}: {done.stdout}", end="", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=300)
    parser.add_argument("--samples", type=int, default=20_000)
    parser.add_argument("--edges", type=int, default=1_000_000)
    parser.add_argument("--release", type=Path)
    options, rng = parser.parse_args(), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file.txt"
        values = rng.laplace(size=(options.samples, options.variables))
        header = ",".join(f"v{number}" for number in range(options.variables))
        np.savetxt(path, values, "%.17g", ",", header=header, comments="")
        compare("A table's values", path, TABLE, options.release)

        edges = pd.DataFrame(rng.integers(options.edges // 5, size=(options.edges, 2)))
        edges.to_csv(path, sep=" ", header=False, index=False)
        compare("Edges between numbers", path, GRAPH, options.release)

        edges = edges.map("gene{}".format).assign(weight=rng.uniform(size=options.edges))
        edges.to_csv(path, sep="\t", header=["# source", "target", "weight"], index=False)
        compare("Edges between names, with weights", path, GRAPH, options.release)

        command = [sys.executable, "-m", "cyclex", "fvs", str(path), "--time-limit", "5"]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
        print(*done.stdout.splitlines()[:2], sep="\n")


if __name__ == "__main__":
    main()
