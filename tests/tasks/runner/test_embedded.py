"""The command line on its own Ray, stopped and resumed."""

import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import cyclex
from tests.tasks.runner.expected import assert_same_rows, plain_loop, stored_runs, wait_until

# As the `cyclex` script does, -P leaves the working folder off the path.
COMMAND = [sys.executable, "-P", "-m", "cyclex", "run", "slow.toml", "--no-report"]
SPEC = """
[[sweep]]
name = "slow"
trials = {trials}
nodes = 5
density = 0.9
policy = ["adaptive", "faulty:slow"]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with a long name, and modules named like our packages."""
    folder = tmp_path / ("my work " * 12).strip()
    folder.mkdir()
    shutil.copy(Path(__file__).with_name("faulty.py"), folder)
    for name in ("tasks", "study", "analysis", "cyclex"):
        (folder / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def stop_midway(out, number):
    before = stored_runs(out)
    driver = psutil.Popen([*COMMAND, "--workers", "1"], stderr=subprocess.PIPE, text=True)
    try:
        wait_until(lambda: stored_runs(out) > before or driver.poll() is not None)
        assert driver.poll() is None, driver.stderr.read()
        with pytest.raises(ValueError, match="Another run"):
            cyclex.run("slow.toml")
        started = driver.children(recursive=True)
        driver.send_signal(number)
        errors = driver.communicate(timeout=240)[1]
    finally:
        if driver.poll() is None:
            driver.kill()
    wait_until(lambda: not any(map(alive, started)), seconds=45)  # Ray's own limit is a minute
    return driver.returncode, errors


def test_a_stopped_run_leaves_no_process_and_resumes_on_loopback(folder):
    out = folder / "runs" / "slow"
    Path("slow.toml").write_text(SPEC.format(trials=100_000))
    code, errors = stop_midway(out, signal.SIGTERM)
    assert code == 143
    assert "the same command resumes" in errors
    assert "Traceback" not in errors
    assert stop_midway(out, signal.SIGKILL)[0] == -signal.SIGKILL

    Path("slow.toml").write_text(SPEC.format(trials=cyclex.load(out).trial.max() + 5))
    trace = ["strace", "-f", "--seccomp-bpf", "-e", "trace=bind,connect,sendto", "-o", "trace"]
    traced = shutil.which("strace") and not subprocess.run([*trace, "true"]).returncode
    subprocess.run([*trace, *COMMAND] if traced else COMMAND, check=True, timeout=240)
    assert_same_rows(cyclex.load(out), plain_loop("slow.toml"))
    if not traced:
        pytest.skip("the rows are right, but the addresses need strace")
    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"(.*?)"', Path("trace").read_text()))
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
