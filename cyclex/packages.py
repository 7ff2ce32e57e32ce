"""A user's own modules may be called `study`, `tasks` or `analysis`, as our packages are."""

import importlib.util
import sys
from importlib.machinery import PathFinder
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent


def claim(*names: str) -> None:
    """Import these packages from beside this one, whatever comes earlier on the path."""
    for name in names:
        if loaded := sys.modules.get(name):
            origin = getattr(loaded, "__file__", None)
            if not origin or Path(origin).resolve().parent != _ROOT / name:
                raise ImportError(
                    f"cyclex needs its own package {name!r}, but another is already imported, "
                    f"from {origin or 'a folder'}; rename that one, or use the command line"
                )
            continue
        found = PathFinder.find_spec(name, [str(_ROOT)])
        assert found and found.loader, f"{name} is missing from {_ROOT}"
        sys.modules[name] = importlib.util.module_from_spec(found)
        found.loader.exec_module(sys.modules[name])
