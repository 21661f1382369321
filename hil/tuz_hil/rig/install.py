"""Updates the rig and the board under test over USB, with the field boards' own cut-safe update."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import partial

from tuz_hil.bench.firmware import KEY, files_under_test, rig_files
from tuz_hil.bench.layout import Layout
from tuz_hil.rig.file import USB_BAUD, RigFile
from tuz_host.errors import InputError, TuzError
from tuz_host.line.board_config import KEY_FILE
from tuz_host.link import causes
from tuz_host.link.client import BoardRefused, SerialLike, enter_maintenance
from tuz_host.link.ports import PORT_ERRORS, PortError, open_port
from tuz_host.provision import update
from tuz_host.provision.bundle import Bundle, precompile
from tuz_host.provision.firmware import BOOT_COUNT_FILE
from tuz_host.provision.repl import Clock, ReplFiles, ReplLost, finds_prompt

RESTART_WAIT_S = 15.0
_RETRY_S = 0.25
_BACK_ON_USB_S = 3.0
_FIRST_TIME = "Load it once by drag and drop, from `tuz rig image`."


@dataclass(frozen=True)
class Installer:
    open_port: Callable[[], AbstractContextManager[SerialLike]]
    clock: Clock = time.monotonic
    sleep: Callable[[float], object] = time.sleep

    def install_rig(self) -> update.Changes:
        return self._install("The rig", precompile(rig_files()), key=None)

    def install_board(self, layout: Layout, defect: str | None = None) -> update.Changes:
        files = precompile(files_under_test(layout, defect))
        with suppress(PortError), self.open_port() as port, suppress(*PORT_ERRORS):
            try:
                enter_maintenance(port, layout.plan, KEY, self.clock)
            except BoardRefused as refusal:
                if refusal.code == causes.WRONG_KEY:
                    raise _foreign("The board under test") from None
        return self._install("The board under test", files, KEY)

    def _install(self, who: str, files: Bundle, key: bytes | None) -> update.Changes:
        deadline_s, problem = self.clock() + RESTART_WAIT_S, "shows no MicroPython prompt"
        while self.clock() < deadline_s:
            try:
                with self.open_port() as port:
                    if finds_prompt(port, self.clock):
                        return self._update(who, port, files, key)
            except PortError as error:
                problem = f"cannot be reached ({error})"
            self.sleep(_RETRY_S)
        raise TuzError(f"{who} {problem}. Check the rig file. If it is new: {_FIRST_TIME}")

    def _update(
        self, who: str, port: SerialLike, files: Bundle, key: bytes | None
    ) -> update.Changes:
        try:
            repl = ReplFiles(port, self.clock)
            found = repl.listing()
            # Neither a field board nor somebody's project is ours to erase, nor one for the other.
            ours = not found or {"tuz_rig", update.STAGE} & found.keys()
            if not ours or found.get(KEY_FILE) not in (None, key and update.digest(key)):
                repl.restart()
                raise _foreign(who)
            changes = update.install(repl, files, keep=[BOOT_COUNT_FILE])
            repl.restart()
        except ReplLost as error:
            raise TuzError(f"{who}: the update did not finish: {error}. Run it again.") from None
        return changes


def install_both(rig: RigFile, defect: str | None = None) -> dict[str, update.Changes]:
    """The rig first: a job that died may have left it holding the board off."""
    if rig.board_usb is None:
        raise InputError(f"{rig.name}: [board] needs `usb`, the port that it is updated through.")
    at_rig, at_board = (
        Installer(partial(open_port, url, USB_BAUD)) for url in (rig.rig_url, rig.board_usb)
    )
    changes = {"Rig": at_rig.install_rig()}
    changes["Board under test"] = at_board.install_board(rig.layout, defect)
    time.sleep(_BACK_ON_USB_S)
    return changes


def _foreign(who: str) -> TuzError:
    return TuzError(
        f"{who} holds other firmware or another key, and was left alone. Check the rig file. "
        f"To erase it: {_FIRST_TIME}"
    )
