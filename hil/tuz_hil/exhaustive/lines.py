"""The small lines that are searched, as the text of line files."""

from functools import cache
from itertools import pairwise

from tuz_host.line.load import load_line_text
from tuz_host.line.plan import Plan, Working

_HEADER = """
format = 1
name = "{name}"
speed_kmh = 30
working = "{working}"

[[port]]
name = "bus"
url = "loop://"
"""

_WEST = """
[[station]]
name = "West"
number = 1
km = 0.1
port = "bus"
buffer_stop = 0.0

[station.toward_end]
track.1 = { stop_board = 0.2 }
outer_head = 0.4
entry_board = 0.5
"""

_WEST_WITH_THROAT = """
[[station]]
name = "West"
number = 1
km = 0.1
port = "bus"
buffer_stop = 0.0
tracks = [1, 2]

[station.toward_end]
entry_track = 1
track.1 = { stop_board = 0.2 }
track.2 = { stop_board = 0.2 }
track_heads = 0.25
points = { kind = "powered", km = 0.28 }
shunting_limit = 0.3
outer_head = 0.4
entry_board = 0.5
"""

_MIDDLE = """
[[station]]
name = "Middle"
number = 2
km = 2.0
port = "bus"
through_request = true

[station.toward_start]
shunting_limit = 1.8
outer_head = 1.6
entry_board = 1.5

[station.toward_end]
shunting_limit = 2.2
outer_head = 2.4
entry_board = 2.5
"""

_MIDDLE_WITH_LOOP = """
[[station]]
name = "Middle"
number = 2
km = 2.0
port = "bus"
tracks = [1, 2]

[station.toward_start]
entry_track = 1
track_heads = 1.85
points = { kind = "spring", km = 1.82 }
shunting_limit = 1.8
outer_head = 1.6
entry_board = 1.5

[station.toward_end]
entry_track = 2
track_heads = 2.15
points = { kind = "spring", km = 2.18 }
shunting_limit = 2.2
outer_head = 2.4
entry_board = 2.5
"""

_EAST = """
[[station]]
name = "East"
number = 3
km = 3.9
port = "bus"
buffer_stop = 4.0

[station.toward_start]
track.1 = { stop_board = 3.8 }
outer_head = 3.6
entry_board = 3.5
"""

_KEY = """
[[section]]
between = ["{}", "{}"]
key_colour = "{}"
"""

LINES = {
    "plain": _WEST + _EAST,
    "throat": _WEST_WITH_THROAT + _EAST,
    "through": _WEST + _MIDDLE + _EAST,
    "loop": _WEST + _MIDDLE_WITH_LOOP + _EAST,
}


@cache
def small_line(name: str, working: Working) -> Plan:
    rows = LINES[name].splitlines()
    if working is not Working.RESERVATION:
        rows = [row for row in rows if not row.startswith("through_request")]
    if working is Working.SECTION_KEY:  # rule D1: a key for each section, and no heads
        rows = [row for row in rows if not row.startswith(("outer_head", "track_heads"))]
        stations = [row.split('"')[1] for row in rows if row.startswith("name")]
        for pair, colour in zip(pairwise(stations), ("red", "green"), strict=False):
            rows.append(_KEY.format(*pair, colour))
    return load_line_text(_HEADER.format(name=name, working=working) + "\n".join(rows), name)
