"""Run a study as a Ray Job on an autoscaling cluster, lose the head, and finish from the mirror.

All of it is on loopback, the S3 server too. It needs the extra `benchmarks`, and Linux.

python -m benchmarks.lost_head
"""

import contextlib
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from cyclex.tasks.store.reading import survey
from moto.server import ThreadedMotoServer
from pyarrow import fs

from benchmarks.autoscaled import IDLE_SECONDS, RAY, Cluster, autoscaled, wait_until
from benchmarks.timing import header, row
from benchmarks.watched import CYCLEX
from cyclex import load

WORKERS = 2
POLICIES = """
import time

def paced(candidates, rng):
    time.sleep(0.1)
    return rng.choice(candidates.blocks()[0])
"""
STUDY = """
[[sweep]]
name = "paced"
trials = 200
nodes = [5, 6]
density = 0.9
policy = ["adaptive", "policies:paced"]
"""


@contextlib.contextmanager
def bucket() -> Iterator[str]:
    os.environ.update(
        AWS_EC2_METADATA_DISABLED="true",
        AWS_DEFAULT_REGION="us-east-1",
        AWS_ACCESS_KEY_ID="made-up",
        AWS_SECRET_ACCESS_KEY="made-up",
    )
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    try:
        endpoint = f"127.0.0.1:{server.get_host_and_port()[1]}"
        uri = f"s3://results/paced?endpoint_override={endpoint}&scheme=http&region=us-east-1"
        fs.FileSystem.from_uri(f"{uri}&allow_bucket_creation=true")[0].create_dir("results")
        yield uri
    finally:
        server.stop()


def submit(cluster: Cluster, folder: Path, mirror: str) -> subprocess.Popen[bytes]:
    """The job has no --address. Its log goes to standard error."""
    if cluster.workers():
        raise SystemExit("the cluster has workers before it has work")
    job = [*CYCLEX, "run", "study.toml", "--out", str(folder), "--mirror", mirror, "--no-report"]
    where = ["--address", cluster.jobs_address, "--working-dir", "specs"]
    process = subprocess.Popen([RAY, "job", "submit", *where, "--", *job], stdout=sys.stderr)
    seconds = wait_until(lambda: cluster.workers() == WORKERS or process.poll() is not None)
    row(f"from `ray job submit` and no workers to {cluster.workers()}", f"{seconds:.0f} s")
    return process


def lose_the_head(folder: Path, mirror: str) -> None:
    history = [(time.monotonic(), 0)]

    def is_midway() -> bool:
        if job.poll() is not None:
            raise SystemExit(f"the job ended early, with code {job.returncode}")
        ledger = survey(folder).ledger
        history.append((time.monotonic(), ledger.stored_runs))
        return ledger.stored_runs >= ledger.expected_runs / 2

    with autoscaled(WORKERS) as cluster:
        job = submit(cluster, folder, mirror)
        try:
            wait_until(is_midway)
            cluster.kill()
        finally:
            job.kill()
            job.wait()
    stored = survey(folder).ledger.stored_runs
    shutil.rmtree(folder)
    mirrored = len(load(mirror))
    behind = history[-1][0] - max(when for when, runs in history if runs <= mirrored)
    row("runs in the folder when the head was killed", stored)
    row("runs in the mirror", f"{mirrored}, {behind:.0f} s behind")


def finish(folder: Path, mirror: str) -> None:
    with autoscaled(WORKERS) as cluster:
        if code := submit(cluster, folder, mirror).wait():
            raise SystemExit(f"the second job failed, with code {code}")
        seconds = wait_until(lambda: not cluster.workers())
        row(f"from the job's end to no workers (idle for {IDLE_SECONDS} s)", f"{seconds:.0f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), bucket() as mirror:
        folder = Path(scratch, "on-the-head")
        Path("specs").mkdir()
        Path("specs/policies.py").write_text(POLICIES)
        Path("specs/study.toml").write_text(STUDY)
        header("step", "outcome")
        lose_the_head(folder, mirror)
        saved = load(mirror)
        finish(folder, mirror)
        alone = ["--address", "local", "--workers", str(WORKERS), "--out", "alone", "--no-report"]
        subprocess.run([*CYCLEX, "run", "specs/study.toml", *alone], check=True, stdout=sys.stderr)
        expected, rows = load("alone").drop(columns="seconds"), load(folder)
        kept = len(saved.merge(rows, on=["trial_id", "policy", "seconds"]))
        row("mirrored runs that were not computed again", f"{kept} of {len(saved)}")
        same = rows.drop(columns="seconds").equals(expected) and load(mirror).equals(rows)
        verdict = "the same" if same else "DIFFERENT"
        row(f"folder and mirror, against {len(expected):,} undisturbed runs", verdict)
        if not same or not 0 < kept == len(saved):
            raise SystemExit(1)


if __name__ == "__main__":
    main()
