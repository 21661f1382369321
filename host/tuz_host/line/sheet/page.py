"""One HTML file that needs nothing else, with an A4 page for each board."""

from html import escape
from pathlib import Path

from tuz_host.errors import InputError
from tuz_host.line.plan import Plan
from tuz_host.line.sheet.picture import MARKS, picture
from tuz_host.line.sheet.terminals import Kind, terminals
from tuz_host.line.wiring import BoardPlan

_OPENING = '<!doctype html>\n<html lang="en"><meta name="generator" content="tuz wiring">\n'
_LEGEND = {
    Kind.SENSOR: "Closed to GND while no wheel is there, so that a broken wire reads as a wheel.",
    Kind.INPUT: "A dry contact to GND.",
    Kind.OUTPUT: "3.3 V while on; a relay that is on releases its magnet. "
    "Use an active-high driver with a pull-down.",
}


def sheets(plan: Plan, boards: list[BoardPlan]) -> str:
    style = (Path(__file__).parent / "sheet.css").read_text(encoding="utf-8")
    return (
        f'{_OPENING}<meta charset="utf-8"><meta name="viewport" content="width=device-width">\n'
        f"<title>Wiring: {escape(plan.name)}</title>\n<style>\n{style}</style>\n<body>\n"
        f"{''.join(_sheet(plan, board) for board in boards)}</body></html>\n"
    )


def write_sheets(plan: Plan, boards: list[BoardPlan], path: Path) -> None:
    """Replaces earlier sheets, and no other file."""
    text = sheets(plan, boards)
    try:
        if path.is_file():
            with path.open(encoding="utf-8", errors="replace") as old:
                if old.read(len(_OPENING)) not in ("", _OPENING):
                    raise InputError(f"{path} is no wiring sheet and was left alone. Use --output.")
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _sheet(plan: Plan, board: BoardPlan) -> str:
    profile, port = plan.profiles[board.profile], plan.ports[board.port]
    used = terminals(plan, board)
    link = f"RS-485 port {port.name} at {port.baud} baud" if board.uart else f"USB, {port.url}"
    about = f"{plan.name} · {profile.title}, seen from above · {link} · address {board.address}"
    rows = "\n".join(
        f'<tr><td>{t.pin}<td>GP{t.gpio}<td class="{t.kind}">{MARKS[t.kind]} {t.kind}'
        f"<td>{escape(t.signal)}<td>{escape(t.purpose)}<td>☐"
        for t in used
    )
    legend = "".join(
        f'<span class="{kind}">{MARKS[kind]} {kind}</span>: {words}<br>'
        for kind, words in _LEGEND.items()
    )
    return f"""<section>
<h1>Board {board.name}: {escape(_home(plan, board))}</h1>
<p>{escape(about)}</p>
{picture(profile, used)}
<table>
<thead><tr><th>Pin<th>GPIO<th>Kind<th>Signal<th>Connect to<th>Tested</thead>
{rows}
</table>
<footer>{legend}Never put more than 3.3 V on a pin. Test every wire with <code>tuz io</code>.
TuZ is not certified.</footer>
</section>
"""


def _home(plan: Plan, board: BoardPlan) -> str:
    """The station end that the board's magnets guard, or else just its place."""
    outputs = {pin.name for pin in board.outputs}
    for end in plan.ends.values():
        names = (end.limit_magnet, end.entry_magnet, *(way.magnet for way in end.exits))
        if any(name and plan.magnets[name].relay in outputs for name in names):
            return end.name
    return board.place
