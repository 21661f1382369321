import sys

import pytest

from tuz_host.errors import TuzError
from tuz_host.provision.bundle import precompile, program_files

SOURCES = {
    "__init__.py": "raise RuntimeError('must never be imported on the host')",
    "a.py": "import machine\nfrom gadget import b\ndef late():\n    import gadget.sub.c",
    "b.py": "TYPE_CHECKING = False\nif TYPE_CHECKING:\n    import gadget.typing_only",
    "sub/__init__.py": "",
    "sub/c.py": "from .d import x\nfrom .. import a",
    "sub/d.py": "x = 1",
    "typing_only.py": "",
    "host_only.py": "",
}


def test_a_program_is_main_and_what_it_imports(tmp_path, monkeypatch):
    (tmp_path / "gadget/sub").mkdir(parents=True)
    for path, text in SOURCES.items():
        (tmp_path / "gadget" / path).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    files = program_files(b"from gadget.a import late", ["gadget"])
    assert set(files) == {"main.py"} | {f"gadget/{p}" for p in SOURCES if "only" not in p}
    assert "gadget" not in sys.modules


def test_plain_modules_become_bytecode_for_any_processor():
    unchanged = {
        "main.py": b"import a",
        "fast.py": b"@micropython.viper\ndef f(): pass",
        "data.cfg": b"\xff",
    }
    compiled = precompile(unchanged | {"pkg/a.py": b"x = 1"})
    assert compiled.pop("pkg/a.mpy")[:3] == b"M\x06\x00"
    assert compiled == unchanged


def test_a_syntax_error_names_its_file():
    with pytest.raises(TuzError, match=r"(?s)pkg/a\.py.*SyntaxError"):
        precompile({"pkg/a.py": b"x ="})
