"""`cyclex run` beside another checkout, in turn on the same cores, and whether their runs agree.

git worktree add ../released 7f61616
python -m benchmarks.paper ../released [ROUNDS]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.timing import header, row, timed

HERE = Path(__file__).resolve().parents[1]
# Each graph's FVS takes its whole time limit, and eight cells need it.
BUDGETS = """
[[sweep]]
name = "budgets"
trials = 2
nodes = 120
density = 0.12
policy = "max-degree"
budget = [1, 2, 3, 4, 5, 6, 7, 8]
fvs_time_limit = 4
"""


def run(checkout: Path, spec: str, out: Path) -> float:
    """From the start of the command to its report."""
    command = [sys.executable, "-m", "cyclex", "run", spec, "--out", str(out)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return timed(
        lambda: subprocess.run(
            command, cwd=checkout, env=environment, check=True, capture_output=True
        )
    )[1]


def compare(theirs: Path, ours: Path) -> None:
    old, new = (
        pd.read_parquet(folder / "results").sort_values(["trial_id", "policy"], ignore_index=True)
        for folder in (theirs, ours)
    )
    same = np.isclose(old.relative_error, new.relative_error, rtol=0, atol=1e-12)
    for column in old.columns.drop(["seconds", "relative_error"]):
        same &= (old[column].map(str) == new[column].map(str)).fillna(True).to_numpy()
    header(
        "sweep", "runs", "equal but for time", "right graphs", "theirs", "error < 0.05", "theirs"
    )
    for sweep, at in old.groupby("sweep").indices.items():
        right = [int((runs.shd[at] == 0).sum()) for runs in (new, old)]
        close = [int((runs.relative_error[at] < 0.05).sum()) for runs in (new, old)]
        row(sweep, len(at), int(same[at].sum()), *right, *close)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("rounds", type=int, nargs="?", default=3)
    options = parser.parse_args()
    checkouts = {"theirs": options.checkout.resolve(), "ours": HERE}
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "budgets.toml").write_text(BUDGETS)
        for side, checkout in checkouts.items():
            run(checkout, "quick", scratch / f"quick-{side}")  # fills Numba's cache
        header("study", "theirs, s", "ours, s", "speed-up")
        ratios = []
        for number in range(options.rounds):
            old, new = (
                run(at, "paper", scratch / f"{side}-{number}") for side, at in checkouts.items()
            )
            ratios.append(old / new)
            row(f"paper, round {number + 1}", old, new, old / new)
        row("paper, median", "", "", median(ratios))
        spec = str(scratch / "budgets.toml")
        old, new = (run(at, spec, scratch / f"budgets-{side}") for side, at in checkouts.items())
        row("8 budgets on hard graphs", old, new, old / new)
        compare(scratch / "theirs-0", scratch / "ours-0")


if __name__ == "__main__":
    main()
