"""One screenful of the line for `tuz run`: alarms first, then faults, sections and events."""

from collections.abc import Iterator, Mapping, Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from tuz_host.faults import FAULTS
from tuz_host.journal.text import printable
from tuz_host.line.plan import Plan, Section, SectionKind
from tuz_host.supervisor.messages import say_alarm
from tuz_host.supervisor.state import SectionState, State

MAX_FAULT_KINDS = 4
_STYLES = {
    SectionState.CLEAR: "green",
    SectionState.OCCUPIED: "bold red",
    SectionState.DISTURBED: "bold magenta",
    SectionState.UNKNOWN: "bold yellow",
    SectionState.AWAITING_SWEEP: "bold yellow",
    SectionState.NOT_COUNTED: "dim",
}


def screen(
    plan: Plan, state: State, now_ms: int, heading: str, events: Sequence[str]
) -> RenderableType:
    reached = sum(state.in_reach.values())
    title = f"{plan.name}   {heading}   {reached} of {len(plan.boards)} boards"
    released = [name for name, magnet in state.magnets.items() if magnet.released]
    return Group(
        _line(title, "bold"),
        *(
            Text(printable(f"ALARM  {say_alarm(alarm)}"), "bold white on red")
            for alarm in state.alarms.values()
        ),
        *_faults(state),
        _line(f"Magnets released: {', '.join(released) or 'none'}"),
        Text(),
        _sections(plan, state, now_ms),
        Text(),
        *(_line(event, "dim") for event in reversed(events)),
    )


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style, no_wrap=True, overflow="ellipsis")


def _faults(state: State) -> Iterator[Text]:
    subjects: dict[str, list[str]] = {}
    for fault in state.faults.values():
        if fault.standing:
            subjects.setdefault(fault.code, []).append(fault.subject)
    worst_first = sorted(subjects, key=lambda code: (FAULTS[code].fault_class != "danger", code))
    for code in worst_first[:MAX_FAULT_KINDS]:
        names, fault_info = subjects[code], FAULTS[code]
        where = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
        words = f"FAULT  {where}: {fault_info.cause['en']} {fault_info.remedy['en']}"
        yield Text(printable(words), "yellow")
    if len(subjects) > MAX_FAULT_KINDS:
        yield _line("More faults: see tuz faults.", "yellow")


def _sections(plan: Plan, state: State, now_ms: int) -> Table:
    table = Table("Section", "State", "Axles", "", box=None, pad_edge=False)
    table.columns[2].justify = "right"
    for name, section in plan.sections.items():
        record = state.sections[name]
        remarks = ", ".join(_remarks(plan, state, section, now_ms))
        # Throats are many and seldom of interest; a long line must still fit the screen.
        if (
            section.kind is SectionKind.THROAT
            and record.state is SectionState.CLEAR
            and not remarks
        ):
            continue
        table.add_row(
            _line(name if section.kind is SectionKind.LINE else f"  {name}"),
            Text(record.state.replace("_", " "), _STYLES[record.state]),
            str(record.axles or ""),
            _line(remarks),
        )
    return table


def _remarks(plan: Plan, state: State, section: Section, now_ms: int) -> Iterator[str]:
    record = state.sections[section.name]
    if record.blocked is not None:
        yield "blocked"
    if grant := state.grants.get(section.name):
        left_s = max(0, grant.until_ms - now_ms) // 1000
        yield f"given toward {plan.ends[grant.end].toward}, {left_s // 60}:{left_s % 60:02} left"
    toward: Mapping[str, str] = {plan.ends[e].outward: plan.ends[e].toward for e in section.ends}
    yield from (f"train toward {name}" for way, name in toward.items() if way in record.headings)
