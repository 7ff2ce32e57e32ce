"""Load a user's "module:function"."""

import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

from cyclex.tasks.spec.hashing import digest
from cyclex.tasks.spec.own_code.dependencies import dependencies
from cyclex.tasks.spec.own_code.portable import PortableFunction


@dataclass(frozen=True)
class OwnCode:
    digest: str  # of its module's text, then "+" and that of the modules beside it that it imports
    function: PortableFunction | None = field(
        default=None, compare=False
    )  # a stored study holds no code


def is_same_code(stored: str | None, present: str | None) -> bool:
    """Format 1 stored the first part of a digest only."""
    return stored in (present, present and present.partition("+")[0])


def load_function(name: str, folder: Path) -> OwnCode:
    """Look for the module in `folder`, then in the working folder, then among installed ones."""
    module_name, _, function_name = name.rpartition(":")
    path = _source_of(module_name, [folder.resolve(), Path.cwd().resolve()])
    source = path.read_bytes()
    root = path.parents[module_name.removesuffix(".py").count(".") + (path.stem == "__init__")]
    # Under a name that cannot be imported, its functions travel to the workers by value.
    module = ModuleType(f"own code {module_name}")
    module.__file__ = str(path)
    module.__package__ = module_name.rpartition(".")[0] if module_name.count(".") else ""
    sys.modules[module.__name__] = module  # dataclasses look for it while it runs
    try:
        with _importing_from(root, path.parent):
            exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f"{path} fails to load: {type(error).__name__}: {error}") from error
    finally:
        del sys.modules[module.__name__]
    function = getattr(module, function_name, None)
    if not callable(function):
        raise ValueError(f"{path} has no function or class {function_name!r}")
    own_name = path.relative_to(root).as_posix()
    is_beside = root in (folder.resolve(), Path.cwd().resolve())
    files = dependencies(path, root) if is_beside else {own_name: source}
    others = [_text_digest(files[file]) for file in files.keys() - {own_name} if file[-3:] == ".py"]
    whole = _text_digest(source) + (f"+{digest(sorted(others))}" if others else "")
    return OwnCode(whole, PortableFunction(name, function, root, tuple(files.items())))


def _text_digest(source: bytes) -> str:
    return digest([line.hex() for line in source.splitlines()])


@contextmanager
def _importing_from(*folders: Path) -> Iterator[None]:
    """Let a module import the files beside it. Forgotten afterwards, they too travel by value."""
    known, loaded = set(map(os.path.realpath, sys.path)), set(sys.modules)
    added = list(dict.fromkeys(str(folder) for folder in folders if str(folder) not in known))
    sys.path += added
    try:
        yield
    finally:
        for folder in added:
            sys.path.remove(folder)
        for name in sys.modules.keys() - loaded:
            file, place = getattr(sys.modules[name], "__file__", None), name.replace(".", "/")
            ends = (f"{place}.py", f"{place}/__init__.py")
            if any(file == f"{folder}/{end}" for folder in added for end in ends):
                del sys.modules[name]


def _source_of(module_name: str, folders: list[Path]) -> Path:
    *packages, last = module_name.removesuffix(".py").split(".")
    if all(part.isidentifier() for part in (*packages, last)):
        importlib.invalidate_caches()
        places = [*folders, *map(Path, sys.path)]
        found = PathFinder.find_spec(last, [str(place.joinpath(*packages)) for place in places])
        try:
            found = found or importlib.util.find_spec(module_name)
        except ImportError:
            found = None
        if found and found.origin and found.origin.endswith(".py"):
            return Path(found.origin).absolute()
    searched = " or ".join(map(str, dict.fromkeys(folders)))
    raise ValueError(f"found no module {module_name!r} in {searched}, nor an installed one")
