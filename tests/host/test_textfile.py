import io
import unicodedata

import pytest

from tuz_host import textfile
from tuz_host.errors import InputError
from tuz_host.textfile import decode, iter_lines, read_text

TEXT = "# Münsingen–Süd, 5 €\nname = 'Fützen'\n\nend"
SAVED = {
    "utf-8": TEXT.encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16-be with mark": ("\ufeff" + TEXT).encode("utf-16-be"),
    "utf-16-le": TEXT.encode("utf-16-le"),
    "utf-16-be": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "windows-1252": TEXT.encode("cp1252"),
    "two editors": TEXT[:10].encode() + TEXT[10:].encode("cp1252"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "decomposed": unicodedata.normalize("NFD", TEXT).encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_reads_the_same_wherever_chunks_end(form, monkeypatch):
    for size in (4, 5, 7, 1 << 16):
        monkeypatch.setattr(textfile, "CHUNK_BYTES", size)
        assert decode(SAVED[form], "f") == TEXT
        assert list(iter_lines(io.BytesIO(SAVED[form]), "f")) == TEXT.split("\n")


def test_windows_1252_that_looks_like_utf_8_in_places():
    assert decode("Roß–Süd".encode("cp1252"), "f") == "Roß–Süd"


@pytest.mark.parametrize("data", [b"PK\x03\x04\x00\x00", b"a\x81b", b"\xff\xfea"])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match="f: this is not a text file"):
        decode(data, "f")


def test_an_endless_line_is_refused_before_it_is_read():
    stream = io.BytesIO(b"a\nb\n" + b"x" * 1_000_000)
    with pytest.raises(InputError, match="f:3: a line may have 100 characters"):
        list(iter_lines(stream, "f", 100))
    assert stream.tell() < 100_000


def test_large_missing_and_folder(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * 2049)
    with pytest.raises(InputError, match="limit of 2 kB"):
        read_text(tmp_path / "big", 2048)
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(InputError, match="cannot be read"):
            read_text(path, 10)
