"""Whatever is done to a line file, the answer is a sound plan or one of our errors."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.host.line.helpers import assert_sound
from tuz_host.errors import InputError
from tuz_host.line.examples import EXAMPLES, example_text
from tuz_host.line.load import check_line_text
from tuz_host.line.normal_form import normal_form
from tuz_host.line.sheet.page import sheets
from tuz_host.line.summary import summary
from tuz_host.textfile import decode

LINES = {
    name: [line for line in example_text(name).split("\n") if line and line[0] != "#"]
    for name in EXAMPLES
}
VALUE = re.compile(r'(?<== )("[^"]*"|[-\w.]+|\[.*\])')
ANY_LINE = sorted({line for lines in LINES.values() for line in lines})
ODD = ["nan", "-inf", "1e308", "0x" + "f" * 5000, "0", "-1", '""', "[]", "{}", "[{}]", "12:00:00"]
ODD += ["true", "false", '"\\u0000"', '"{0}"', "[1, 1]", "[[1]]", '"a.toml"']


def mutate(lines, random):
    index = random.randrange(len(lines))
    line, kind = lines[index], random.randrange(8)
    if kind == 0:
        del lines[index]
    elif kind == 1:
        lines.insert(index, random.choice(ANY_LINE))
    elif kind == 2:
        cut = random.randrange(len(line) + 1)
        lines[index] = line[:cut] + random.choice("\"'[]{}.,=#\\\n\u00a0") + line[cut + 1 :]
    elif kind == 3:
        lines[index] = VALUE.sub(lambda _: random.choice(ODD), line, count=1)
    elif kind == 4:
        values = VALUE.findall("\n".join(lines))
        lines[index] = VALUE.sub(lambda _: random.choice(values), line, count=1)
    else:
        lines[index] = re.sub(
            r"\d+\.\d{3}", lambda km: f"{float(km[0]) + random.uniform(-0.3, 0.3):.3f}", line
        )


def survives(data):
    try:
        checked = check_line_text(decode(data, "line"))
    except InputError as error:
        assert re.match(r"line(:\d+)?: ", str(error))
        assert str(error).isprintable()
        return None
    assert all(map(checked.describe, checked.findings))
    assert list(summary(checked.plan))
    if not checked.unsafe:
        assert_sound(checked.plan)
        assert sheets(checked.plan, list(checked.plan.boards.values()))
    return checked


@pytest.mark.parametrize("runs", [300, pytest.param(4000, marks=pytest.mark.slow)])
def test_mutated_examples(runs):
    @settings(max_examples=runs, derandomize=True, deadline=None, database=None)
    @given(st.sampled_from(EXAMPLES), st.integers(1, 3), st.randoms(use_true_random=True))
    def run(name, count, random):
        lines = list(LINES[name])
        for _ in range(count):
            mutate(lines, random)
        if checked := survives("\n".join(lines).encode()):
            json.dumps(normal_form(checked), allow_nan=False)

    run()


@pytest.mark.parametrize("runs", [150, pytest.param(5000, marks=pytest.mark.slow)])
def test_noise(runs):
    @settings(max_examples=runs, derandomize=True, deadline=None, database=None)
    @given(st.binary() | st.text("a1=.,[]{}\"'\n #\\").map(str.encode))
    def run(data):
        assert survives(data) is None

    run()
