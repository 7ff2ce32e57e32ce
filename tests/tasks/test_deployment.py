"""cluster.yaml, the files in deploy/, and the manual's commands, with stand-ins for the tools."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import jsonschema
import pytest
import ray
import yaml
from ray.autoscaler._private.kuberay import autoscaling_config

ROOT = Path(__file__).parents[2]
CONFIG = yaml.safe_load((ROOT / "cluster.yaml").read_text())
JOB = yaml.safe_load((ROOT / "deploy" / "rayjob.yaml").read_text())
DOCKERFILE = (ROOT / "deploy" / "Dockerfile").read_text()


def test_it_fits_ray_s_schema():
    schema = Path(ray.__file__).parent / "autoscaler" / "ray-schema.json"
    jsonschema.validate(CONFIG, json.loads(schema.read_text()))


def test_trials_run_on_spot_workers_that_scale_from_none():
    workers = dict(CONFIG["available_node_types"])
    head = workers.pop(CONFIG["head_node_type"])
    assert head["resources"]["CPU"] == 0
    assert "InstanceMarketOptions" not in head["node_config"]
    assert workers
    for worker in workers.values():
        assert worker["node_config"]["InstanceMarketOptions"]["MarketType"] == "spot"
        assert worker["min_workers"] == 0 < worker["max_workers"] <= CONFIG["max_workers"]


def test_the_image_has_the_ray_that_setup_installs():
    pins = re.search(r"--constraint ~/cyclex/(\S+)", " ".join(CONFIG["setup_commands"]))[1]
    version = re.search(r"^ray==(\S+)", (ROOT / pins).read_text(), re.MULTILINE)[1]
    assert CONFIG["docker"]["image"].startswith(f"rayproject/ray:{version}-")
    assert f"FROM {CONFIG['docker']['image']}\n" in DOCKERFILE
    assert JOB["spec"]["rayClusterSpec"]["rayVersion"] == version


def wheel_of(source, folder):
    """The checksum of each file in the wheel that `source` builds."""
    builders = pytest.importorskip("hatchling.builders.wheel")
    (wheel,) = builders.WheelBuilder(str(source)).build(directory=folder, versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        return {entry.filename: entry.CRC for entry in archive.infolist()}


def test_what_nodes_get_builds_the_checkout_s_wheel_which_takes_one_name(tmp_path):
    for target, name in CONFIG["file_mounts"].items():
        copy = tmp_path / target.removeprefix("~/")
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, copy, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, copy)
    shipped = wheel_of(tmp_path / "cyclex", tmp_path / "shipped")
    assert shipped == wheel_of(ROOT, tmp_path / "whole")
    assert {name.split("/")[0] for name in shipped if ".dist-info/" not in name} == {"cyclex"}
    assert "cyclex/tasks/spec/presets/paper.toml" in shipped
    copied = re.findall(r"^COPY \S+ (.*) \S+$", DOCKERFILE, re.MULTILINE)
    assert set(" ".join(copied).split()) == set(CONFIG["file_mounts"].values())


def test_every_library_that_is_imported_is_declared():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    renamed = {"python-sat": "pysat", "scikit-learn": "sklearn"}
    names = [line.partition(">=")[0] for line in declared]
    imported = {
        name
        for package in ("analysis", "cyclex", "study", "tasks")
        for path in (ROOT / package).rglob("*.py")
        for found in re.findall(r"^(?:from (\w+)\S* import|import (\w+))", path.read_text(), re.M)
        for name in filter(None, found)
    }
    libraries = imported - sys.stdlib_module_names - {"cyclex"}
    assert "llvmlite" in libraries
    assert libraries <= {renamed.get(name, name.replace("-", "_")) for name in names}


def test_the_ray_job_s_cluster_has_a_token():
    assert JOB["spec"]["rayClusterSpec"]["authOptions"] == {"mode": "token"}


def test_ray_s_autoscaler_reads_the_ray_job_s_cluster():
    cluster = {"metadata": {"name": "a", "namespace": "b"}, "spec": JOB["spec"]["rayClusterSpec"]}
    derived = autoscaling_config._derive_autoscaling_config_from_ray_cr(cluster)
    kinds = derived["available_node_types"]
    assert kinds.pop(derived["head_node_type"])["resources"]["CPU"] == 0
    (workers,) = kinds.values()
    assert (workers["min_workers"], workers["max_workers"], workers["resources"]["CPU"]) == (
        0,
        16,
        15,
    )


@pytest.fixture
def shell(tmp_path):
    """Runs a script in which each named command is a few lines of shell."""

    def run(script, environment=(), **commands):
        (tmp_path / "bin").mkdir()
        for name, body in commands.items():
            (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / "bin" / name).chmod(0o755)
        path = {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}"}
        environment = os.environ | path | dict(environment)
        subprocess.run(["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True)

    return run


@pytest.mark.parametrize("whole", [True, False])
def test_the_manual_ends_the_cluster_only_after_a_whole_copy(shell, tmp_path, whole):
    head = shutil.copytree(Path(__file__).parent / "store" / "format-1", tmp_path / "head")
    if not whole:
        os.truncate(head / "results" / "part-00000.parquet", 1000)
    blocks = (ROOT / "docs" / "clusters.md").read_text().split("```")
    (fetch,) = (block.removeprefix("sh") for block in blocks[1::2] if "ray down" in block)
    # Like rsync, cp makes the last folder of a path but not its parents.
    launcher = 'case $1 in rsync-down) cp -R head/. "$4";; down) touch ended;; esac'
    shell(fetch, ray=launcher, cyclex=f'exec {shlex.quote(sys.executable)} -m cyclex "$@"')
    assert (tmp_path / "runs" / "mine" / "manifest.json").exists()
    assert (tmp_path / "ended").exists() == whole


@pytest.mark.parametrize("nodes", [1, 3])
def test_the_slurm_script_becomes_the_driver(shell, tmp_path, nodes):
    slurm = {"SLURM_JOB_NUM_NODES": str(nodes), "SLURM_CPUS_ON_NODE": "8", "SLURMD_NODENAME": "n1"}
    shell(
        f"echo $$ >shell; exec bash {shlex.quote(str(ROOT / 'deploy' / 'slurm.sh'))} 'my spec'",
        slurm,
        hostname="echo n1.example.org",
        mktemp="pwd",
        ray="mkdir ray; echo 127.0.0.1:4321 >ray/ray_current_cluster",
        srun='echo "$@" >srun',
        cyclex='printf "%s\\n" $$ "$@" >driver',
    )
    process, *arguments = (tmp_path / "driver").read_text().splitlines()
    assert process == (tmp_path / "shell").read_text().strip()
    assert arguments == ["run", "my spec", "--address", "127.0.0.1:4321"]
    assert (tmp_path / "srun").exists() == (nodes > 1)
    if nodes > 1:
        wanted = {"--nodes=2", "--exclude=n1", "--address=127.0.0.1:4321", "--num-cpus=8"}
        assert wanted <= set((tmp_path / "srun").read_text().split())
