"""A file stands where a cache's folder would, which stops the superuser too."""

import os
import runpy
import tempfile

import numba
import pytest

KERNEL = """
from cyclex.study.numerics.arrays import compiled

@compiled
def double(x):
    return 2 * x
"""


@pytest.fixture
def read_only_kernel(tmp_path, monkeypatch):
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return lambda: runpy.run_path(str(tmp_path / "kernel.py"))["double"]


def test_a_read_only_installation_caches_in_the_temporary_folder(read_only_kernel, tmp_path):
    assert read_only_kernel()(2) == 4
    assert any(tmp_path.glob("cyclex-kernels-*/*/*.nbc"))
    assert numba.config.CACHE_DIR == ""


def test_a_folder_that_others_can_write_is_no_cache(read_only_kernel, tmp_path):
    shared = tmp_path / f"cyclex-kernels-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert read_only_kernel()(2) == 4
    assert not any(shared.iterdir())
