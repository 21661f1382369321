"""`tuz run` as its own process, against emulated boards and a simulated railway on ptys."""

import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx

from tuz_hil.emulator import Field, RealTime, Scheduler
from tuz_hil.sim.railway import Railway
from tuz_host.line.examples import example_text
from tuz_host.line.load import load_line
from tuz_host.provision.keys import KeyStore
from tuz_host.runtime.locator import NotRunning, locate

TUZ = str(Path(sys.executable).with_name("tuz"))
# Longer than the default, so that a busy test machine does not pass for a cut cable.
LEASE_MS = 3000
PATIENT_GARDEN = f"""{example_text("garden")}
[every_board]
lease_ms = {LEASE_MS}
[timing]
silence_ms = 2500
"""


def wait_for(condition, what, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"waited in vain for {what}"
        time.sleep(0.02)
    return result


class Installation:
    def __init__(self, folder, stack, text):
        self.line_file, self.folder = folder / "line.toml", folder / "line.tuz"
        self.line_file.write_text(text, encoding="utf-8")
        self.plan, self.clock = load_line(self.line_file), Scheduler()
        keys = {name: KeyStore(self.folder).ensure(name) for name in self.plan.boards}
        self.field = Field(self.clock, self.plan.boards, self.plan.ports, keys)
        self.railway = Railway(self.clock, self.plan, self.field)
        self.live = stack.enter_context(RealTime(self.clock))
        self.urls = {name: self.live.serve_pty(line) for name, line in self.field.lines.items()}
        self.http = stack.enter_context(httpx.Client(trust_env=False, timeout=30))
        self._stack = stack

    def command(self, *options):
        connect = [f"--connect={name}={url}" for name, url in self.urls.items()]
        return [TUZ, "run", str(self.line_file), "--port=0", *connect, *options]

    def start(self, *options, **popen):
        self.log = self.folder.parent / "run.log"
        with self.log.open("a") as log:
            popen = {"stdout": log, "stderr": log, **popen}
            self.process = self._stack.enter_context(
                subprocess.Popen(self.command(*options), **popen)
            )
        self._stack.callback(self.process.kill)

    def picture(self):
        """None until the process answers."""
        assert self.process.poll() is None, self.log.read_text()
        with suppress(NotRunning, httpx.TransportError):
            at = locate(self.folder)
            return self.http.get(f"{at.url}/api/v1/picture", headers=at.headers()).json()["picture"]

    def wait_for_boards(self):
        wait_for(lambda: (p := self.picture()) and all(p["in_reach"].values()), "the boards")

    def wait_for_state(self, section, state):
        wait_for(lambda: self.picture()["sections"][section]["state"] == state, state)

    def act(self, action, **values):
        at = locate(self.folder)
        url = f"{at.url}/api/v1/actions/{action}"
        return self.http.post(url, json=values, headers=at.headers("dispatcher1"))

    def commission(self):
        self.wait_for_boards()
        for name in self.plan.sections:
            axles = self.live.call(self.railway.axles_in, name)

            def declared(name=name, axles=axles):
                revision = self.picture()["sections"][name]["revision"]
                values = {"revision": revision, "axles": axles, "statement": "walked"}
                return self.act("declare", section=name, **values).is_success

            wait_for(declared, f"{name} to be declared")
            self.wait_for_state(name, "occupied" if axles else "clear")

    def energised(self):
        """The magnets whose relays really carry current."""
        magnets = self.plan.magnets.values()
        return self.live.call(lambda: {m.name for m in magnets if self.field.energised(m.relay)})


@contextmanager
def installation(folder, text=PATIENT_GARDEN):
    with ExitStack() as stack:
        yield Installation(folder, stack, text)
