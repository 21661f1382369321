import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.host.provision.fakes import fake_micropython
from tuz_hil.chip import available
from tuz_host.errors import InputError, TuzError
from tuz_host.provision import download
from tuz_host.provision.download import ENVIRONMENT_VARIABLE, Release, image_at_hand, obtain_image

IMAGE = fake_micropython()
SHA256 = hashlib.sha256(IMAGE).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(404 if self.path == "/missing.uf2" else 200)
        self.send_header("Content-Length", str(len(IMAGE)))
        self.end_headers()
        bodies = {"/altered.uf2": IMAGE[::-1], "/short.uf2": IMAGE[:100]}
        self.wfile.write(bodies.get(self.path, IMAGE))

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.delenv(ENVIRONMENT_VARIABLE, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        server.release = lambda name: Release(
            f"http://127.0.0.1:{server.server_port}/{name}", SHA256
        )
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_it_downloads_once_and_again_only_if_the_cache_is_damaged(server):
    release = server.release("good.uf2")
    assert image_at_hand(release) is None
    assert obtain_image(release).read_bytes() == obtain_image(release).read_bytes() == IMAGE
    assert len(server.asked) == 1
    release.cached.write_bytes(IMAGE[:-1])
    assert obtain_image(release).read_bytes() == IMAGE


@pytest.mark.parametrize(
    ("name", "cause"), [("missing", "404"), ("altered", "wrong hash"), ("short", "cannot be down")]
)
def test_a_bad_download_is_not_kept(server, cache, name, cause):
    with pytest.raises(TuzError, match=f"{cause}.*{ENVIRONMENT_VARIABLE}"):
        obtain_image(server.release(f"{name}.uf2"))
    assert not cache.exists()


def test_a_named_image_wins_and_a_missing_one_is_never_replaced(server, tmp_path, monkeypatch):
    monkeypatch.setenv(ENVIRONMENT_VARIABLE, str(tmp_path / "mine.uf2"))
    with pytest.raises(InputError, match="no file"):
        obtain_image(server.release("good.uf2"))
    (tmp_path / "mine.uf2").write_bytes(IMAGE)
    assert obtain_image(server.release("good.uf2")) == tmp_path / "mine.uf2"
    assert server.asked == []


def test_the_bench_is_available_only_with_a_usable_image(tmp_path, monkeypatch, capsys):
    pytest.importorskip("rp2040py", reason="the bench is never available without it")
    assert available.main([]) == 1
    assert ENVIRONMENT_VARIABLE in capsys.readouterr().err
    monkeypatch.setenv(ENVIRONMENT_VARIABLE, str(tmp_path / "mine.uf2"))
    for content, status in [(IMAGE, 0), (fake_micropython("v1.22.2"), 2)]:
        (tmp_path / "mine.uf2").write_bytes(content)
        assert available.main([]) == status
