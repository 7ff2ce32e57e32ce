"""Time, memory and files of a very large study, beside one a tenth of its size.

python -m benchmarks.million [TRIALS]
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.watched import cyclex

SIZES = [4, 5, 6, 7]
SPEC = """
[[sweep]]
name = "small"
trials = {trials}
nodes = {sizes}
density = "sparse"
policy = "adaptive"
"""


def measure(trials: int, scratch: Path) -> str:
    spec, folder = scratch / f"{trials}.toml", scratch / str(trials)
    spec.write_text(SPEC.format(trials=trials // len(SIZES), sizes=SIZES))
    run = cyclex("run", spec, "--out", folder, "--no-report")
    resume = cyclex("run", spec, "--out", folder, "--no-report")
    report = cyclex("report", folder)
    ids = pd.read_parquet(folder / "results", columns=["trial_id"]).trial_id
    if not ids.is_unique or len(ids) != trials // len(SIZES) * len(SIZES):
        raise SystemExit(f"{len(ids):,} rows for {ids.nunique():,} trials")
    files = list((folder / "results").iterdir())
    disk = sum(path.stat().st_size for path in files) / 2**20
    return (
        f"| {len(ids):,} | {run.seconds:.0f} s | {run.peak_mib:.0f} MiB | {len(files)} "
        f"| {disk:.0f} MiB | {resume.seconds:.1f} s "
        f"| {report.seconds:.0f} s, {report.peak_mib:,.0f} MiB |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=int, nargs="?", default=1_000_000)
    trials = parser.parse_args().trials
    with tempfile.TemporaryDirectory() as scratch:
        lines = [measure(count, Path(scratch)) for count in (trials // 10, trials)]
    print("| trials | run | driver's peak | files | disk | resume | report |")
    print("|---:|---:|---:|---:|---:|---:|---:|", *lines, sep="\n")


if __name__ == "__main__":
    main()
