"""Which Ray is chosen, and what happens where none answers."""

import ast
import socket
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest
import ray
from cyclex.tasks.runner import internals, probe
from cyclex.tasks.runner.connection import chosen_address, ray_session, with_port
from cyclex.tasks.runner.embedded import loopback_only, private_home
from cyclex.tasks.runner.messages import Finished
from cyclex.tasks.runner.prefetch import Prefetch, Workload

import cyclex


@pytest.mark.parametrize(
    ("inherited", "given", "chosen", "said"),
    [
        ("", None, "local", ""),
        ("", "auto", "auto", ""),
        ("head:6379", None, "head:6379", "Using the Ray cluster in RAY_ADDRESS"),
        ("head:6379", "auto", "head:6379", ""),
        ("head:6379", "local", "local", ""),
        ("head:6379", "other:1", "other:1", ""),
        ("http://head:8265", None, "local", "Running on this machine"),
        ("http://head:8265", "auto", "auto", ""),
    ],
)
def test_ray_address_is_heeded_aloud(monkeypatch, capsys, inherited, given, chosen, said):
    monkeypatch.setenv("RAY_ADDRESS", inherited)
    assert chosen_address(given) == chosen
    errors = capsys.readouterr().err
    assert errors.startswith(said) if said else not errors


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (b"", "does not answer as Ray does"),
        (b"HTTP/1.1 400 Bad Request\r\n\r\n", "does not answer as Ray does"),
        (bytes([0, 0, 0, 4, 0, 0, 0, 0, 0]), "no head of a cluster answered"),  # other gRPC
    ],
)
def test_an_open_port_that_is_not_ray_s_is_refused(monkeypatch, answer, reason):
    monkeypatch.setattr(probe, "CONNECT_SECONDS", 1.0)
    monkeypatch.setattr(probe, "ANSWER_SECONDS", 1.0)
    monkeypatch.setattr(ray, "init", lambda **_: pytest.fail("Ray would hang"))
    with (
        private_home() as home,
        loopback_only(home),
        socket.create_server(("127.0.0.1", 0)) as port,
    ):

        def serve():
            with suppress(ConnectionError), port.accept()[0] as connection:
                connection.sendall(answer)
                while connection.recv(100):
                    pass

        threading.Thread(target=serve, daemon=True).start()
        address = f"127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(ValueError, match=reason), ray_session(address, None):
            pass


def test_a_client_s_address_gets_the_usual_port():
    for host in ("head", "127.0.0.1", "[::1]"):
        assert with_port(f"ray://{host}") == f"ray://{host}:10001"
        assert with_port(f"ray://{host}:7") == f"ray://{host}:7"
    assert with_port("auto") == "auto"


def test_an_empty_cluster_is_asked_for_what_the_study_can_use():
    prefetch, large = Prefetch(spare=64, grows_below=float("inf")), Workload(100_000)
    assert prefetch.tasks(0, large.usable_cores()) == 1_000
    assert prefetch.tasks(0, Workload(100).usable_cores()) == 64
    large.note(1_000, Finished(1_000, 100.0, b""))  # 9,900 s remain
    assert prefetch.tasks(16, large.usable_cores()) == 330
    assert Prefetch(most=5, grows_below=1).tasks(0, 330) == 5
    assert Prefetch(spare=2, grows_below=1).tasks(16, 330) == 32


def test_no_private_name_of_ray_is_imported():
    for path in (Path(cyclex.__file__).parents[1] / "tasks").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names = [prefix + alias.name for alias in node.names]
                assert not [name for name in names if name.startswith("ray.") and "._" in name]


def test_a_ray_without_the_private_names_is_no_obstacle(monkeypatch):
    constants = sys.modules["ray._private.ray_constants"]
    with internals.ray_constants(ENABLE_RAY_CLUSTER="set"):
        assert constants.ENABLE_RAY_CLUSTER == "set"
    monkeypatch.delitem(sys.modules, constants.__name__)
    monkeypatch.delattr(ray._raylet, "AuthenticationTokenLoader")
    with private_home(), internals.ray_constants(ENABLE_RAY_CLUSTER="set"):
        assert constants.ENABLE_RAY_CLUSTER != "set"
