"""A bundle is all that is on a board's file system: content by path, such as "pkg/module.py".

The emulator runs a bundle as it is; images and updates carry the same bundle, precompiled. Firmware
is read as data here, never imported.
"""

import ast
import subprocess
import tempfile
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

from tuz_host.errors import TuzError

Bundle = Mapping[str, bytes]

MAIN = "main.py"
MPY_VERSION = 6  # the bytecode format of MicroPython 1.19 and later
_COMPILE_TIMEOUT_S = 60


def package_file(package: str, path: str) -> bytes | None:
    spec = find_spec(package)
    for directory in (spec and spec.submodule_search_locations) or ():
        if (file := Path(directory, path)).is_file():
            return file.read_bytes()
    return None


def program_files(main: bytes, packages: Collection[str]) -> dict[str, bytes]:
    """`main` as main.py, and every module of the packages that it imports, directly or not."""
    files, unread = {MAIN: main}, [MAIN]
    while unread:
        importer = unread.pop()
        for module in _imports(ast.parse(files[importer]), PurePosixPath(importer).parent.parts):
            for path, source in _module_files(module, packages):
                if path not in files:
                    files[path] = source
                    unread.append(path)
    return dict(sorted(files.items()))


def _imports(node: ast.AST, package: tuple[str, ...]) -> Iterator[list[str]]:
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Import):
        yield from (alias.name.split(".") for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = [*package[: len(package) + 1 - node.level]] if node.level else []
        base += node.module.split(".") if node.module else []
        yield from ([*base, alias.name] for alias in node.names)
    elif isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING"):
        children = [*node.orelse]
    for child in children:
        yield from _imports(child, package)


def _module_files(module: list[str], packages: Collection[str]) -> Iterator[tuple[str, bytes]]:
    package, *inner = module
    if package in packages:
        candidates = ["/".join([*inner[:depth], "__init__.py"]) for depth in range(len(module))]
        candidates += ["/".join(inner[:depth]) + ".py" for depth in range(1, len(module))]
        for path in candidates:
            if (source := package_file(package, path)) is not None:
                yield f"{package}/{path}", source


def directories(files: Collection[str]) -> list[str]:
    """Parents come before their children."""
    return sorted({str(parent) for path in files for parent in PurePosixPath(path).parents} - {"."})


def precompile(files: Bundle) -> dict[str, bytes]:
    """Turns modules into bytecode, which spares the board a slow compilation at every start.

    MicroPython starts main.py and boot.py only from source. Modules with machine code stay source
    too, so that each board compiles them for its own processor.
    """
    result = {}
    for path, content in files.items():
        is_module = path.endswith(".py") and path not in (MAIN, "boot.py")
        if is_module and b"@micropython." not in content:
            result[path.removesuffix(".py") + ".mpy"] = _bytecode(path, content)
        else:
            result[path] = content
    return result


@lru_cache(maxsize=256)
def _bytecode(path: str, source: bytes) -> bytes:
    import mpy_cross  # exits the process on import where it has no binary

    with tempfile.TemporaryDirectory() as work:
        Path(work, "in.py").write_bytes(source)
        arguments = ("-s", path, "-o", "out.mpy", "in.py")
        with mpy_cross.run(*arguments, cwd=work, stderr=subprocess.PIPE, text=True) as compiler:
            try:
                complaint = compiler.communicate(timeout=_COMPILE_TIMEOUT_S)[1]
            except subprocess.TimeoutExpired:
                compiler.kill()
                raise TuzError(f"{path}: mpy-cross does not finish. Reinstall it.") from None
        if compiler.returncode:
            raise TuzError(f"{path}: MicroPython cannot compile it:\n{complaint.strip()}")
        bytecode = Path(work, "out.mpy").read_bytes()
    if bytecode[1] != MPY_VERSION:
        raise TuzError(
            f"mpy-cross writes format {bytecode[1]}, and the boards load {MPY_VERSION}. "
            "Run: pip install 'mpy-cross<2'"
        )
    return bytecode
