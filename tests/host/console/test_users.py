import json
import os
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.host.console.box import PASSWORD, add_user
from tuz_host.cli.main import build_app
from tuz_host.console.access.users import UserStore, hash_password, password_matches
from tuz_host.errors import InputError

V1 = Path(__file__).with_name("data") / "users-v1.json"


@pytest.fixture
def users(tmp_path):
    app = build_app()

    def run(command, *words, password=PASSWORD):
        asks = ["--password-stdin"] if command in ("add", "password") else []
        given = ["users", command, "madonnenlandbahn", *words, *asks, "--state", str(tmp_path)]
        return CliRunner().invoke(app, given, f"{password}\r\n", catch_exceptions=False).output

    return run


def test_a_version_1_file_keeps_opening(tmp_path):
    shutil.copy(V1, tmp_path / "users.json")
    user = UserStore(tmp_path).find("DISPATCHER1")
    assert (user.role, user.districts) == ("dispatcher", ("South",))
    assert password_matches(user, PASSWORD)
    assert not password_matches(user, PASSWORD.upper())


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"version": 1', '"version": 2', "Update tuz"),
        ('"districts"', '"district"', "damaged"),
        ('"dispatcher",', '"admin",', "damaged"),
        ("]\n}", "", "damaged"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_and_kept(tmp_path, old, new, said):
    text = V1.read_text().replace(old, new)
    (tmp_path / "users.json").write_text(text)
    with pytest.raises(InputError, match=said) as caught:
        add_user(tmp_path, "viewer1", "viewer")
    assert "argon2" not in str(caught.value)
    assert (tmp_path / "users.json").read_text() == text


def test_a_file_saved_in_a_code_page_is_not_guessed_at(tmp_path):
    text = V1.read_text().replace("dispatcher1", "Zugleiter Süd")
    (tmp_path / "users.json").write_text(text, encoding="utf-16")
    assert UserStore(tmp_path).find("Zugleiter Süd")
    (tmp_path / "users.json").write_text(text, encoding="cp1252")
    with pytest.raises(InputError, match="damaged"):
        UserStore(tmp_path).all()


def test_an_umlaut_matches_however_it_is_composed(tmp_path):
    add_user(tmp_path, "viewer1", "viewer")
    user = UserStore(tmp_path).find("viewer1")
    user = user.model_copy(update={"password_hash": hash_password("Zugleiterb\u00fcro")})
    assert password_matches(user, "Zugleiterbu\u0308ro")


def test_a_users_life(users, tmp_path):
    store = UserStore(tmp_path)
    users("add", "dispatcher1", "--role", "Dispatcher", "--district", "north")
    listed = json.loads(users("list", "--json"))["users"]
    assert listed == [{"name": "dispatcher1", "role": "dispatcher", "districts": ["North"]}]
    assert store.find("dispatcher1").password_hash.startswith("$argon2id$")
    assert PASSWORD not in store.path.read_text()
    assert os.name != "posix" or store.path.stat().st_mode & 0o777 == 0o600
    users("password", "dispatcher1", password="another password")
    assert password_matches(store.find("dispatcher1"), "another password")
    users("change", "dispatcher1", "--role", "dispatcher")
    assert store.find("dispatcher1").districts == ("North",)
    users("change", "dispatcher1", "--whole-line")
    assert store.find("dispatcher1").districts == ()
    assert "No user is left" in users("remove", "dispatcher1")


@pytest.mark.parametrize(
    ("words", "password", "said"),
    [
        (["new1", "--role", "viewer"], "short", "10 to 256"),
        (["new1", "--role", "dispacher"], PASSWORD, "Did you mean 'dispatcher'"),
        (["new1", "--role", "dispatcher", "--district", "Nort"], PASSWORD, "'North'"),
        (["new1", "--role", "viewer", "--district", "North"], PASSWORD, "Only a dispatcher"),
        (["VIEWER1", "--role", "dispatcher"], PASSWORD, "a user already"),
        (["a\x1b[2Jb", "--role", "viewer"], PASSWORD, "is no name"),
    ],
)
def test_mistakes_add_nobody(users, tmp_path, words, password, said):
    add_user(tmp_path, "viewer1", "viewer")
    with pytest.raises(InputError, match=said):
        users("add", *words, password=password)
    assert [(u.name, u.role) for u in UserStore(tmp_path).all().values()] == [("viewer1", "viewer")]
