"""Runs this suite from an installed tuz, apart from whatever else pytest would find and load."""

import os
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from tuz_hil.chip.available import obstacle
from tuz_host.errors import InputError, TuzError

_SUITE = Path(__file__).parent
_BAD_USAGE, _NO_TESTS = 4, 5


def run_suite(options: Sequence[str], needs_chip: bool = False) -> int:
    """Returns the exit status for `tuz`. `options` are pytest's."""
    if not (find_spec("pytest") and find_spec("pytest_timeout")):
        raise InputError("The suite needs pytest and pytest-timeout: pip install 'tuz[hil]'")
    if needs_chip and (reason := obstacle()):
        raise TuzError(f"The chip bench cannot run: {reason}")
    command = [sys.executable, "-m", "pytest", "-c", str(_SUITE / "pytest.ini"), str(_SUITE)]
    command += ["-p", "pytest_timeout", "-p", "tuz_hil.bench.plugin", "--noconftest", "--no-header"]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
    status = subprocess.call([*command, *options], env=environment)
    return InputError.exit_status if status in (_BAD_USAGE, _NO_TESTS) else int(status != 0)
