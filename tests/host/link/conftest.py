import pytest

from tests.host.link.bus import Bus


@pytest.fixture
def bus_of():
    """Makes buses whose relays are all energised."""
    made = []

    def make(*args, **kwargs):
        made.append(Bus(*args, **kwargs))
        made[-1].energise_all()
        return made[-1]

    yield make
    for bus in made:
        bus.field.close()
