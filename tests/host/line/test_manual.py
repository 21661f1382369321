"""The manual's pages say what the code does."""

import re
from pathlib import Path

from tests.host.line.helpers import example
from tuz_host.line import schema, track_checks, wiring_checks
from tuz_host.line.load import check_line_text
from tuz_host.line.profiles import ProfileFile, shipped_profiles
from tuz_host.line.sheet.terminals import terminals
from tuz_host.tomlfile import Table

DOCS = Path(__file__).parents[3] / "docs"
LINE_FILE = (DOCS / "line-file.md").read_text("utf-8")


def table_rows(page, first_heading):
    text = (DOCS / page).read_text("utf-8").partition(f"\n| {first_heading} |")[2]
    rows = text.partition("\n\n")[0].split("\n")[2:]
    return [[cell.strip(" `") for cell in row.split("|")[1:-1]] for row in rows]


def test_the_desk_pin_table_is_the_plan():
    plan = example("garden")
    rows = table_rows("desk-build.md", "Pin")
    for column, board in ((2, "1X"), (3, "2Y")):
        planned = [
            (str(t.pin), f"GP{t.gpio}", t.signal) for t in terminals(plan, plan.boards[board])
        ]
        assert [(row[0], row[1], row[column]) for row in rows] == planned


def test_the_printed_line_file_is_safe():
    assert check_line_text(re.search(r"```toml\n(.*?)```", LINE_FILE, re.DOTALL)[1]).findings == ()


def test_every_key_is_explained():
    tables = [each for each in Table.__subclasses__() if each.__module__ == schema.__name__]
    tables += [derived for each in tables for derived in each.__subclasses__()]
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", LINE_FILE))))
    assert {key for table in tables for key in table.model_fields} - named == set()


def test_timing_defaults_and_bounds():
    for key, default, bounds, _ in table_rows("line-file.md", "Key | Default | Range"):
        field = schema.TimingTable.model_json_schema()["properties"][key]
        assert (default, bounds) == (
            str(field["default"]),
            "{minimum} to {maximum}".format(**field),
        )


def test_every_finding_is_explained():
    source = "".join(
        Path(each.__file__).read_text("utf-8") for each in (track_checks, wiring_checks)
    )
    codes = set(re.findall(r'"([a-z]+(?:-[a-z]+)+)"', source))
    rows = table_rows("line-file.md", "Unsafe") + table_rows("line-file.md", "Warning")
    assert codes == {code for row in rows for code in re.findall(r"[a-z-]+", row[0])}


def test_profiles_are_explained():
    assert sorted(row[0] for row in table_rows("hardware.md", "Profile")) == shipped_profiles()
    keys = {key for row in table_rows("hardware.md", "Key") for key in re.findall(r"\w+", row[0])}
    assert keys == set(ProfileFile.model_fields)
