"""Imports for one board: its own copy of every module, from the files on its flash.

Only what stock MicroPython has can be imported, so a stray `import typing` fails here as it would
on the chip.
"""

import __future__

import builtins
import importlib
from collections.abc import Mapping, Sequence
from functools import lru_cache
from types import CodeType, ModuleType
from typing import Any

# These work alike in both Pythons, as far as firmware uses them.
_SHARED = frozenset(
    {"array", "binascii", "collections", "errno", "hashlib", "json", "math", "struct"}
)


@lru_cache(maxsize=256)
def _compile(source: bytes, filename: str) -> CodeType:
    # MicroPython does not evaluate annotations.
    flags = __future__.annotations.compiler_flag
    code: CodeType = compile(source, filename, "exec", flags, dont_inherit=True)
    return code


class Loader:
    def __init__(
        self,
        files: Mapping[str, bytes],
        standins: Mapping[str, object],
        extra_builtins: Mapping[str, object],
        origins: Mapping[bytes, str],
    ) -> None:
        """`origins` gives the real path of unchanged sources, for tracebacks and coverage."""
        self._files = files
        self._origins = origins
        self._modules: dict[str, Any] = dict(standins)
        self._builtins = {
            **vars(builtins),
            **extra_builtins,
            "__import__": self._import,
            "__board__": True,
        }

    def run(self, path: str, name: str = "__main__") -> ModuleType:
        module = ModuleType(name)
        vars(module)["__builtins__"] = self._builtins
        source = self._files[path]
        self._modules[name] = module
        try:
            exec(_compile(source, self._origins.get(source, f"<board>/{path}")), vars(module))
        except BaseException:
            del self._modules[name]
            raise
        return module

    def load(self, name: str) -> Any:
        if name in self._modules:
            return self._modules[name]
        if name in _SHARED:
            return importlib.import_module(name)
        package, _, child = name.rpartition(".")
        parent = self.load(package) if package else None
        path = self._find(name)
        if path is None:
            raise ImportError(f"no module named '{name}'")
        module = self.run(path, name)
        if parent is not None:
            setattr(parent, child, module)
        return module

    def _find(self, name: str) -> str | None:
        stem = name.replace(".", "/")
        return next((p for p in (f"{stem}/__init__.py", f"{stem}.py") if p in self._files), None)

    def _import(
        self,
        name: str,
        _globals: object = None,
        _locals: object = None,
        fromlist: Sequence[str] | None = None,
        level: int = 0,
    ) -> Any:
        if level:
            raise ImportError("the emulator takes absolute imports only")
        module = self.load(name)
        for child in fromlist or ():
            if not hasattr(module, child) and self._find(f"{name}.{child}"):
                self.load(f"{name}.{child}")
        return module if fromlist else self.load(name.partition(".")[0])
