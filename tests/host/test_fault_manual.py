"""docs/faults.md is written from the fault table: `python -m tests.host.test_fault_manual`."""

from pathlib import Path

from tuz_host.faults import FAULTS
from tuz_host.link import causes

PAGE = Path(__file__).parents[2] / "docs" / "faults.md"
MARK = "<!-- The rest is written by: python -m tests.host.test_fault_manual -->\n"


def page():
    rows = [
        f"| `{code}` | {fault.fault_class} | {fault.cause['en']} | {fault.remedy['en']} |\n"
        for code, fault in sorted(FAULTS.items())
    ]
    preface = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    heading = "\n| Code | Class | Cause | Remedy |\n| --- | --- | --- | --- |\n"
    return preface + MARK + heading + "".join(rows)


def test_the_manual_lists_every_fault_as_the_table_has_it():
    assert PAGE.read_text(encoding="utf-8") == page()


def test_every_cause_that_a_link_can_name_is_in_the_table():
    named = {v for v in vars(causes).values() if isinstance(v, str) and v.startswith("link.")}
    assert len(named) > 5
    assert named <= FAULTS.keys()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
