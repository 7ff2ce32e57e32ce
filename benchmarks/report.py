"""The report on a study of 150 small sweeps, beside another checkout's.

python -m benchmarks.report [CHECKOUT]

With a checkout of an earlier release, that release computes the study, which both can then open.
"""

import itertools
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import timing

HERE = Path(__file__).parents[1]


def spec() -> str:
    """Every third sweep works from samples, and each has two sizes and three policies."""
    densities = [round(0.1 + 0.005 * step, 3) for step in range(50)]
    modes = ('graph = "erdos-renyi"', 'graph = "modular"', 'ica = "fastica"\nsamples = 500')
    return "".join(
        f'[[sweep]]\nname = "s{number}"\ntrials = 3\nnodes = [5, 7]\ndensity = {density}\n{mode}\n'
        for number, (density, mode) in enumerate(itertools.product(densities, modes))
    )


def cyclex(checkout: Path, *arguments: str | Path) -> tuple[float, float]:
    """The seconds of wall time, and of processor time."""

    def clocks() -> tuple[float, float]:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), used.ru_utime + used.ru_stime

    command = [sys.executable, "-m", "cyclex", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    started = clocks()
    subprocess.run(command, cwd=checkout, env=environment, check=True, stdout=subprocess.DEVNULL)
    ended = clocks()
    return ended[0] - started[0], ended[1] - started[1]


def main() -> None:
    checkouts = [*(Path(name).resolve() for name in sys.argv[1:2]), HERE]
    with tempfile.TemporaryDirectory() as scratch:
        file, study = Path(scratch, "many.toml"), Path(scratch, "study")
        file.write_text(spec())
        cyclex(checkouts[0], "run", file, "--out", study, "--no-report")
        timing.header("code", "wall time (s)", "processor time (s)", "pictures", "tables")
        for checkout in checkouts:
            seconds = cyclex(checkout, "report", study)
            files = (len(list(study.rglob(pattern))) for pattern in ("*.png", "*.tex"))
            timing.row("this checkout" if checkout == HERE else checkout, *seconds, *files)


if __name__ == "__main__":
    main()
