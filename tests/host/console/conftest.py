from contextlib import ExitStack

import pytest

from tests.host.console.box import client, open_box


@pytest.fixture
def boxes(tmp_path):
    """Opens this test's signal box."""
    with ExitStack() as stack:
        yield lambda *given, **more: stack.enter_context(open_box(tmp_path, *given, **more))


@pytest.fixture
def box(boxes):
    return boxes("garden", [("A", "Nord", "Süd")])


@pytest.fixture
def visitor(box):
    with client(box.url) as http:
        yield http
