"""Named users, in one owner-only file of the state folder. Passwords are argon2id hashes."""

import json
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from pydantic import BaseModel, ConfigDict, Field

from tuz_host.errors import InputError
from tuz_host.provision.file_lock import locked
from tuz_host.provision.private_file import write_private
from tuz_host.words import fold, quote

FORMAT_VERSION = 1
MAX_NAME_CHARS = 60
MIN_PASSWORD_CHARS = 10
MAX_PASSWORD_CHARS = 256
MAX_FILE_BYTES = 1 << 20

# One lane, so that a sign-in never takes more than one core from the supervisor.
_HASHER = PasswordHasher(time_cost=3, memory_cost=32 * 1024, parallelism=1)


class Role(StrEnum):
    VIEWER = "viewer"
    DISPATCHER = "dispatcher"
    MAINTAINER = "maintainer"


class User(BaseModel):
    # A misspelt "districts" must not give somebody the whole line.
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = Field(min_length=1)
    role: Role
    districts: tuple[str, ...]  # none: the whole line
    password_hash: str = Field(repr=False)


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    version: int
    users: list[User]


def clean_name(typed: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", typed).split())
    if not 0 < len(name) <= MAX_NAME_CHARS or not name.isprintable():
        raise InputError(
            f"{quote(typed)} is no name. Use 1 to {MAX_NAME_CHARS} printable characters."
        )
    return name


def _password_bytes(password: str) -> bytes:
    """Keyboards differ in how they compose an umlaut."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")


def hash_password(password: str) -> str:
    if not MIN_PASSWORD_CHARS <= len(password) <= MAX_PASSWORD_CHARS:
        raise InputError(f"A password has {MIN_PASSWORD_CHARS} to {MAX_PASSWORD_CHARS} characters.")
    return _HASHER.hash(_password_bytes(password))


def password_matches(user: User | None, password: str) -> bool:
    if user is None:
        _HASHER.hash(_password_bytes(password))  # an unknown name takes as long as a known one
        return False
    try:
        return _HASHER.verify(user.password_hash, _password_bytes(password))
    except (VerificationError, InvalidHashError, UnicodeError):
        return False


class UserStore:
    """Follows the file, so that a change holds for a running console's next request."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "users.json"
        self._stamp: tuple[int, ...] | None = None
        self._users: dict[str, User] = {}

    def all(self) -> Mapping[str, User]:
        """By folded name. A file that cannot be read is an error, never "no users"."""
        try:
            status = self.path.stat()
            stamp = (status.st_ino, status.st_mtime_ns, status.st_size)
            if stamp != self._stamp:
                self._users, self._stamp = self._read(), stamp
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be read ({error.strerror}). Check --state."
            ) from error
        return self._users

    def find(self, name: str) -> User | None:
        return self.all().get(fold(name))

    def put(self, user: User) -> None:
        with self._changing() as users:
            users[fold(user.name)] = user

    def remove(self, name: str) -> None:
        with self._changing() as users:
            users.pop(fold(name), None)

    @contextmanager
    def _changing(self) -> Iterator[dict[str, User]]:
        with locked(self.path, "users"):
            self._stamp = None
            users = dict(self.all())
            yield users
            document = _File(version=FORMAT_VERSION, users=list(users.values()))
            write_private(self.path, document.model_dump_json(indent=2).encode() + b"\n")
            self._stamp = None

    def _read(self) -> dict[str, User]:
        with self.path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES)
        try:
            document = json.loads(content)  # Unicode only: a guessed code page would garble names
            if document["version"] > FORMAT_VERSION:
                raise InputError(
                    f"{self.path}: has format {document['version']}, and this tuz reads up to "
                    f"{FORMAT_VERSION}. Update tuz."
                )
            return {fold(user.name): user for user in _File.model_validate(document).users}
        except (ValueError, KeyError, TypeError, RecursionError):
            # The cause is left out because it can quote a hash.
            raise InputError(
                f"{self.path}: damaged, and left as it is. Restore it from a backup, "
                "or move it away and add the users again with `tuz users add`."
            ) from None
