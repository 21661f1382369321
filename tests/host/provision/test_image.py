import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.host.provision.fakes import (
    FILES_ADDRESS,
    FILES_BYTES,
    RP2040,
    RP2350,
    fake_micropython,
)
from tuz_host.errors import InputError
from tuz_host.provision import uf2
from tuz_host.provision.image import build_image, read_files
from tuz_host.provision.micropython import load_micropython, parse_micropython

FILES = {"main.py": b"print(1)", "pkg/deep/big.mpy": bytes(range(256)) * 40, "empty": b""}
PLAIN = fake_micropython()


def drop_on_rp2040(image, flash):
    """As its boot ROM does: erases by block number (erratum E14), and can only clear bits."""
    erased, total = set(), len(image) // 512
    for index in range(total):
        block = image[512 * index : 512 * (index + 1)]
        flags, address, size, *numbering = struct.unpack_from("<6I", block, 8)
        assert (flags, size, numbering) == (0x2000, 256, [index, total, RP2040])
        at = address - uf2.FLASH_START
        if index // 16 not in erased:
            erased.add(index // 16)
            flash[at - at % 4096 : at - at % 4096 + 4096] = b"\xff" * 4096
        page = int.from_bytes(flash[at : at + 256]) & int.from_bytes(block[32:288])
        flash[at : at + 256] = page.to_bytes(256)


def test_the_boot_rom_writes_micropython_and_files_and_nothing_old_survives():
    flash = bytearray(b"old key!" * 65536)
    drop_on_rp2040(build_image(parse_micropython(PLAIN), FILES), flash)
    area = bytes(flash[FILES_ADDRESS - uf2.FLASH_START :][:FILES_BYTES])
    assert flash[: 19 * 256] == b"".join(PLAIN[512 * n + 32 :][:256] for n in range(19))
    assert read_files(area) == FILES
    assert b"old key!" not in area


def test_the_superblock_is_one_that_micropython_mounts():
    image = uf2.decode(build_image(parse_micropython(PLAIN), FILES))
    superblock = image.read(FILES_ADDRESS + 20, 16)
    assert struct.unpack("<4I", superblock) == (0x0002_0001, 4096, FILES_BYTES // 4096, 255)


def test_an_rp2350_image_keeps_its_opening_block_outside_the_numbering():
    plain = fake_micropython(family=RP2350)
    image = build_image(parse_micropython(plain), FILES)
    assert image[:512] == plain[:512]
    assert struct.unpack_from("<3I", image, 512 + 20) == (0, len(image) // 512 - 1, RP2350)
    assert read_files(uf2.decode(image).read(FILES_ADDRESS, FILES_BYTES)) == FILES


def test_files_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="do not fit the 256 kB"):
        build_image(parse_micropython(PLAIN), {"big": bytes(FILES_BYTES)})


@pytest.mark.parametrize(
    ("text", "version"),
    [("v1.24.0", (1, 24, 0)), ("v1.100", (1, 100, 0)), ("v1.26.0-preview.3.gab", (1, 26, 0))],
)
def test_versions_from_1_24_are_taken(tmp_path, text, version):
    (tmp_path / "a.uf2").write_bytes(fake_micropython(text))
    assert load_micropython(tmp_path / "a.uf2").version == version


REFUSED = {
    "1.23.0 is too old": fake_micropython("v1.23.0"),
    "1.9.4 is too old": fake_micropython("v1.9.4"),
    "does not name a MicroPython": fake_micropython(name="CircuitPython"),
    "neither the RP2040 nor": fake_micropython(family=0x1234),
    "not in flash": fake_micropython(address=0x2000_0000),
    "already holds files": build_image(parse_micropython(PLAIN), FILES),
    "18 of its 19 blocks": PLAIN[:-512],
    "cut short": PLAIN[:-1],
    "not a UF2 file": b"",
    "block 0 is not": b"<html>".ljust(512),
    "exactly one program": PLAIN + fake_micropython(family=RP2350)[512:],
}


@pytest.mark.parametrize("message", REFUSED)
def test_unusable_images_are_refused_with_cause_and_remedy(tmp_path, message):
    (tmp_path / "a.uf2").write_bytes(REFUSED[message])
    with pytest.raises(InputError, match=rf"a\.uf2: .*{message}.*micropython\.org"):
        load_micropython(tmp_path / "a.uf2")


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.sampled_from([0, 512 + 224, 4 * 512, 8 * 512 + 32]), st.integers(0, 40), st.binary())
def test_damage_to_headers_and_tables_raises_only_value_error(region, offset, junk):
    damaged = bytearray(PLAIN)
    damaged[region + offset : region + offset + len(junk)] = junk
    try:
        found = parse_micropython(bytes(damaged))
    except ValueError:
        return
    assert uf2.FLASH_START < found.files_address < uf2.FLASH_END
