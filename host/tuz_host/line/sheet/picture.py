"""The board seen from above, as SVG. Each kind of pin has its own shape, for grey printers."""

from html import escape

from tuz_host.line.sheet.terminals import Kind, Terminal
from tuz_host.line.wiring import Profile

WIDTH = 720
PITCH = 18
TOP = 34
HALF_BOARD = 105

MARKS = {Kind.SENSOR: "◆", Kind.INPUT: "●", Kind.OUTPUT: "■", Kind.SERVICE: "▲"}


def picture(profile: Profile, used: list[Terminal]) -> str:
    by_pin = {terminal.pin: terminal for terminal in used}
    rows = -(-len(profile.header) // 2)
    middle = WIDTH // 2
    parts = [
        f'<svg viewBox="0 0 {WIDTH} {TOP + rows * PITCH + 2}" role="img" aria-label="Pin-out">',
        f'<rect class="board" x="{middle - HALF_BOARD}" y="{TOP - PITCH}" rx="6" '
        f'width="{2 * HALF_BOARD}" height="{(rows + 1) * PITCH}"/>',
        f'<rect class="usb" x="{middle - 24}" y="2" width="48" height="30" rx="3"/>',
        f'<text x="{middle}" y="17" text-anchor="middle">USB</text>',
    ]
    for pin, label in enumerate(profile.header, 1):
        side, row = (-1, pin - 1) if pin <= rows else (1, len(profile.header) - pin)
        parts.append(_pin(pin, label, by_pin.get(pin), side, TOP + row * PITCH))
    return "\n".join([*parts, "</svg>"])


def _pin(pin: int, label: str, terminal: Terminal | None, side: int, y: int) -> str:
    edge = WIDTH // 2 + side * HALF_BOARD
    inward, outward = ("start", "end") if side < 0 else ("end", "start")

    def text(offset: int, anchor: str, content: str, style: str = "") -> str:
        place = f'x="{edge + side * offset}" y="{y}" text-anchor="{anchor}"'
        return f'<text class="{style}" {place}>{escape(content)}</text>'

    style = "used" if terminal else "ground" if label == "GND" else "spare"
    parts = [
        f'<rect class="pad" x="{edge - side * 11 - 11}" y="{y - 7}" width="22" height="14"/>',
        text(-11, "middle", str(pin), "number"),
        text(-27, inward, label),
    ]
    if terminal:
        parts += [
            f'<path class="wire" d="M{edge} {y}h{side * 22}"/>',
            text(30, "middle", MARKS[terminal.kind], terminal.kind),
            text(42, outward, terminal.signal, "signal"),
        ]
    return f'<g class="{style}">{"".join(parts)}</g>'
