"""Against the files of control groups, as Slurm and container engines lay them out."""

import os
import subprocess
import sys
from subprocess import PIPE

import psutil
import pytest
from cyclex.tasks.runner import remote, resource_limits, slurm

MIB = 2**20
JOB = "system.slice/slurmstepd.scope/job_7"


@pytest.fixture
def groups(tmp_path, monkeypatch):
    def lay_out(membership, files):
        for name, text in {"cgroup": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        resource_limits._limited_groups.cache_clear()

    monkeypatch.setattr(resource_limits, "MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(resource_limits, "GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    yield lay_out
    resource_limits._limited_groups.cache_clear()


def slurm_v2(cache):
    return f"0::/{JOB}/step_0/user/task_0", {
        f"{JOB}/step_0/user/task_0/memory.max": "max",
        f"{JOB}/memory.max": 1024 * MIB,
        f"{JOB}/memory.current": 1000 * MIB,
        f"{JOB}/memory.stat": f"anon 5\nactive_file 0\ninactive_file {cache}",
    }


def docker_v1(cache):
    return "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc", {
        "memory/memory.limit_in_bytes": 1024 * MIB,
        "memory/memory.usage_in_bytes": 1000 * MIB,
        "memory/memory.stat": f"total_active_file {cache}\ntotal_inactive_file 0",
    }


@pytest.mark.parametrize("layout", [slurm_v2, docker_v1])
def test_the_guard_heeds_a_group_s_limit(groups, layout):
    groups(*layout(cache=0))
    assert remote.out_of_memory(512 * MIB) == "out of memory: the trial held 0.5 of 1.0 GiB"
    assert remote.out_of_memory(50 * MIB) is None  # less than half of a core's share
    groups(*layout(cache=400 * MIB))
    assert remote.out_of_memory(512 * MIB) is None


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 2),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 8),
        ("2:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": 300, "cpu/cpu.cfs_period_us": 100}, 3),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 8),
    ],
)
def test_cores_are_the_least_of_the_quota_and_the_affinity(groups, membership, files, cores):
    groups(membership, files)
    assert resource_limits.local_cores() == cores


def test_without_groups_the_machine_is_the_limit(groups):
    assert resource_limits.local_cores() == 8
    assert len(list(resource_limits.memory_limits())) == 1


@pytest.mark.parametrize(
    ("granted", "cores", "mib"),
    [
        ({"CPUS_PER_TASK": 2, "CPUS_ON_NODE": 4, "MEM_PER_NODE": 16}, 2, 16),
        ({"CPUS_ON_NODE": 3, "MEM_PER_CPU": 5}, 3, 15),
        ({"CPUS_PER_TASK": 64, "MEM_PER_NODE": 0}, 8, None),  # --mem=0 asks for all
    ],
)
def test_slurm_s_grant_is_heeded_without_groups(groups, monkeypatch, granted, cores, mib):
    for name, value in granted.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert resource_limits.local_cores() == cores
    _machine, *job = resource_limits.memory_limits()
    assert [limit.total for limit in job] == ([mib * MIB] if mib else [])
    if mib:  # this process alone holds more
        assert remote.out_of_memory(mib * MIB).startswith("out of memory")


def test_a_slurm_job_s_memory_is_that_of_its_processes(monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", f"test-{os.getpid()}")
    hold = "import sys; held = b'x' * 2**26; print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", hold], stdin=PIPE, stdout=PIPE) as sibling:
        sibling.stdout.readline()
        slurm._job_processes.cache_clear()
        assert 60 < (slurm.used_memory() - psutil.Process().memory_info().rss) / MIB < 100
