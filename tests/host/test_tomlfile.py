from typing import Annotated, Literal

import pytest
from pydantic import Field

from tuz_host.errors import InputError
from tuz_host.tomlfile import MAX_BYTES, Document, Km, Table
from tuz_host.words import match


class Drive(Table):
    do: Literal["drive"]
    km: Km
    way: Literal["up", "down"] = "up"


class Wait(Table):
    do: Literal["wait"]


class Steps(Table):
    steps: list[Annotated[Drive | Wait, Field(discriminator="do")]]


def step(keys):
    return (
        Document(f'steps = [\n{{ do = "wait" }},\n{{ {keys} }},\n]', "f").validate(Steps).steps[1]
    )


@pytest.mark.parametrize("km", ["34.525", '"34,525"', '"34+525"', '"34,5+25"', '" km 34.525"'])
def test_kilometres(km):
    assert step(f'do = "drive", km = {km}').km == 34.525


def test_the_sign_covers_the_metres():
    assert step('do = "drive", km = "-0+150"').km == -0.15


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('do = "drive", km = 34,525', "34,525 has a decimal comma"),
        ('do = "drive", km = 34+525', 'Write "34+525"'),
        ('do = "drive", km = "1.034,5"', "km: '1.034,5' is no kilometre"),
        ('do = "drive", km = true', "km: true is no kilometre"),
        ('do = "drive", km = 34525', "in metres?"),
        ('do = "drive", km = nan', "km: Kilometres go up to"),
        ('do = "drive", kn = 1, wya = 1', "kn: Unknown key."),
        ('do = "drive", km = 1, wey = 1', "wey: Unknown key. Did you mean 'way'?"),
        ('do = "drive"', "km: This key is missing."),
        ("km = 1", "do: This key is missing."),
        ('do = "driev"', "do: 'driev' is not known here. Did you mean 'drive'?"),
        ('do = "drive", km = 1, way = "donw"', "Did you mean 'down'?"),
        ("do = drive", 'Text needs quotes: "drive"'),
        ("do = \u201edrive\u201c", "typographic quotes"),
        ("do = True", "Write true or false"),
    ],
)
def test_errors_name_line_key_and_remedy(keys, message):
    with pytest.raises(InputError, match=r"^f:3: ") as caught:
        step(keys)
    assert message in str(caught.value)


def test_lines_of_keys():
    text = '''a = """
[[s]] # not a table
"""
[[s]]
[s.t]
x = 1.5
[[s]]  # ]
"k.=".b = [ [1, '#'],
  [2] ]
[s.t]
x = 1979-05-27 07:32:00
[[s.u]]
[[s.u]]
y = {}'''
    paths = {
        ("a",): 1,
        ("s", 0, "t", "x"): 6,
        ("s", 1, "k.=", "b", 1, 0): 9,
        ("s", 1, "t", "x"): 11,
        ("s", 1, "t", "missing"): 10,
        ("s", 1, "u", 1, "y"): 14,
    }
    assert {path: Document(text, "f").line(path) for path in paths} == paths


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = " + "[" * 5000, "f:1: nested deeper"),
        ("\n" + "a." * 5000 + "a = 1", "f:2: nested deeper"),
        ("#" * (MAX_BYTES + 1), "larger than the limit"),
        ("a = " + "9" * 5000, "f:1: a number or key is longer"),
        ("a = 0x" + "f" * 5000, "f:1: a number or key is longer"),
        ("a = 1\nb = [\n", "f:2: not valid TOML"),
        ("a = 1\na = 2\n", "f:2: not valid TOML: Key set twice"),
    ],
    ids=lambda value: value[:12],
)
def test_limits(text, message):
    with pytest.raises(InputError, match=message):
        Document(text, "f")


@pytest.mark.parametrize("typed", ["MÜNSINGEN", "Muensingen", " mu\u0308nsingen "])
def test_names_match_as_typed(typed):
    assert match(typed, ["Marbach", "Münsingen"], "station") == "Münsingen"
