"""The versions of what a study ran on. Only the standard library is needed to find them."""

import contextlib
import functools
import platform
from importlib import metadata

# Another version of one of these may give other runs.
DECISIVE = ("python", "networkx", "numba", "numpy", "python-sat", "scikit-learn", "scipy")
_OTHERS = ("cyclex", "pyarrow", "ray")


@functools.cache
def installed_versions() -> dict[str, str]:
    """Looked up once: a process goes on with the libraries that it has loaded."""
    versions = {"python": platform.python_version()}
    for library in sorted([*DECISIVE[1:], *_OTHERS]):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
