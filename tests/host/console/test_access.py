import os
import shutil
import socket
import ssl
import subprocess
from urllib.parse import urlsplit

import pytest
from starlette.requests import Request

from tests.host.console.box import PASSWORD, add_user, client, sign_in
from tuz_host.console import listening
from tuz_host.console.access.attempts import MAX_PER_NAME
from tuz_host.console.access.doors import IDLE_S, BrowserDoor
from tuz_host.console.access.guard import MAX_BODY_BYTES
from tuz_host.console.access.users import UserStore, hash_password
from tuz_host.console.server import Listen
from tuz_host.errors import InputError, TuzError
from tuz_host.runtime.locator import FILE_NAME, NotRunning, locate

BLOCK = {"url": "/actions/block", "json": {"section": "Nord–Süd"}}


def code(answer):
    return answer.json().get("code")


def test_without_users_a_name_is_enough_until_the_first_is_added(box, visitor):
    assert visitor.get("/picture").is_success
    assert code(visitor.post(**BLOCK)) == "sign_in"
    assert code(sign_in(visitor, " ")) == "bad_name"
    sign_in(visitor, "volunteer1", "")
    assert visitor.post(**BLOCK).is_success
    assert [note.who for note in box.entries("section.blocked")] == ["volunteer1"]
    assert code(visitor.get("/picture", headers={"X-Forwarded-For": "a"})) == "needs_users"
    add_user(box.folder, "volunteer1", "dispatcher")
    assert code(visitor.get("/picture")) == code(visitor.post(**BLOCK)) == "sign_in"


def test_with_users_every_route_needs_a_session(box, visitor):
    add_user(box.folder, "viewer1", "viewer")
    paths = visitor.get("/openapi.json").json()["paths"]
    for path, methods in paths.items():
        for method in methods:
            if path != "/api/v1/session":
                answer = visitor.request(method, path.removeprefix("/api/v1"))
                assert code(answer) == "sign_in", path
    assert code(sign_in(visitor, "viewer1", "wrong")) == "wrong_password"
    assert code(sign_in(visitor, "nobody1")) == "wrong_password"
    cookie = sign_in(visitor, "viewer1").headers["set-cookie"].lower()
    assert "httponly" in cookie
    assert "samesite=strict" in cookie
    assert visitor.get("/picture").is_success
    assert code(visitor.post(**BLOCK)) == "role"


def test_a_session_follows_its_user(box, visitor):
    store = UserStore(box.folder)
    add_user(box.folder, "user1", "viewer")
    sign_in(visitor, "USER1")
    add_user(box.folder, "user1", "dispatcher")
    assert visitor.post(**BLOCK).is_success
    assert box.entries("section.blocked")[0].who == "user1"
    cookies = dict(visitor.cookies)
    visitor.delete("/session")
    visitor.cookies.update(cookies)
    assert code(visitor.get("/picture")) == "sign_in"
    visitor.cookies.clear()
    sign_in(visitor, "user1")
    store.put(store.find("user1").model_copy(update={"password_hash": hash_password(PASSWORD)}))
    assert code(visitor.get("/picture")) == "sign_in"
    store.path.write_text("{")
    assert code(visitor.get("/picture")) == "unavailable"


def test_guessing_is_stopped(box, visitor):
    add_user(box.folder, "viewer1", "viewer")
    for _ in range(MAX_PER_NAME):
        assert sign_in(visitor, "viewer1", "wrong").status_code == 401
    assert sign_in(visitor, "viewer1").status_code == 429


def test_what_other_sites_could_send_is_refused(box, visitor):
    sign_in(visitor, "volunteer1")
    for headers, expected in [
        ({"X-CSRF-Token": ""}, "csrf"),
        ({"X-CSRF-Token": "guessed"}, "csrf"),
        ({"Origin": "https://other.example"}, "wrong_origin"),
        ({"Origin": "http://127.0.0.1:1"}, "wrong_origin"),
        ({"Origin": "null"}, "wrong_origin"),
        ({"Host": "other.example"}, "wrong_host"),
        ({"Host": "127.0.0.1.other.example"}, "wrong_host"),
        ({"Host": "other.example@127.0.0.1"}, "wrong_host"),
        ({"Content-Type": "text/plain"}, "not_json"),
    ]:
        assert code(visitor.post(**BLOCK, headers=headers)) == expected, headers
    assert (
        code(visitor.post(BLOCK["url"], content=iter([b" " * MAX_BODY_BYTES, b"{}"])))
        == "too_large"
    )
    assert not box.entries("section.blocked")
    assert visitor.post(**BLOCK, headers={"Origin": box.url.rstrip("/")}).is_success
    policy = visitor.get(box.url).headers["content-security-policy"]
    assert "default-src 'none'; script-src 'self';" in policy
    assert "frame-ancestors 'none'" in policy


def test_the_terminal_needs_the_token_and_a_name(box, visitor):
    at = locate(box.folder)
    assert os.name != "posix" or (box.folder / FILE_NAME).stat().st_mode & 0o777 == 0o600
    add_user(box.folder, "viewer1", "viewer")
    assert code(visitor.get("/picture", headers=at.headers())) == "sign_in"
    with client(at.url) as terminal:
        assert code(terminal.get("/picture")) == "sign_in"
        assert code(terminal.post(**BLOCK, headers=at.headers())) == "bad_name"
        assert terminal.post(**BLOCK, headers=at.headers("Zugleiter Süd")).is_success
    assert box.entries("section.blocked")[0].who == "Zugleiter Süd"


def test_it_refuses_to_start_and_says_why(box, tmp_path):
    for listen, error, said in [
        (Listen(port=urlsplit(box.url).port), TuzError, "is in use"),
        (Listen(host="0.0.0.0", port=0), InputError, "has no users"),
        (Listen(port=0, tls_cert=tmp_path / "missing.pem"), InputError, "missing.pem"),
        (Listen(port=0, tls_key=tmp_path / "key.pem"), InputError, "needs its certificate"),
    ]:
        with pytest.raises(error, match=said), box.console(listen):
            pass
    with box.console(None) as console:
        assert console.url is None
    with pytest.raises(NotRunning):
        locate(box.folder)


def test_beyond_loopback_no_users_means_nobody(tmp_path):
    visit = BrowserDoor(UserStore(tmp_path), 1, loopback=False).visit(_request())
    assert (visit.sign_in, visit.may_view) == ("password", False)


def test_an_idle_session_ends(tmp_path):
    now_s = 0
    door = BrowserDoor(UserStore(tmp_path), 1, loopback=True, clock_s=lambda: now_s)
    request = _request(f"{door.cookie}={door.admit('volunteer1', None)}")
    for _ in range(2):
        now_s += IDLE_S
        assert door.visit(request).person
    now_s += IDLE_S + 1
    assert door.visit(request).person is None


def _request(cookie=""):
    return Request({"type": "http", "headers": [(b"cookie", cookie.encode())]})


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls(box, tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    making = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1"
    naming = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*making.split(), *naming, "-keyout", key, "-out", cert], check=True)
    with (
        box.console(Listen(port=0, tls_cert=cert, tls_key=key, names=("box.example",))) as console,
        client(console.url, verify=ssl.create_default_context(cafile=cert)) as http,
    ):
        assert console.url.startswith("https://")
        assert "Secure" in sign_in(http, "volunteer1").headers["set-cookie"]
        assert http.get("/line", headers={"Host": "box.example"}).is_success


@pytest.mark.parametrize(("bound", "value"), [("EXCHANGE_S", 0.1), ("MAX_CONNECTIONS", 0)])
def test_connections_are_bounded_in_time_and_number(box, monkeypatch, bound, value):
    monkeypatch.setattr(listening, bound, value)
    with socket.create_connection(("127.0.0.1", urlsplit(box.url).port), timeout=30) as silent:
        assert silent.recv(1) == b""
