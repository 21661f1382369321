"""The manual's links lead somewhere, and the tests and names that it cites exist."""

import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    assert [p.name for p in PAGES[1:] if f"(docs/{p.name})" not in text_of("README.md")] == []


@pytest.mark.parametrize("page", ["docs/rules.md", "docs/safety.md"])
def test_cited_tests_and_scenarios_exist(page):
    cited = re.findall(r"`([\w/-]+\.(?:py|toml))(?:::(\w+))?`", text_of(page))
    files = [*(ROOT / "tests").rglob("*.*"), *(ROOT / "hil").rglob("test_*.py")]
    assert len(cited) > 20
    for file, function in cited:
        found = [path for path in files if path.match(file)]
        assert found, file
        assert not function or any(f"def {function}(" in text_of(path) for path in found), function


def test_every_rule_has_a_row_that_leads_to_its_tests():
    page = text_of("docs/rules.md")
    rows = re.findall(r"^\| ([A-G]\d) \| (?:`(\S+)` )?\|(.*)\|$", page, re.MULTILINE)
    assert [row[0] for row in rows] == re.findall(r"^\*\*([A-G]\d)\.", page, re.MULTILINE)
    for rule, unit_tests, others in rows:
        if unit_tests:
            assert f"def test_{rule.lower()}_" in text_of(f"tests/host/supervisor/{unit_tests}")
        else:
            assert "::test_" in others


def test_the_public_names_can_be_imported():
    public = text_of("docs/architecture.md").partition("## What stays compatible")[2]
    rows = re.findall(r"^\| `(tuz_[\w.]+)` \| (.*) \|$", public, re.MULTILINE)
    assert len(rows) >= 6
    for module, names in rows:
        for name in re.findall(r"`(\w+)`", names):
            assert callable(getattr(importlib.import_module(module), name))
