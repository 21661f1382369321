import json
import sys
import unicodedata
from html.parser import HTMLParser
from pathlib import Path

import pytest

from tests.host.line.helpers import edited
from tuz_host.cli.main import main
from tuz_host.line.examples import EXAMPLES, example_text


@pytest.fixture
def tuz(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["tuz", *arguments])
        with pytest.raises(SystemExit) as caught:
            main()
        return (caught.value.code, *capsys.readouterr())

    return run


def test_init_writes_a_safe_file_and_never_overwrites(tuz):
    assert tuz("init", "my.toml")[0] == 0
    assert "Nothing unsafe found; 0 warnings" in tuz("check", "my.toml")[1]
    status, _, error = tuz("init", "my.toml", "--from", "albbahn")
    assert (status, Path("my.toml").read_text("utf-8")) == (2, example_text("garden"))
    assert "exists already" in error


def test_init_leaves_nothing_behind_when_it_fails(tuz):
    assert "Did you mean 'albbahn'?" in tuz("init", "my.toml", "--from", "albahn")[2]
    assert tuz("init", "no/folder.toml")[0] == 2
    assert not list(Path().iterdir())


def test_help_names_every_example(tuz):
    text = tuz("init", "--help")[1]
    assert all(name in text for name in EXAMPLES)


def test_the_normal_form_does_not_depend_on_how_the_file_was_saved(tuz):
    expected = tuz("check", "albbahn", "--json")
    assert json.loads(expected[1])["format"] == 1
    text = "\n\n" + edited("albbahn", "km = 34.525", 'km = "34+525"').replace("35.106", '"35,106"')
    for data in (
        text.replace("\n", "\r\n").encode("cp1252"),
        unicodedata.normalize("NFD", text).encode("utf-16"),
    ):
        Path("copy.toml").write_bytes(data)
        assert tuz("check", "copy.toml", "--json") == expected


def test_exit_statuses(tuz):
    Path("unsafe.toml").write_bytes(edited("garden", "0.170", "0.110").encode())
    status, output, _ = tuz("check", "unsafe.toml")
    assert status == 1
    assert "unsafe.toml:22: outer_head: unsafe (head-before-magnet)" in output
    status, output, _ = tuz("check", "unsafe.toml", "--json")
    assert (status, json.loads(output)["safe"]) == (1, False)
    assert tuz("wiring", "unsafe.toml")[0] == 1
    Path("empty.toml").touch()
    for name in ("empty.toml", "missing.toml", "gardn", ".", "x" * 5000):
        assert tuz("check", name, "--json")[:2] == (2, "")


def test_wiring_keeps_names_as_text(tuz):
    Path("l.toml").write_bytes(edited("garden", '"Süd"', '"<script>"').encode())
    assert tuz("wiring", "l.toml")[0] == 0
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(Path("l-wiring.html").read_text("utf-8"))
    assert (tags.count("svg"), tags.count("tr"), tags.count("script")) == (2, 22, 0)


def test_wiring_replaces_its_own_file_only(tuz):
    assert "2 sheets" in tuz("wiring", "garden")[1]
    assert "1 sheet." in tuz("wiring", "garden", "sued")[1]
    tuz("init", "my.toml")
    assert tuz("wiring", "my.toml", "-o", "my.toml")[0] == 2
    assert Path("my.toml").read_text("utf-8") == example_text("garden")
