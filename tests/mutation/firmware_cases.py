"""The firmware's logic tests on a plain import: the emulator's loader would load no mutant."""

import builtins
import sys

from tuz_hil.emulator.standins.language import BUILTINS, micropython_module

sys.modules["micropython"] = micropython_module()
vars(builtins).update(BUILTINS)

from tests.firmware.logic_cases import *  # noqa: E402, F403
