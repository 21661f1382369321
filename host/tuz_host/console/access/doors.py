"""The three ways to be known: a browser's session, the terminal's token, the demo's open door."""

import secrets
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol
from urllib.parse import unquote

from starlette.requests import Request

from tuz_host.console.access.rights import Person
from tuz_host.console.access.users import Role, User, UserStore, clean_name
from tuz_host.console.problems import Denied
from tuz_host.errors import InputError
from tuz_host.runtime.locator import OPERATOR_HEADER

CSRF_HEADER = "X-CSRF-Token"
IDLE_S = 12 * 3600  # an open page keeps asking, so nobody is signed out in mid-shift
MAX_SESSIONS_PER_NAME = 100
MAX_SESSIONS = 2000
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip", "via")

SignIn = Literal["password", "name", "none"]


@dataclass(frozen=True)
class Visit:
    sign_in: SignIn  # what signing in takes here
    may_view: bool
    person: Person | None = None
    csrf_token: str | None = None


class Door(Protocol):
    def visit(self, request: Request) -> Visit: ...


def same_secret(given: str, expected: str) -> bool:
    return secrets.compare_digest(given.encode(), expected.encode())


def name_for_the_books(typed: str) -> str:
    try:
        return clean_name(typed)
    except InputError:
        raise Denied("bad_name") from None


class TerminalDoor:
    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(32)

    def visit(self, request: Request) -> Visit:
        if not same_secret(request.headers.get("authorization", ""), f"Bearer {self.token}"):
            return Visit("none", may_view=False)
        if request.method == "GET":
            return Visit("none", may_view=True)
        name = name_for_the_books(unquote(request.headers.get(OPERATOR_HEADER, "")))
        return Visit("none", may_view=True, person=Person(name, Role.DISPATCHER))


class OpenDoor:
    """Everybody is the same dispatcher. Only for a simulated railway."""

    def __init__(self, name: str) -> None:
        self._visit = Visit("none", True, Person(name, Role.DISPATCHER), secrets.token_urlsafe(32))

    def visit(self, request: Request) -> Visit:
        return self._visit


@dataclass
class _Session:
    name: str
    password_hash: str | None  # None: begun by name alone
    csrf_token: str
    seen_s: float


class BrowserDoor:
    """On loopback and until the first user is added, anybody may look, and act under a name."""

    def __init__(
        self,
        users: UserStore,
        port: int,
        *,
        loopback: bool,
        clock_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.users = users
        self.cookie = f"tuz-{port}"  # browsers share cookies between the ports of one host
        self._loopback = loopback
        self._clock_s = clock_s
        self._sessions: OrderedDict[str, _Session] = OrderedDict()  # least recently seen first

    def visit(self, request: Request) -> Visit:
        by_name = self._loopback and not self.users.all()
        if by_name and any(header in request.headers for header in _PROXY_HEADERS):
            raise Denied("needs_users")
        sign_in: SignIn = "name" if by_name else "password"
        key = request.cookies.get(self.cookie, "")
        session = self._sessions.get(key)
        person = self._person(session, by_name=by_name) if session else None
        if session is None or person is None:
            self._sessions.pop(key, None)
            return Visit(sign_in, may_view=by_name)
        session.seen_s = self._clock_s()
        self._sessions.move_to_end(key)
        return Visit(sign_in, True, person, session.csrf_token)

    def _person(self, session: _Session, *, by_name: bool) -> Person | None:
        if self._clock_s() - session.seen_s > IDLE_S:
            return None
        if session.password_hash is None:
            return Person(session.name, Role.DISPATCHER) if by_name else None
        user = self.users.find(session.name)
        if user is None or user.password_hash != session.password_hash:
            return None
        return Person(user.name, user.role, user.districts)

    def admit(self, name: str, user: User | None) -> str:
        """Begin a session, and return its cookie. One user's sign-ins end only their own."""
        own = [key for key, session in self._sessions.items() if session.name == name]
        if len(own) >= MAX_SESSIONS_PER_NAME:
            del self._sessions[own[0]]
        elif len(self._sessions) >= MAX_SESSIONS:
            self._sessions.popitem(last=False)
        key, csrf_token = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
        password_hash = user.password_hash if user else None
        self._sessions[key] = _Session(name, password_hash, csrf_token, self._clock_s())
        return key

    def dismiss(self, request: Request) -> None:
        self._sessions.pop(request.cookies.get(self.cookie, ""), None)
