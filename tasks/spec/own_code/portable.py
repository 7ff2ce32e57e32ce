"""A user's function with the files that it needs, in a form that works on any node."""

import atexit
import inspect
import io
import pickle
import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import cloudpickle

Files = tuple[tuple[str, bytes], ...]  # by their paths from the user's folder

_MOST_FRAMES = 30


@dataclass(frozen=True, eq=False)
class PortableFunction:
    """Calls the function. Unpickled, it finds its files where they were, or in a copy."""

    name: str
    function: Callable[..., Any]
    root: Path
    files: Files

    def __call__(self, *arguments: Any, **parameters: Any) -> Any:
        sys.path.append(str(self.root))  # for imports inside the function
        try:
            return self.function(*arguments, **parameters)
        except Exception as error:
            error.add_note(_traceback(error))
            raise
        except SystemExit as stop:  # it must end its run, and not the process
            fault = RuntimeError(f"{self.name} called sys.exit({stop.code!r})")
            fault.add_note(_traceback(stop))
            raise fault from None
        finally:
            sys.path.remove(str(self.root))

    @property
    def is_class(self) -> bool:
        return inspect.isclass(self.function)

    def fresh(self) -> "PortableFunction":
        """A copy as it was loaded, with its module's variables: no state passes between runs."""
        try:
            packed = self._packed
        except ValueError:  # a study says so when it sends the function
            return self
        return _unpacked(self.name, packed, self.root, self.files)

    def as_policy(self, parameters: Mapping[str, Any]) -> Any:
        """A function of `(candidates, rng)`, or an object with `choose(state, rng)`."""
        if not self.is_class:
            return partial(self, **parameters)
        return SimpleNamespace(choose=replace(self, function=self(**parameters).choose))

    def __reduce__(self) -> tuple[Any, ...]:
        return _opened, (self.name, self._packed, self.root, self.files)

    @cached_property
    def _packed(self) -> bytes:
        """The modules beside it go by value if they can, so that a copy has their variables too."""
        with suppress(ValueError), _by_value({str(self.root / name) for name, _ in self.files}):
            return self._pickled()
        return self._pickled()

    def _pickled(self) -> bytes:
        places = {self.root / name for name, _ in self.files}
        places |= {up for place in places for up in place.parents if up.is_relative_to(self.root)}
        relative = {str(place): place.relative_to(self.root).as_posix() for place in places}

        class Packer(cloudpickle.Pickler):
            def persistent_id(self, value: Any) -> tuple[bytes, bool] | None:
                """Paths of the files, `__file__` among them, move with the files."""
                if isinstance(value, str | Path) and str(value) in relative:
                    return relative[str(value)].encode(), isinstance(value, Path)
                return None

        packed = io.BytesIO()
        try:
            Packer(packed).dump(self.function)
        except (pickle.PicklingError, TypeError) as error:
            raise ValueError(
                f"{self.name} cannot be sent to the workers: {error}. Open files and connections "
                "inside the function, not when its module loads"
            ) from error
        return packed.getvalue()


@contextmanager
def _by_value(paths: set[str]) -> Iterator[None]:
    others = cloudpickle.list_registry_pickle_by_value() | {"__main__"}
    modules = [
        module
        for name, module in sys.modules.copy().items()
        if getattr(module, "__dict__", {}).get("__file__") in paths
        and name == module.__name__ not in others
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@lru_cache(maxsize=64)
def _opened(name: str, packed: bytes, root: Path, files: Files) -> PortableFunction:
    if not all(_is_there(root / file, content) for file, content in files):
        root = _copy_of(files)
    return _unpacked(name, packed, root, files)


def _unpacked(name: str, packed: bytes, root: Path, files: Files) -> PortableFunction:
    class Opener(pickle.Unpickler):
        def persistent_load(self, place: tuple[bytes, bool]) -> Path | str:
            path = root / place[0].decode()
            return path if place[1] else str(path)

    load = PortableFunction(name, Opener(io.BytesIO(packed)).load, root, files)
    unpacked = replace(load, function=load())
    vars(unpacked)["_packed"] = packed
    return unpacked


def _traceback(error: BaseException) -> str:
    """From the user's function down. Without folders, it is the same on every node."""
    lines = ["Traceback (most recent call last):"]
    for frame, line in list(traceback.walk_tb(error.__traceback__))[1:][-_MOST_FRAMES:]:
        # Code that travelled by value has lost its file's name, but its module has not.
        file = Path(frame.f_globals.get("__file__") or frame.f_code.co_filename).name
        lines.append(f'  File "{file}", line {line}, in {frame.f_code.co_name}')
    return "\n".join([*lines, f"{type(error).__name__}: {error}"])


def _is_there(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() == content
    except OSError:
        return False


def _copy_of(files: Files) -> Path:
    root = Path(tempfile.mkdtemp(prefix="cyclex-own-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    for name, content in files:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    return root
