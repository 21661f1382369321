"""Takes a board on USB out of service, updates it, and sees it back in service."""

import os
import secrets
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from typing import TypeVar

from tuz_host.errors import InputError, TuzError
from tuz_host.line.board_config import CONFIG_FILE, KEY_FILE, board_config, configured_name
from tuz_host.line.wiring import BoardPlan, Profile
from tuz_host.link import causes
from tuz_host.link.client import BoardRefused, Client, SerialLike, enter_maintenance
from tuz_host.link.ports import PORT_ERRORS, PortError
from tuz_host.link.session import Channel
from tuz_host.provision import update
from tuz_host.provision.bundle import MPY_VERSION, precompile
from tuz_host.provision.firmware import BOOT_COUNT_FILE, board_files, firmware_files
from tuz_host.provision.keys import KEY_BYTES, KeyStore
from tuz_host.provision.micropython import dotted, require_supported
from tuz_host.provision.repl import Clock, ReplFiles, ReplLost, finds_prompt
from tuz_protocol import host, messages, wire

RESTART_WAIT_S = 15.0  # for the board to restart and the computer to find its port again
_RETRY_S = 0.25
_FACTS = "sys.platform, sys.implementation.version[:3], getattr(sys.implementation, '_mpy', 0)"

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Outcome:
    changes: update.Changes
    in_service: bool  # False: the jumper holds it in maintenance


@dataclass(frozen=True, kw_only=True)
class Flasher:
    board: BoardPlan
    profile: Profile
    keys: KeyStore
    open_port: Callable[[], AbstractContextManager[SerialLike]]
    replace: bool = False  # whatever the board holds now
    announce: Callable[[str], object] = lambda step: None
    progress: update.Progress = lambda done, total: None
    clock: Clock = time.monotonic
    sleep: Callable[[float], object] = time.sleep

    def run(self) -> Outcome:
        precompile(firmware_files())  # what can fail on the host fails before the board is stopped
        self.announce("Taking the board out of service")
        self._leave_service()
        outcome = self._when_reachable(self._update_at_prompt)
        if outcome is None:
            raise TuzError(
                f"board {self.board.name}: no MicroPython prompt on this port, and nothing was "
                f"changed. Check that it is the board's own USB port. {self._jumper_advice} "
                "A Pico without MicroPython needs `tuz image`."
            )
        if outcome.in_service:
            self.announce("Waiting for the board to answer")
            self._confirm()
        return outcome

    @property
    def _jumper_advice(self) -> str:
        return (
            f"To force maintenance, connect GP{self.board.maintenance_gpio} to ground "
            "and restart the board."
        )

    def _known_keys(self, board: str) -> list[bytes]:
        return [key for key in (self.keys.find(board), *self.keys.retired(board)) if key]

    def _leave_service(self) -> None:
        """Only this board's keys are tried, so that another board stays in service."""
        # Without a key, any will do to learn whether firmware is running.
        keys = self._known_keys(self.board.name) or [secrets.token_bytes(KEY_BYTES)]
        # The port may vanish as the board restarts.
        with self.open_port() as port, suppress(*PORT_ERRORS):
            for key in keys:
                try:
                    return enter_maintenance(port, self.board, key, self.clock)
                except BoardRefused as refusal:
                    if refusal.code != causes.WRONG_KEY:
                        return None
            raise TuzError(
                f"board {self.board.name}: the board on this port has another key than "
                f"{self.keys.path} holds for it, and stays in service. Check the cable and "
                f"--state. If the key is lost, add --replace. {self._jumper_advice}"
            )

    def _when_reachable(self, attempt: Callable[[SerialLike], _Result | None]) -> _Result | None:
        deadline_s = self.clock() + RESTART_WAIT_S
        while True:
            try:
                with self.open_port() as port:
                    if (result := attempt(port)) is not None or self.clock() >= deadline_s:
                        return result
            except PortError as error:
                if self.clock() >= deadline_s:
                    raise TuzError(
                        f"board {self.board.name}: its port did not come back after a restart "
                        f"({error}). Name it as usb:SERIAL, which a restart does not change, "
                        "and run `tuz flash` again."
                    ) from error
            self.sleep(_RETRY_S)

    def _update_at_prompt(self, port: SerialLike) -> Outcome | None:
        if not finds_prompt(port, self.clock):
            return None
        try:
            repl = ReplFiles(port, self.clock)
            try:
                outcome = self._update(repl)
            except ReplLost:
                raise
            except TuzError:
                repl.restart()  # nothing was replaced, so it goes back to what it was doing
                raise
            repl.restart()
        except (ReplLost, KeyboardInterrupt, *PORT_ERRORS) as error:
            cause = str(error) or "interrupted"
            raise TuzError(
                f"board {self.board.name}: the update did not finish: {cause}. The board has its "
                "old or its new firmware, or waits with all outputs off. Run `tuz flash` again."
            ) from None
        return outcome

    def _update(self, repl: ReplFiles) -> Outcome:
        self._check_micropython(repl)
        if not self.replace:
            self._check_owner(repl)
        self.announce("Writing and reading back")
        files = precompile(board_files(self.board, self.keys.ensure(self.board.name)))
        changes = update.install(repl, files, keep=[BOOT_COUNT_FILE], progress=self.progress)
        self.keys.forget_retired(self.board.name)
        gpio = self.board.maintenance_gpio
        repl.run(f"jumper = machine.Pin({gpio}, machine.Pin.IN, machine.Pin.PULL_UP)")
        return Outcome(changes, in_service=bool(repl.evaluate("jumper.value()")))

    def _check_micropython(self, repl: ReplFiles) -> None:
        where = f"board {self.board.name}"
        platform, version, mpy = repl.evaluate(f"({_FACTS})")
        model = str(repl.evaluate("os.uname().machine"))
        if platform != "rp2" or self.profile.chip.upper() not in model:
            raise InputError(
                f"{where}: the line file says {self.profile.title}, but this is a {model!r}. "
                "Check the cable, or mend the board's profile."
            )
        require_supported(version, where, "`tuz image` installs a newer one.")
        if mpy & 0xFF != MPY_VERSION:
            raise InputError(
                f"{where}: MicroPython {dotted(version)} cannot load this firmware's bytecode. "
                "`tuz image` installs one that can."
            )

    def _check_owner(self, repl: ReplFiles) -> None:
        found = repl.listing()
        if found.get(KEY_FILE) in [update.digest(k) for k in self._known_keys(self.board.name)]:
            return
        name = None
        if found.get(CONFIG_FILE):
            name = configured_name(repl.evaluate(f"open('/{CONFIG_FILE}', 'rb').read(8192)"))
        if name not in (None, self.board.name):
            problem = f"is board {name!r}"
        elif KEY_FILE in found:
            problem = f"has a key that is not in {self.keys.path}"
        elif found and not {CONFIG_FILE, update.STAGE, "tuz_firmware"} & found.keys():
            problem = f"holds other files, such as {min(found)!r}"
        else:
            return
        raise InputError(
            f"The board on this port {problem}; nothing was changed. "
            f"To erase its files and make it board {self.board.name}, add --replace."
        )

    def _confirm(self) -> None:
        key = self.keys.require(self.board.name)
        planned = host.digest_of(board_config(self.board))
        fault = causes.NO_ANSWER

        def answers_as_planned(port: SerialLike) -> bool | None:
            nonlocal fault
            channel = Channel(self.board.address, key, os.urandom)
            answer = Client(port, channel, self.clock).ask(wire.POLL)
            if not isinstance(answer, messages.Report):
                fault = answer
                return None
            sound = answer.state.fault == wire.NO_FAULT
            fault = causes.OLD_CONFIGURATION if sound else causes.of_fault(answer.state.fault)
            return sound and answer.state.digest == planned

        if not self._when_reachable(answers_as_planned):
            raise TuzError(
                f"board {self.board.name}: the files are written, but it is not back in service "
                f"({fault}). Restart it and run `tuz doctor`."
            )
