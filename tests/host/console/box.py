"""A signal box for tests: the real console, supervisor and journal over the simulated railway.

Time moves only when a test says so.
"""

import threading
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import cache

import httpx

from tuz_hil.sim.scenario import perform
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.world import World
from tuz_host.console.access.users import Role, User, UserStore, hash_password
from tuz_host.console.server import Console, Listen
from tuz_host.journal.reader import Reader
from tuz_host.line.load import load_line
from tuz_host.runtime.locator import locate

PASSWORD = "correct horse"
ANY_PORT = Listen(port=0)

plan_of = cache(load_line)


@cache
def _hash():
    return hash_password(PASSWORD)


def add_user(folder, name, role, *districts):
    user = User(name=name, role=Role(role), districts=districts, password_hash=_hash())
    UserStore(folder).put(user)


def client(url, **options):
    # Loading the system's certificates would cost more than most tests.
    options = {"verify": False, **options}
    return httpx.Client(
        base_url=f"{url.rstrip('/')}/api/v1", trust_env=False, timeout=30, **options
    )


def sign_in(http, name, password=PASSWORD):
    answer = http.post("/session", json={"name": name, "password": password})
    if answer.is_success:
        http.headers["X-CSRF-Token"] = http.get("/session").json()["csrf_token"]
    return answer


def wait_for(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.02)
    return result


class Box:
    def __init__(self, world, folder):
        self.world, self.plan, self.folder = world, world.plan, folder
        self.stage, self.engine = Stage(world), world.host.engine
        self.stalled = False
        self._passes = 0
        self._lock = threading.Lock()

    @property
    def state(self):
        return self.engine.state

    @property
    def passed_ms(self):
        """Virtual time stands between a test's steps, and that is no stall."""
        self._passes += not self.stalled
        return self._passes

    def now_ms(self):
        return self.engine.now_ms()

    def act(self, action):
        with self._lock:
            return self.engine.act(action)

    def wall_clock(self):
        wall_ms = self.world.host.epoch_ms + self.world.timeline.now_us // 1000
        return datetime.fromtimestamp(wall_ms / 1000, UTC)

    def run(self, seconds):
        with self._lock:
            self.world.run_for(seconds)

    def do(self, verb, then_s=3, **keys):
        with self._lock:
            perform(self.stage, {"do": verb, **keys})
        self.run(then_s)

    def entries(self, code):
        found = Reader(self.world.host.journal_path).all_entries()
        return [entry.note for entry in found if entry.note.code == code]

    def console(self, listen=ANY_PORT):
        return Console(
            self,
            self.folder,
            listen,
            journal=Reader(self.world.host.journal_path),
            health=self.world.host.health,
            wall_clock=self.wall_clock,
        )


@contextmanager
def open_box(folder, line="albbahn", trains=(), commissioned=True):
    """`trains` are (name, at, toward). Gives a box with `url`, and `http` as a terminal has it."""
    with ExitStack() as stack:
        journal = folder / "journal.sqlite"
        world = stack.enter_context(World(plan_of(line), journal=journal, skip_quiet=True))
        for train in trains:
            world.railway.place(*train)
        if commissioned:
            world.commission()
        else:
            world.host.start()
            world.clock.run_for(3_000_000)
        box = Box(world, folder)
        box.url = stack.enter_context(box.console()).url
        at = locate(folder)
        box.http = stack.enter_context(client(at.url, headers=at.headers("dispatcher1")))
        yield box
