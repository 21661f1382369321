import pytest

pytest_plugins = ["tuz_hil.chip.plugin"]


@pytest.fixture(autouse=True)
def no_real_state(monkeypatch, tmp_path_factory):
    """No test may touch the keys or journal of whoever runs it."""
    monkeypatch.delenv("TUZ_STATE", raising=False)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path_factory.getbasetemp() / "data"))
