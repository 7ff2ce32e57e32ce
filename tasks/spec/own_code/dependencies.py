"""The files beside a user's module that it needs: modules that it imports, data that it names."""

import ast
import os
from collections.abc import Iterator
from pathlib import Path

_MOST_DATA_BYTES = 16 * 2**20


def dependencies(module: Path, root: Path) -> dict[str, bytes]:
    """By their paths from `root`, with the module itself. Imports inside functions count too."""
    found: dict[Path, bytes] = {}
    waiting, room = [module], _MOST_DATA_BYTES
    while waiting:
        if (path := waiting.pop()) in found:
            continue
        found[path] = path.read_bytes()
        waiting += _modules_on_the_way(root, path.parent.relative_to(root).parts)
        for node in _nodes(found[path]):
            waiting += _imported(node, path, root)
            for data in _named(node, path.parent, root):
                if data.suffix == ".py":
                    waiting.append(data)
                elif data not in found and (size := data.stat().st_size) <= room:
                    found[data], room = data.read_bytes(), room - size
    return {path.relative_to(root).as_posix(): found[path] for path in sorted(found)}


def _nodes(source: bytes) -> Iterator[ast.AST]:
    try:
        return ast.walk(ast.parse(source))
    except (SyntaxError, ValueError):  # importing it will say so
        return iter(())


def _imported(node: ast.AST, importer: Path, root: Path) -> Iterator[Path]:
    if isinstance(node, ast.Import):
        base, names = root, [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom) and node.level <= len(importer.relative_to(root).parts):
        base = importer.parents[node.level - 1] if node.level else root
        names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
    else:
        return
    for name in names:
        parts = tuple(name.split("."))
        if base != root or parts[0] != "cyclex":
            yield from _modules_on_the_way(base, parts)
            if base == root != importer.parent:  # its own folder is on the path too
                yield from _modules_on_the_way(importer.parent, parts)


def _modules_on_the_way(base: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    for part in parts:
        base = base / part
        yield from filter(Path.is_file, (base / "__init__.py", base.with_name(f"{part}.py")))


def _named(node: ast.AST, folder: Path, root: Path) -> Iterator[Path]:
    """A file whose name is spelt out, as "data/a.npy" or as `HERE / "data" / "a.npy"`."""
    if name := _spelt(node):
        path = Path(os.path.normpath(folder / name))
        if path.is_relative_to(root) and os.path.isfile(path):  # noqa: PTH113  (it never raises)
            yield path


def _spelt(node: ast.AST) -> str:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        return "/".join(filter(None, map(_spelt, (node.left, node.right))))
    if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("join", "joinpath"):
        return "/".join(filter(None, map(_spelt, node.args)))
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
