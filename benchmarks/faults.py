"""Disturb a running study in every way we know, and compare its rows with an undisturbed run's.

Linux only. The full disk is a tmpfs in a mount namespace of its own.

python -m benchmarks.faults [KILLS] [--exhaust-memory] [--rounds N] [--first-seed N] [--damage-only]
"""

import argparse
import contextlib
import os
import random
import shlex
import signal
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import psutil
from cyclex.tasks.runner.embedded import loopback_only, private_home
from cyclex.tasks.store.parts import part_paths
from ray.cluster_utils import Cluster

from benchmarks.damage import damage, damaged_rounds, stored_rows
from benchmarks.timing import header, row
from benchmarks.watched import CYCLEX
from cyclex import load

STEP_SECONDS = 0.02
POLICIES = f"""
import ctypes, time, psutil

def paced(candidates, rng):
    time.sleep({STEP_SECONDS})
    with open(__file__ + ".steps", "a") as steps:
        steps.write(".")
    return rng.choice(candidates.blocks()[0])

def hang(candidates, rng):
    ctypes.PyDLL(None).sleep(3600)

def crash(candidates, rng):
    ctypes.string_at(0)

def hoard(candidates, rng):
    held = []
    while psutil.virtual_memory().percent < 94:
        held.append(b"x" * 2**26)
    time.sleep(3600)
"""
SWEEP = '[[sweep]]\nname = "{}"\ntrials = {}\nnodes = 5\ndensity = 0.9\npolicy = {}\n'
STUDY = SWEEP.format("paced", 200, ["adaptive", "policies:paced"])
RUN = [*CYCLEX, "run", "study.toml", "--no-report", "--workers", "1", "--out"]
STEPS = Path("policies.py.steps")


def start(out: str, *flags: str) -> psutil.Popen:
    quiet = subprocess.DEVNULL
    return psutil.Popen([*RUN, out, *flags], stdout=quiet, stderr=quiet, start_new_session=True)


def wait_for_work(driver: psutil.Popen, seconds: float = 6.0) -> None:
    goal = STEPS.stat().st_size + seconds / STEP_SECONDS
    while STEPS.stat().st_size < goal:
        if driver.poll() is not None:
            raise SystemExit(f"the run ended early, with code {driver.returncode}")
        time.sleep(0.02)


def signalled(number: int, out: str) -> int:
    driver = start(out)
    wait_for_work(driver)
    os.killpg(driver.pid, number)  # as a terminal or a batch system does
    return driver.wait()


def killed_driver(seconds: float, out: str) -> int:
    driver = start(out)
    wait_for_work(driver, seconds)
    driver.kill()
    return driver.wait()


def killed_worker(generation: int, out: str) -> int:
    driver = start(out)
    wait_for_work(driver)
    family = driver.children(recursive=True)
    (trials,) = (process for process in family if "trial_process" in " ".join(process.cmdline()))
    [trials, trials.parent()][generation].kill()
    return driver.wait()


def lost_node(out: str) -> int:
    with private_home() as home, loopback_only(home):
        cluster = Cluster(True, head_node_args={"num_cpus": 0, "include_dashboard": False})
        try:
            node = cluster.add_node()
            driver = start(out, "--address", cluster.address)
            wait_for_work(driver)
            cluster.remove_node(node, allow_graceful=False)
            cluster.add_node()
            return driver.wait()
        finally:
            cluster.shutdown()


def full_disk(out: str) -> int:
    Path("disk").mkdir()
    script = (
        f"mount -t tmpfs -o size=1m tmpfs disk || exit; {shlex.join([*RUN, 'disk/study'])} & "
        "read midway; head -c 2000000 /dev/zero >disk/filler; wait $!; code=$?; "
        f"cp -r disk/study {out}; exit $code"
    )
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script]
    quiet = subprocess.DEVNULL
    driver = psutil.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
    wait_for_work(driver)
    driver.communicate(b"\n")
    return driver.returncode


def truncated_part(out: str) -> int:
    code = signalled(signal.SIGINT, out)
    os.truncate(part_paths(Path(out))[-1], 5000)
    return code


def damaged_files(out: str) -> int:
    """As in `damage`, but on Ray and with parts of the usual size."""
    rng, sides = random.Random(0), (Path(out), Path("damaged-mirror"))
    driver = start(out, "--mirror", str(sides[1]))
    with contextlib.suppress(SystemExit):  # a driver that has lost its lease ends early
        for _ in range(6):
            wait_for_work(driver, 1.5)
            driver.suspend()
            damage(rng, Counter(), sides)
            driver.resume()
    if code := driver.wait():
        start(out, "--mirror", str(sides[1])).wait()
    if not stored_rows(sides[0]).equals(stored_rows(sides[1])):
        raise SystemExit("the mirror differs from the folder")
    return code


def disturbances(kills: int) -> None:
    rng = random.Random(0)
    faults: dict[str, Callable[[str], int]] = {
        "none": lambda out: start(out).wait(),
        "the trials' process killed": partial(killed_worker, 0),
        "a Ray worker killed": partial(killed_worker, 1),
        "a node lost, another joining": lost_node,
        "Ctrl-C": partial(signalled, signal.SIGINT),
        "SIGTERM": partial(signalled, signal.SIGTERM),
        "a full disk": full_disk,
        "Ctrl-C, then a truncated file": truncated_part,
        "six files damaged, in the folder or the mirror": damaged_files,
    }
    for seconds in sorted(rng.uniform(0, 11) for _ in range(kills)):
        faults[f"`kill -9` after {seconds:.1f} s of work"] = partial(killed_driver, seconds)
    Path("study.toml").write_text(STUDY)
    header("fault", "exit code", "rows in the end", "work done twice")
    steps = []
    for number, (name, fault) in enumerate(faults.items()):
        STEPS.write_text("")
        code = fault(str(number))
        if code and start(str(number)).wait():
            raise SystemExit(f"{name}: the same command did not resume")
        steps.append(STEPS.stat().st_size)
        same = load(str(number)).drop(columns="seconds").equals(load("0").drop(columns="seconds"))
        twice = (steps[-1] - steps[0]) * STEP_SECONDS
        row(name, code, "the same" if same else "DIFFERENT", f"{twice:.1f} s")


def bad_trials(policies: list[str]) -> None:
    header("policy", "its row", "other rows identified")
    for policy in policies:
        limits = "time_limit = 1\nfvs_time_limit = 1\n" if policy == "hang" else ""
        bad = SWEEP.format("bad", 1, ["adaptive", f"policies:{policy}"]) + limits
        Path("study.toml").write_text(SWEEP.format("sound", 20, ["adaptive"]) + bad)
        start(policy).wait()
        rows = load(policy)
        last, sound = rows.iloc[-1], (rows.status[:-1] == "identified").sum()
        row(policy, f"`{last.status}`: {last.message}", f"{sound} of 21")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int, nargs="?", default=3)
    parser.add_argument("--exhaust-memory", action="store_true", help="fill this machine's, twice")
    parser.add_argument("--rounds", type=int, default=50, help="of damage to the files")
    parser.add_argument("--first-seed", type=int, default=0, help="of those rounds")
    parser.add_argument("--damage-only", action="store_true", help="skip what needs Ray")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        damaged_rounds(range(arguments.first_seed, arguments.first_seed + arguments.rounds))
        if arguments.damage_only:
            return
        Path("policies.py").write_text(POLICIES)
        disturbances(arguments.kills)
        bad_trials(["hang", "crash", *["hoard"] * arguments.exhaust_memory])


if __name__ == "__main__":
    main()
