"""Cleans up after an embedded Ray, even if the driver is killed outright.

Left alone, Ray's agents would outlive the driver by a minute, and its logs for good.
"""

import contextlib
import shutil
import subprocess
import sys
from pathlib import Path

import psutil


class Cleanup:
    """A process that waits for its input to close, then ends Ray's and deletes `home`."""

    def __init__(self, home: Path) -> None:
        self._home = str(home)
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, home],
            stdin=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,  # out of reach of Ctrl-C
        )

    def track_processes(self) -> None:
        """Tell it of the children that Ray has started in `home`, and of their descendants."""
        assert self._process.stdin
        for child in psutil.Process().children():
            with contextlib.suppress(psutil.Error, BrokenPipeError):
                if child.pid != self._process.pid and self._home in " ".join(child.cmdline()):
                    family = [child, *child.children(recursive=True)]
                    self._process.stdin.write(b"".join(b"%d\n" % one.pid for one in family))

    def close(self) -> None:
        self._process.communicate()


def _clean_up(home: str) -> None:
    processes = []
    for line in sys.stdin:
        with contextlib.suppress(psutil.Error):
            processes.append(psutil.Process(int(line)))  # it can tell if its id is later reused
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
    shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    _clean_up(sys.argv[1])
