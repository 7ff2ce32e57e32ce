"""Fail soon where no Ray answers. Ray itself would keep trying for many minutes, deaf to Ctrl-C."""

import contextlib
import os
import socket
import subprocess
import sys
from urllib.parse import urlsplit

CONNECT_SECONDS = 10.0
ANSWER_SECONDS = 30.0
# How every client of gRPC begins, and the kind of frame with which every server does (RFC 9113).
_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
_SETTINGS = b"\x04"
_CONNECT = """
import os, sys, ray
print(flush=True)
ray.init(address=sys.argv[1], log_to_driver=False)
ray.shutdown()
os._exit(0)
"""


def probe_cluster(address: str) -> None:
    if address != "auto":
        _handshake(address)
    if "://" not in address:  # Ray's client gives up by itself
        _connect_in_child(address)


def _handshake(address: str) -> None:
    parts = urlsplit(address if "://" in address else f"//{address}")
    if parts.scheme in ("http", "https"):
        raise ValueError("that is an address for `ray job submit`")
    if not parts.hostname or parts.port is None:
        raise ValueError("it is not of the form HOST:PORT")
    with socket.create_connection((parts.hostname, parts.port), CONNECT_SECONDS) as connection:
        if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
            return
        with contextlib.suppress(OSError), connection.makefile("rb") as answer:
            connection.sendall(_PREFACE)
            if answer.read(4)[3:] == _SETTINGS:
                return
    raise ValueError("its port is open, but what listens there does not answer as Ray does")


def _connect_in_child(address: str) -> None:
    """Connect from a process that can be ended. If it fails, the real attempt will say why."""
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _CONNECT, address],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"},
    ) as process:
        assert process.stdout
        try:
            process.stdout.readline()  # a slow import is no fault of the cluster's
            process.communicate(timeout=ANSWER_SECONDS)
        except subprocess.TimeoutExpired:
            raise ValueError(f"no head of a cluster answered in {ANSWER_SECONDS:.0f} s") from None
        finally:
            process.kill()
