import os
import runpy
import sys
import tempfile
from importlib import import_module

import numba
import pytest
from cyclex.study.numerics import arrays, kernel_cache

from cyclex import study

KERNEL = """
from cyclex.study.numerics.arrays import compiled

@compiled
def double(x):
    return 2 * x
"""


@pytest.fixture
def read_only_kernel(tmp_path, monkeypatch):
    """A file stands where a cache's folder would, which stops the superuser too."""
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


@pytest.fixture
def fresh_import(tmp_path, monkeypatch):
    """Imports a kernel that gets a constant through two other files, as a new process would."""
    (tmp_path / "middle.py").write_text("from cyclex.study.far import (\n    FACTOR,\n)")
    source = KERNEL.replace("2 * x", "middle.FACTOR * x")
    (tmp_path / "kernel.py").write_text(f"from cyclex.study import middle{source}")
    monkeypatch.setattr(kernel_cache, "_STUDY", tmp_path)
    monkeypatch.setattr(study, "__path__", [*study.__path__, str(tmp_path)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("kernel", "middle", "far"):
            sys.modules.pop(f"cyclex.study.{name}", None)
            vars(study).pop(name, None)

    def load(factor):
        (tmp_path / "far.py").write_text(f"FACTOR = {factor}")
        forget()
        kernel_cache.source_digest.cache_clear()
        kernel_cache._text.cache_clear()
        monkeypatch.setattr(arrays._NOTICE, "_given", False)
        return import_module("cyclex.study.kernel").double

    yield load
    forget()


def test_a_kernel_is_compiled_again_and_aloud_only_if_what_it_imports_has_changed(
    fresh_import, caplog
):
    for factor, notices in [(2, 1), (2, 0), (3, 1)]:
        caplog.clear()
        assert fresh_import(factor)(5) == 5 * factor
        assert caplog.text.count("Compiling") == notices
