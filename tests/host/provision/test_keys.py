import os
import shutil
import stat
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tuz_host.errors import InputError
from tuz_host.provision.keys import KEY_BYTES, MAX_RETIRED_KEYS, KeyStore

FROZEN_V1 = Path(__file__).parent / "data" / "keys-v1.json"


@pytest.fixture
def store(tmp_path):
    return KeyStore(tmp_path / "state")


def test_each_board_gets_its_own_lasting_key(store):
    key = store.ensure("a")
    assert len(key) == KEY_BYTES
    assert store.ensure("b") != key
    assert KeyStore(store.path.parent).ensure("a") == store.require("a") == key
    assert store.boards() == ["a", "b"]


def test_reading_creates_nothing(store):
    assert store.find("a") is None
    with pytest.raises(InputError, match=r"no key for board a.*tuz image"):
        store.require("a")
    assert not store.path.parent.exists()


def test_only_the_owner_can_read_whatever_the_umask(store):
    before = os.umask(0)
    try:
        store.ensure("a")
    finally:
        os.umask(before)
    assert stat.S_IMODE(store.path.stat().st_mode) == 0o600
    assert stat.S_IMODE(store.path.parent.stat().st_mode) == 0o700


def test_a_full_disk_loses_no_key(store, monkeypatch):
    key = store.ensure("a")

    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        store.rotate("a")
    assert store.require("a") == key
    assert not list(store.path.parent.glob("*.draft"))


def test_simultaneous_writers_lose_no_key(store):
    names = [f"b{n % 3}" for n in range(6)]
    with ThreadPoolExecutor(6) as pool:
        keys = list(pool.map(store.ensure, names))
    assert keys == [store.require(name) for name in names]


def test_rotation_keeps_the_key_on_the_board_however_often_it_is_repeated(store):
    on_board = store.ensure("a")
    for _ in range(MAX_RETIRED_KEYS + 2):
        store.rotate("a")
    assert store.require("a") != on_board
    assert on_board in store.retired("a")
    assert len(store.retired("a")) == MAX_RETIRED_KEYS
    store.forget_retired("a")
    assert store.retired("a") == []


def test_version_1_keeps_opening(tmp_path):
    shutil.copy(FROZEN_V1, tmp_path / "keys.json")
    assert KeyStore(tmp_path).require("Münsingen west") == b"\x11" * 32
    assert KeyStore(tmp_path).retired("Münsingen west") == [b"\x22" * 32]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "Update tuz"),
        ('"version": 1', '"version": "1"', "damaged"),
        ('"retired"', '"tired"', "damaged"),
        ('"key": "11', '"key": "', "damaged"),
        ('"key": "11', '"key": "zz', "damaged"),
        ("]", "", "damaged"),
    ],
)
def test_a_file_it_cannot_read_is_neither_replaced_nor_quoted(tmp_path, old, new, message):
    store = KeyStore(tmp_path)
    text = FROZEN_V1.read_text().replace(old, new)
    store.path.write_text(text)
    with pytest.raises(InputError, match=message) as caught:
        store.ensure("another")
    assert store.path.read_text() == text
    assert "1111" not in "".join(traceback.format_exception(caught.value, limit=0))
