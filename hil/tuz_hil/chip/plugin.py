"""A pytest plugin: a test marked `chip` is skipped, with the reason, where the bench cannot run."""

import pytest

from tuz_hil.chip.available import obstacle


def pytest_runtest_setup(item: pytest.Item) -> None:
    if item.get_closest_marker("chip") and (reason := obstacle()):
        pytest.skip(f"CHIP TEST NOT RUN: {reason}")
