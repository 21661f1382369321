"""The rig's wiring sheet: one HTML file with both pin-outs and the list of wires."""

from html import escape
from importlib.resources import files

from tuz_hil.bench.layout import CHANNELS, DRIVER_ENABLE, OUTPUTS
from tuz_hil.rig.file import BOARD_PIN_OF, RigFile
from tuz_host.line.sheet.picture import MARKS, picture
from tuz_host.line.sheet.terminals import Kind, Terminal
from tuz_host.line.wiring import Profile

OPENING = '<!doctype html>\n<html lang="en"><meta name="generator" content="tuz rig wiring">\n'
_STYLE = "h2 { font-size: 11pt; margin: 3mm 0 0; } td, th { font-size: 9pt; padding: 1mm 1.5mm; }"


def wiring_sheet(rig: RigFile) -> str:
    layout = rig.layout
    at_rig = {s: _terminal(rig.rig_profile, s, f"GP{gpio}") for s, gpio in rig.rig_gpios.items()}
    labels = {s: BOARD_PIN_OF.get(s) or f"GP{layout.gpios[s]}" for s in rig.rig_gpios}
    at_board = {s: _terminal(layout.profile, s, label) for s, label in labels.items()}
    on_board = list(at_board.values())
    if uart := layout.plan.uart:
        for signal, gpio in (("RS-485 TX", uart.tx), ("RS-485 RX", uart.rx)):
            on_board.append(_terminal(layout.profile, signal, f"GP{gpio}"))
        if DRIVER_ENABLE not in at_board:
            on_board.append(_terminal(layout.profile, DRIVER_ENABLE, f"GP{uart.driver_enable}"))
    rows = "\n".join(
        f"<tr><td>{near.pin} (GP{rig.rig_gpios[signal]})"
        f"<td>{'←' if signal in layout.watched else '→'}"
        f"<td>{at_board[signal].pin} ({labels[signal]})"
        f'<td class="{near.kind}">{MARKS[near.kind]} {signal}<td>{_through(signal)}<td>☐'
        for signal, near in at_rig.items()
    )
    link = (
        "Connect the board's TX, RX and driver enable to an RS-485 transceiver, and that to the "
        "computer's adapter. The board's own USB port powers and updates it."
        if uart
        else "The board's USB port powers it and is its link."
    )
    style = files("tuz_host.line.sheet").joinpath("sheet.css").read_text(encoding="utf-8")
    return f"""{OPENING}<meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Rig wiring: {escape(rig.name)}</title>
<style>
{style}{_STYLE}
</style>
<body><section>
<h1>Rig wiring: {escape(rig.name)}</h1>
<p>Both boards seen from above. Join pins of the same name <b>through the part that the list of
wires gives</b>, never directly.</p>
<h2>Rig: {escape(f"{rig.rig_profile.title}, {rig.rig_url}")}</h2>
{picture(rig.rig_profile, list(at_rig.values()))}
<h2>Board under test: {escape(f"{layout.profile.title}, {rig.board_url}")}</h2>
{picture(layout.profile, on_board)}
</section><section>
<h1>Wires</h1>
<table>
<thead><tr><th>Rig pin<th><th>Board pin<th>Signal<th>Through<th>Done</thead>
<tr><td>any GND<td>–<td>any GND<td>ground<td>Plain wire. Fit it first<td>☐
{rows}
</table>
<footer>{link} Do not join the two boards' 3V3, VSYS or VBUS. 3V3_EN is pulled up to 5 V and must
never touch a pin of the rig. Connect no relay or magnet. Then run <code>tuz rig check</code>.
</footer>
</section></body></html>
"""


def _terminal(profile: Profile, signal: str, label: str) -> Terminal:
    if signal in CHANNELS:
        kind = Kind.SENSOR
    elif signal in OUTPUTS:
        kind = Kind.OUTPUT
    elif signal in (*BOARD_PIN_OF, DRIVER_ENABLE) or signal.startswith("RS-485"):
        kind = Kind.SERVICE
    else:
        kind = Kind.INPUT
    name = f"{signal}, by MOSFET" if signal in BOARD_PIN_OF else signal
    return Terminal(profile.header.index(label) + 1, -1, kind, name, "")


def _through(signal: str) -> str:
    if signal in BOARD_PIN_OF:
        return (
            f"N-MOSFET such as BSS138: gate to the rig, drain to {BOARD_PIN_OF[signal]}, "
            "source to GND, 100 kΩ from gate to GND"
        )
    return "1 kΩ in series"
