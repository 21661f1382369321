"""The page's tables of words, checked without a browser."""

import re
from collections import Counter
from pathlib import Path

import tuz_hil.demo
from tuz_host.console.app import STATIC

SCRIPTS = {
    path: path.read_text(encoding="utf-8")
    for folder in (STATIC, Path(tuz_hil.demo.__file__).with_name("static"))
    for path in folder.rglob("*.js")
}
TABLES = "".join(text for path, text in SCRIPTS.items() if path.name == "texts.js")
STRING = r"""\s*(".*?"|'.*?'),?\s*"""
ENTRIES = re.findall(rf'^  "?([\w.]+)"?: \[{STRING}{STRING}\],$', TABLES, re.MULTILINE)


def test_every_entry_has_both_languages_with_the_same_blanks():
    assert len(ENTRIES) == len(re.findall(r"^  \S+: \[", TABLES, re.MULTILINE)) > 200
    for key, english, german in ENTRIES:
        assert set(re.findall(r"{\w+}", english)) == set(re.findall(r"{\w+}", german)), key


def test_every_word_that_is_asked_for_is_there_once():
    keys = Counter(key for key, _, _ in ENTRIES)
    assert [key for key, count in keys.items() if count > 1] == []
    asked = set(re.findall(r'\bt\("([\w.]+)"', "".join(SCRIPTS.values())))
    assert asked - keys.keys() == set()


def test_no_script_parses_markup_or_reaches_for_another_site():
    forbidden = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|eval\(|https?://(?!www.w3.org)")
    assert [path.name for path, text in SCRIPTS.items() if forbidden.search(text)] == []
