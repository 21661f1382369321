"""The shipped suite: on the emulator in `make test`, and unchanged on the chip in `make chip-test`.

Each case states the one answer that is right, so the two benches cannot drift apart unnoticed.
"""

# ruff: noqa: F403

import pytest

from tuz_hil.acceptance.test_boot import *
from tuz_hil.acceptance.test_contacts import *
from tuz_hil.acceptance.test_counting import *
from tuz_hil.acceptance.test_link import *
from tuz_hil.acceptance.test_outputs import *
from tuz_hil.acceptance.test_soak import *

pytest_plugins = ["tuz_hil.bench.plugin"]
pytestmark = pytest.mark.tuz_benches("emulator", "chip")
