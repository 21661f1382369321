"""The text of a line of any length, for benchmarks and tests."""

SPACING_KM = 4

_STATION = """
[[station]]
name = "Station {number}"
number = {number}
km = {km}
port = "bus{bus}"
tracks = [1, 2]
simultaneous_entries = true
"""
_END = """
[station.{side}]
entry_track = {entry_track}
track.1 = {{ stop_board = {0:.3f} }}
track.2 = {{ stop_board = {0:.3f} }}
track_heads = {1:.3f}
points = {{ kind = "spring", km = {2:.3f} }}
shunting_limit = {3:.3f}
outer_head = {4:.3f}
entry_board = {5:.3f}
"""
_OUTWARD_KM = (0.12, 0.18, 0.22, 0.3, 0.49, 0.5)


def big_line(stations: int = 50, boards_per_port: int = 8, baud: int = 115_200) -> str:
    """Crossing stations worked by reservation, each with two boards on the same port.

    The defaults give 50 stations, 100 boards and 13 ports.
    """
    stations_per_port = boards_per_port // 2
    text = f'format = 1\nname = "{stations} stations"\nspeed_kmh = 50\nworking = "reservation"\n'
    for bus in range(-(-stations // stations_per_port)):
        text += f'\n[[port]]\nname = "bus{bus}"\nurl = "/dev/ttyUSB{bus}"\nbaud = {baud}\n'
    for number in range(1, stations + 1):
        km = number * SPACING_KM
        text += _STATION.format(number=number, km=km, bus=(number - 1) // stations_per_port)
        ends = [("toward_start", 1, -1), ("toward_end", 2, 1)]
        if number in (1, stations):
            _, _, sign = ends.pop(0 if number == 1 else 1)
            # The key lock gives a terminus its second board.
            text += f"buffer_stop = {km + sign * 0.3:.3f}\nkey_locks = 1\n"
        else:
            text += "through_request = true\n"
        for side, entry_track, sign in ends:
            kms = (km + sign * offset for offset in _OUTWARD_KM)
            text += _END.format(*kms, side=side, entry_track=entry_track)
    return text
