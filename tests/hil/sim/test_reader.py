import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tuz_hil.sim.play import play
from tuz_hil.sim.scenario import MAX_STEPS, MAX_TRAINS, load_scenario, load_scenario_text
from tuz_hil.sim.verbs import VERBS
from tuz_hil.sim.writer import inline, scenario_text
from tuz_host.errors import InputError
from tuz_host.line.examples import example_text
from tuz_host.line.load import load_line

ALBBAHN = load_line("albbahn")
TRAIN = 'id = "A", at = "Münsingen", toward = "Oberheutal"'
END = 'station = "Münsingen", toward = "Oberheutal"'
FROZEN = Path(__file__).parent / "data" / "every-verb-v1.toml"


def complaint(train=TRAIN, step='t = 1, do = "wait"'):
    text = f'line = "albbahn"\ntrains = [{{ {train} }}]\nsteps = [\n  {{ {step} }},\n]'
    with pytest.raises(InputError) as raised:
        load_scenario_text(text, "s.toml", ALBBAHN)
    return str(raised.value)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ('do = "driv"', "do: 'driv' is not known here. Did you mean 'drive'?"),
        ('do = "drive", train = "A", too = "Marbach"', "too: Unknown key. Did you mean 'to'?"),
        ('do = "drive", train = "B", to = "Marbach"', "train: There is no train 'B'"),
        ('do = "drive", train = "A", to = "Marbch"', "Did you mean 'Marbach'?"),
        ('do = "drive", train = "A"', "to: Give `to` or `to_km`."),
        ('do = "drive", train = "A", to = "Marbach", to_km = 30', "not both"),
        ('do = "drive", train = "A", to_km = 300', "to_km: There is no km 300.000"),
        ('do = "drive", train = "A", to_km = 30, kmh = 0', "kmh: This must be greater"),
        ('do = "drive", train = "A", to_km = 30, refused = true', "refused: Unknown key"),
        (f'do = "request", {END}, track = 7', "track: There is no Münsingen track '7'"),
        (f'do = "request", {END}, by = "radio"', "Choose from: key, dispatcher."),
        (f'do = "request", {END}, refused = true, may_fail = true', "not both"),
        ('do = "request", station = "Marbach", toward = "Marbach"', "toward: Name a station other"),
        ('do = "block", between = ["Marbach", "Oberheutal"]', "Münsingen lies between them"),
        ('do = "block", between = ["Marbach"]', "between: Give at least 2."),
        ('do = "block"', "between: This key is missing."),
        ('do = "take_key", station = "Marbach"', "Marbach has no key lock."),
        ('do = "take_key", station = "Münsingen", lock = 4', "has no lock 4, only 3"),
        ('do = "fail_points", station = "Oberheutal", toward = "Marbach"', "has no points"),
        ('do = "single_train"', "Give `split`, which may be empty, or `off = true`."),
        ('do = "single_train", off = true, split = []', "no effect together with `off`"),
        ('do = "expect"', "This step expects nothing."),
        ('do = "expect", train = "A", alarm = false', "Say what is expected of it: at or tripped"),
        ('do = "expect", at = "Marbach"', "train: This key is missing."),
        ('do = "expect", train = "A", tripped = "Marbch"', "Did you mean 'Marbach'?"),
        ('do = "expect", train = "A", tripped = 1', "Expected false, or a station's name"),
        (
            'do = "expect", between = ["Marbach", "Münsingen"], state = "free"',
            "'free' is not known",
        ),
        (f'do = "expect", {END}, released = "no"', "Expected true or false"),
    ],
)
def test_a_wrong_step_is_named_with_its_line_and_remedy(step, words):
    message = complaint(step=f"t = 1, {step}")
    assert message.startswith("s.toml:4: ") and words in message


@pytest.mark.parametrize("t", ["-1", "nan", "inf", "1e9", '"5"', "true"])
def test_a_time_is_a_number_of_seconds_within_a_week(t):
    assert complaint(step=f't = {t}, do = "wait"').startswith("s.toml:4: t: ")


@pytest.mark.parametrize(
    ("train", "words"),
    [
        (f"{TRAIN} }}, {{ {TRAIN}", "There is a train 'A' already."),
        (f"{TRAIN}, length_m = 1500", "no room for 1500 m of train in Münsingen"),
        (f"{TRAIN}, axles = 100", "100 axles need a length_m of at least 50"),
        (f"{TRAIN}, track = 3", "track: There is no Münsingen track '3'"),
        (f'{TRAIN}, vehicles = ["V 10"]', "Did you mean 'V 100'?"),
        (f'{TRAIN}, vehicles = ["RS1"], axles = 2', "no effect together with `vehicles`"),
    ],
)
def test_a_wrong_train_is_named_with_its_line_and_remedy(train, words):
    message = complaint(train=train)
    assert message.startswith("s.toml:2: ") and words in message


def test_limits_and_newer_formats_are_refused():
    wait, train = {"t": 1, "do": "wait"}, {"id": "A", "at": "Nord", "toward": "Süd"}
    for more, words in [
        ({"steps": [wait] * (MAX_STEPS + 1)}, f"at most {MAX_STEPS}"),
        ({"trains": [train] * (MAX_TRAINS + 1)}, f"at most {MAX_TRAINS}"),
        ({"format": 2, "new_key": 1}, "Upgrade TuZ"),
        ({"line": "gardn"}, "Did you mean 'garden'?"),
    ]:
        with pytest.raises(InputError, match=words):
            load_scenario_text(scenario_text({"line": "garden", "steps": [wait]} | more))


def test_the_line_file_is_found_beside_the_scenario(tmp_path):
    (tmp_path / "lines").mkdir()
    text = example_text("garden").replace("Garden railway", "Ours")
    (tmp_path / "lines" / "ours.toml").write_text(text, encoding="utf-8")
    (tmp_path / "s.toml").write_text('format = 1\nline = "lines/ours.toml"\nsteps = []')
    assert load_scenario(tmp_path / "s.toml").plan.name == "Ours"


def test_the_frozen_first_format_still_plays():
    assert play(load_scenario(FROZEN)).failures == ()


def test_every_verb_is_in_the_frozen_sample_or_a_rule_scenario_and_in_the_manual():
    root = Path(__file__).parents[3]
    paths = [FROZEN, *(root / "tests" / "scenarios").glob("*/*.toml")]
    files = [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]
    assert {step["do"] for file in files for step in file["steps"]} == set(VERBS)
    manual = (root / "docs" / "simulator.md").read_text(encoding="utf-8")
    keys = {key for table in VERBS.values() for key in table.model_fields}
    assert [word for word in sorted({*VERBS, *keys}) if f"`{word}`" not in manual] == []


WORDS = [*ALBBAHN.stations, "A", "1", "44X", "44K3X", "44M2X", "clear", "direct", "dispatcher"]
SCALARS = st.sampled_from(WORDS) | st.booleans() | st.integers() | st.floats(-1e9, 1e9) | st.text()
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=3), max_leaves=4)
FUZZ = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


@settings(FUZZ, max_examples=300)
@given(st.data())
def test_any_change_to_a_value_is_read_or_refused_as_bad_input(data):
    file = tomllib.loads(FROZEN.read_text(encoding="utf-8"))
    step = data.draw(st.sampled_from(file["steps"]))
    file["steps"] = [step]
    table = data.draw(st.sampled_from([step, step, step, file["trains"][0], file]))
    keys = [*table, *VERBS[step["do"]].model_fields] if table is step else [*table]
    key = data.draw(st.sampled_from(keys))
    table[key] = data.draw(VALUES)
    if data.draw(st.booleans()):
        del table[data.draw(st.sampled_from(sorted(table)))]
    with suppress(InputError):
        load_scenario_text(scenario_text(file), plan=None if key == "line" else ALBBAHN)


@settings(FUZZ, max_examples=100)
@given(st.integers(0, 1500), st.integers(0, 20), st.text(max_size=8))
def test_any_damage_to_the_text_is_read_or_refused_as_bad_input(at, cut, insert):
    text = FROZEN.read_text(encoding="utf-8")
    with suppress(InputError):
        load_scenario_text(text[:at] + insert + text[at + cut :], plan=ALBBAHN)


@FUZZ
@given(st.dictionaries(st.text(), VALUES, max_size=3))
def test_what_is_written_reads_back_the_same(table):
    assert tomllib.loads(f"x = {inline(table)}")["x"] == table
