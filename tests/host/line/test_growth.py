"""Lines of any shape are sound, and growing one moves nothing that is already wired."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.host.line.helpers import assert_sound
from tuz_host.line.load import load_line_text

WORKINGS = st.sampled_from(["reservation", "occupancy", "section_key"])
SIDES = st.fixed_dictionaries(
    {"points": st.sampled_from(["", "spring", "powered"]), "extras": st.booleans()}
)
STATIONS = st.fixed_dictionaries(
    {
        "tracks": st.sampled_from([1, 2, 2, 3, 5, 8]),
        "key_locks": st.integers(0, 6),
        "key_locks_at": st.sampled_from(["", "toward_start", "toward_end"]),
        "magnet_lamps": st.booleans(),
        "toward_start": SIDES,
        "toward_end": SIDES,
    }
)


def side_text(station, key, km, working, counted):
    sign = 1 if key == "toward_end" else -1
    kms = [f"{km + sign * offset:.3f}" for offset in (0.1, 0.15, 0.2, 0.25, 0.45, 0.5, 0.7)]
    side, several = station[key], station["tracks"] > 1
    lines = [f"[station.{key}]", "entry_track = 1", f"shunting_limit = {kms[3]}"]
    lines += [f"track.{n + 1}.stop_board = {kms[0]}" for n in range(station["tracks"])]
    lines += [f"entry_board = {kms[5]}"] + [f"outer_head = {kms[4]}"] * counted
    lines += [f"track_heads = {kms[1]}"] * (counted and several)
    if several and side["points"]:
        lines += [f'points = {{ kind = "{side["points"]}", km = {kms[2]} }}']
    if side["extras"] and working != "section_key":
        lines += ["clear_lamp = true", "local_reset = true", f"entry_500hz = {kms[6]}"]
    return lines


def line_text(stations, workings):
    """`stations` maps numbers to stations."""
    numbers = list(stations)
    lines = ['format = 1\nname = "L"\nspeed_kmh = 50\nworking = "occupancy"']
    for index, (number, station) in enumerate(stations.items()):
        km = number * 2
        beside = {"toward_start": index - 1, "toward_end": index}
        sides = {key: workings[n] for key, n in beside.items() if 0 <= n < len(workings)}
        lines += [f'[[port]]\nname = "p{number}"\nurl = "u{number}"', "[[station]]"]
        lines += [f'name = "S{number}"\nnumber = {number}\nkm = {km}\nport = "p{number}"']
        lines += [f"tracks = {list(range(1, station['tracks'] + 1))}"]
        lines += [f"key_locks = {station['key_locks']}"]
        lines += ["magnet_lamps = true"] * station["magnet_lamps"]
        if station["key_locks"] and station["key_locks_at"] in sides:
            lines += [f'key_locks_at = "{station["key_locks_at"]}"']
        if len(sides) == 1:
            lines += [f"buffer_stop = {km + (0.3 if index else -0.3)}"]
        counted = set(sides.values()) != {"section_key"}
        for key, working in sides.items():
            lines += side_text(station, key, km, working, counted)
        if index:
            working = sides["toward_start"]
            lines += [f'[[section]]\nbetween = ["S{numbers[index - 1]}", "S{number}"]']
            lines += [f'working = "{working}"'] + ['key_colour = "red"'] * (
                working == "section_key"
            )
    return "\n".join(lines)


def wired(plan):
    return {
        (board.name, board.address, board.port, signal)
        for board in plan.boards.values()
        for signal in (*board.heads, *board.inputs, *board.outputs, *board.sequences)
    }


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(STATIONS, min_size=5, max_size=5), WORKINGS, WORKINGS, WORKINGS)
def test_adding_stations_before_between_and_after_moves_nothing(stations, before, between, after):
    # These two begin as termini, and their locks can only hang on an end that exists.
    for index, missing in ((1, "toward_start"), (3, "toward_end")):
        if stations[index]["key_locks_at"] == missing:
            stations[index] = {**stations[index], "key_locks_at": ""}
    small = load_line_text(line_text({2: stations[1], 4: stations[3]}, [between]))
    grown = load_line_text(
        line_text(dict(enumerate(stations, 1)), [before, between, between, after])
    )
    assert_sound(small)
    assert_sound(grown)
    assert wired(small) <= wired(grown)
    assert all(grown.magnets[name] == magnet for name, magnet in small.magnets.items())
