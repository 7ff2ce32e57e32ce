"""On a Ray of several nodes, whose head runs no trials."""

import contextlib
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
import ray
from cyclex.tasks.runner.embedded import loopback_only, private_home
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.store.parts import part_paths
from ray.cluster_utils import Cluster
from typer.testing import CliRunner

import cyclex
from cyclex.cli import app
from tests.tasks.runner.expected import assert_same_rows, plain_loop, stored_runs, wait_until

ROOT = Path(cyclex.__file__).parents[1]
NODE = {"object_store_memory": 80 * 2**20}
FORGET_CYCLEX = """
import os, sys
sys.path[:] = [p for p in sys.path if "py_modules" in p or not os.path.isdir(p + "/cyclex")]
"""


@pytest.fixture(scope="module")
def cluster():
    with private_home() as home, loopback_only(home):
        head = {"num_cpus": 0, "include_dashboard": False, **NODE}
        head["_system_config"] = {"health_check_period_ms": 500, "health_check_initial_delay_ms": 0}
        started = Cluster(initialize_head=True, head_node_args=head)
        try:
            with contextlib.chdir(home):  # workers get this folder on their path
                ray.init(address=started.address, log_to_driver=False)
            yield started
        finally:
            ray.shutdown()
            started.shutdown()


@pytest.fixture
def workers(cluster):
    if not cluster.worker_nodes:
        cluster.add_node(num_cpus=2, **NODE)


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    shutil.copy(Path(__file__).with_name("faulty.py"), tmp_path)
    monkeypatch.chdir(tmp_path)


def study(**changes):
    return {"sweep": [{"name": "a", "trials": 6, "nodes": [5, 6], "density": 0.9} | changes]}


def test_a_worker_with_other_code_is_refused(cluster, tmp_path, monkeypatch):
    for package in ("cyclex", "study", "tasks"):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, tmp_path / "other" / package, ignore=ignore)
    with (tmp_path / "other" / "tasks" / "trial.py").open("a") as file:
        file.write("CHANGED = True\n")
    # The node's workers find that copy before any other.
    (tmp_path / "other" / "sitecustomize.py").write_text("import cyclex")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "other"))
    node = cluster.add_node(num_cpus=1, **NODE)
    try:
        with pytest.raises(ValueError, match=r"Refused the worker at .*other: .*not the version"):
            cyclex.run(study(trials=200), "out", report=False)
    finally:
        cluster.remove_node(node)


def test_a_worker_without_cyclex_is_sent_it_or_refused(cluster, tmp_path, monkeypatch):
    bare = tmp_path / "bare"
    (bare / "scipy-0.1.dist-info").mkdir(parents=True)
    (bare / "scipy-0.1.dist-info" / "METADATA").write_text("Name: scipy\nVersion: 0.1\n")
    (bare / "sitecustomize.py").write_text(FORGET_CYCLEX)
    Path("s.toml").write_text('[[sweep]]\nname = "a"\ntrials = 4\nnodes = 5\npolicy = "random"\n')
    for node in list(cluster.worker_nodes):
        cluster.remove_node(node)
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(bare))
        node = cluster.add_node(num_cpus=1, **NODE)
    try:
        monkeypatch.setenv("RAY_ADDRESS", cluster.address)
        command = [sys.executable, "-m", "cyclex", "run", "s.toml", "--no-report", "--mirror", "m"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=240)
        assert done.returncode == 0, done.stderr
        assert "has scipy 0.1 (the driver has" in done.stderr
        assert "0.1" in read_manifest(Path("m")).versions["scipy"]
        assert_same_rows(cyclex.load("m"), plain_loop("s.toml"))
        # A Ray that the caller connected to can no longer be given modules.
        with pytest.raises(ValueError, match=r"Refused the worker at .*cyclex is not installed"):
            cyclex.run(study(trials=1), "out", report=False)
    finally:
        cluster.remove_node(node)


def test_killed_workers_and_a_lost_node_change_no_row(cluster, tmp_path):
    spec, out = study(trials=80, policy=["adaptive", "faulty:slow"]), tmp_path / "out"
    for node in list(cluster.worker_nodes):
        cluster.remove_node(node)
    pool = ThreadPoolExecutor()
    running = pool.submit(cyclex.run, spec, out, report=False)
    first = cluster.add_node(num_cpus=1, **NODE)
    wait_until(lambda: stored_runs(out) or running.done())
    raylet = psutil.Process(first.all_processes["raylet"][0].process.pid)
    busy = [child for child in raylet.children() if child.children()]
    assert busy
    for worker in busy:
        worker.kill()
    cluster.remove_node(first, allow_graceful=False)
    assert not running.done()
    cluster.add_node(num_cpus=2, **NODE)
    assert_same_rows(running.result(timeout=240), plain_loop(spec))


def test_one_worker_and_two_give_the_same_rows(workers):
    spec = study(ica=["oracle", "fastica"], samples=500, trials=3)
    one, two = (cyclex.run(spec, f"on-{n}", workers=n, report=False) for n in (1, 2))
    assert_same_rows(one, two)
    assert_same_rows(one, plain_loop(spec))


def test_a_wider_spec_computes_only_the_new_rows(workers):
    narrow = cyclex.run(study(policy="random"), report=False)
    spec = study(trials=8, nodes=[4, 5, 6], policy=["adaptive", "random"])
    wide = cyclex.run(spec, report=False)
    assert_same_rows(wide, plain_loop(spec))
    assert len(narrow.merge(wide, on=["trial_id", "policy", "seconds"])) == len(narrow) == 12
    assert Path("runs/a/manifest.json").exists()


def test_a_truncated_part_is_recomputed(workers, capsys):
    whole = cyclex.run(study(), "out", report=False)
    (part,) = part_paths(Path("out"))
    os.truncate(part, 1000)
    assert_same_rows(cyclex.run(study(), "out", report=False), whole)
    assert "is damaged" in capsys.readouterr().err
    assert [path.stat().st_size for path in Path("out/damaged").iterdir()] == [1000]


def test_a_redo_replaces_the_chosen_runs_and_counts_only_them(workers, capsys):
    before = cyclex.run(study(), "out", report=False)
    after = cyclex.run(study(), "out", report=False, redo={"nodes": 5, "policy": "random"})
    assert_same_rows(after, before)
    assert (after.seconds != before.seconds).equals((after.nodes == 5) & (after.policy == "random"))
    assert "6 of 6 runs" in capsys.readouterr().err


def test_a_crash_is_one_row_that_can_be_retried(workers):
    spec = study()
    risky = {"name": "b", "trials": 1, "nodes": 6, "density": 0.9}
    spec["sweep"].append(risky | {"policy": ["random", "faulty:crash_until_mended"]})
    crashed = cyclex.run(spec, "out", report=False)
    assert list(crashed.status) == ["identified"] * 37 + ["error"]
    assert "killed" in crashed.message.iloc[-1]
    Path("mended").touch()
    assert cyclex.run(spec, "out", report=False).equals(crashed)
    retried = cyclex.run(spec, "out", report=False, retry=True)
    assert_same_rows(retried, plain_loop(spec))
    assert retried.seconds[:-1].equals(crashed.seconds[:-1])


def test_the_manual_takes_own_methods_to_a_curve_and_a_table(workers):
    page = (ROOT / "docs" / "own-methods.md").read_text(encoding="utf-8")
    for file, text in re.findall(r"^```\w+\n(?:# (\S+)\n)?(.*?)^```", page, re.M | re.S):
        if file:
            Path(file).write_text(text)
        for _, *words in map(shlex.split, [] if file else text.splitlines()):
            assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    errors = cyclex.load("runs/follow-up", steps=True).groupby(["step", "policy"]).shd
    assert set(errors.count()) == {30}
    assert errors.mean()[2, "mine:Greedy(eps=0)"] < errors.mean()[2, "random"] / 2
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
    assert "Holm" in Path("table.tex").read_text()


def test_the_caller_s_ray_is_left_running(workers):
    cyclex.run(study(trials=1), "out", report=False)
    assert ray.is_initialized()
    with contextlib.closing(socket.socket()) as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(ValueError, match="connected to Ray already"):
            cyclex.run(study(), "out", address=f"127.0.0.1:{unused.getsockname()[1]}")
