"""A Ray cluster on loopback, whose real autoscaler starts its nodes as local processes.

Ray's own `AutoscalingCluster` would run `ray stop`, which ends every Ray on the machine.
"""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil
from cyclex.tasks.runner.embedded import loopback_only, private_home
from ray.autoscaler._private.fake_multi_node.node_provider import (
    FAKE_HEAD_NODE_ID,
    FAKE_HEAD_NODE_TYPE,
    FakeMultiNodeProvider,
)
from ray.util.state import list_nodes

RAY = str(Path(sys.executable).with_name("ray"))
IDLE_SECONDS = 10
_STORE_BYTES = 80 * 2**20
_PATIENCE = {  # all the nodes share one machine's cores
    "RAY_worker_niceness": "0",
    "RAY_DASHBOARD_STARTUP_TIMEOUT_S": "300",
    "RAY_DASHBOARD_SUBPROCESS_MODULE_WAIT_READY_TIMEOUT": "300",
    "RAY_agent_register_timeout_ms": "300000",
    "RAY_worker_register_timeout_seconds": "300",
}


class Cluster:
    def __init__(self, home: Path, most_workers: int) -> None:
        port, dashboard = _free_port(), _free_port()
        self._home = home
        self.jobs_address = f"http://127.0.0.1:{dashboard}"
        (home / "cluster.json").write_text(json.dumps(_configuration(port, most_workers)))
        options = {
            "autoscaling-config": home / "cluster.json",
            "num-cpus": 0,
            "object-store-memory": _STORE_BYTES,
            "port": port,
            "dashboard-port": dashboard,
            "dashboard-agent-listen-port": _free_port(),
            "ray-client-server-port": _free_port(),
            "min-worker-port": 0,
            "max-worker-port": 0,
        }
        fake = {
            "RAY_FAKE_CLUSTER": "1",
            "RAY_enable_autoscaler_v2": "1",
            "RAY_CLOUD_INSTANCE_ID": FAKE_HEAD_NODE_ID,
            "RAY_OVERRIDE_NODE_ID_FOR_TESTING": FAKE_HEAD_NODE_ID,
        }
        self._head = psutil.Popen(
            [RAY, "start", "--head", "--block", *(f"--{k}={v}" for k, v in options.items())],
            env={**os.environ, **fake, **_PATIENCE},
            stdout=subprocess.DEVNULL,
        )

    def wait_for_head(self) -> None:
        started = Path(os.environ["RAY_TMPDIR"], "ray", "ray_current_cluster")
        wait_until(lambda: started.exists() or self._head.poll() is not None)
        if self._head.poll() is not None:
            raise SystemExit("the head did not start")

    def workers(self) -> int:
        nodes = list_nodes(self.jobs_address, timeout=120, raise_on_missing_output=False)
        return sum(node.state == "ALIVE" and not node.is_head_node for node in nodes)

    def kill(self) -> None:
        """As a power cut would: the head, the job on it, and the nodes that it started."""
        family = [self._head, *self._head.children(True)] if self._head.poll() is None else []
        strays = [  # of a node that failed to start
            process
            for process in psutil.process_iter(["cmdline"])
            if f"{self._home}/ray/" in " ".join(process.info["cmdline"] or ())
        ]
        for process in family + strays:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self._head.wait()


@contextlib.contextmanager
def autoscaled(most_workers: int) -> Iterator[Cluster]:
    """A head without CPUs, and no workers yet. Each will have one core."""
    with private_home() as home, loopback_only(home):
        cluster = Cluster(home, most_workers)
        try:
            cluster.wait_for_head()
            yield cluster
        finally:
            cluster.kill()


def wait_until(condition: Callable[[], object], seconds: float = 900) -> float:
    """Returns the seconds that it took."""
    began = time.monotonic()
    while not condition():
        if time.monotonic() - began > seconds:
            raise SystemExit("gave up waiting")
        time.sleep(1)
    return time.monotonic() - began


def _configuration(port: int, most_workers: int) -> dict[str, object]:
    worker = {"CPU": 1, "object_store_memory": _STORE_BYTES}
    commands = ["initialization", "setup", "head_setup", "worker_setup"]
    return {
        "cluster_name": "fake",
        "max_workers": most_workers,
        "idle_timeout_minutes": IDLE_SECONDS / 60,
        "upscaling_speed": 4.0,
        "provider": {
            "type": "external",  # by its own name, it needs a file that Ray's wheel lacks
            "module": f"{FakeMultiNodeProvider.__module__}.{FakeMultiNodeProvider.__name__}",
            "gcs_address": f"127.0.0.1:{port}",
            "launch_multiple": True,
            "use_node_id_as_ip": True,
            "disable_node_updaters": True,
            "disable_launch_config_check": True,
        },
        "head_node_type": FAKE_HEAD_NODE_TYPE,
        "available_node_types": {
            FAKE_HEAD_NODE_TYPE: {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
            "worker": {"resources": worker, "node_config": {}, "max_workers": most_workers},
        },
        "auth": {},
        "file_mounts": {},
        "cluster_synced_files": [],
        **{f"{name}_commands": [] for name in [*commands, "head_start_ray", "worker_start_ray"]},
    }


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
