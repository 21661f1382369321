"""Steps in which boards, links or the host fail or come back."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from tuz_hil.emulator import LineFaults
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.verbs.base import Act, Count, Names, Step
from tuz_host.tomlfile import Name, Number

Chance = Annotated[Number, Field(ge=0, le=1)]
FRAME_FAULTS = ("lose", "corrupt", "noise", "delay", "repeat", "reorder")


class _AtBoards(Step):
    station: Name | None = None
    board: Name | None = None

    def find_boards(self, names: Names) -> tuple[str, tuple[str, ...]]:
        if self.board:
            self.refuse_with("board", "station")
            board = names.one_of(self.board, names.plan.boards, "board")
            return f"board {board}", (board,)
        place = names.place(self.station)
        return place.name, place.boards

    def find_ports(self, names: Names) -> tuple[str, list[str]]:
        where, boards = self.find_boards(names)
        return where, sorted({names.plan.boards[board].port for board in boards})


class TouchBoards(_AtBoards):
    do: Literal["cut_link", "restore_link", "reboot", "power_off", "power_on", "hang"]

    def bind(self, names: Names) -> Act:
        where, boards = self.find_boards(names)

        def act(stage: Stage) -> None:
            links = stage.world.links
            verbs: dict[str, tuple[str, Callable[[str], None]]] = {
                "cut_link": ("The link to {} is cut.", partial(links.cut, cut=True)),
                "restore_link": ("The link to {} is back.", partial(links.cut, cut=False)),
                "reboot": ("The power flickers at {}.", links.reboot),
                "power_off": ("The power fails at {}.", partial(links.power, on=False)),
                "power_on": ("The power is back at {}.", partial(links.power, on=True)),
                "hang": ("The firmware hangs at {}.", links.hang),
            }
            text, happen = verbs[self.do]
            stage.tell(text.format(where))
            for board in boards:
                happen(board)

        return act


class SpoilFrames(_AtBoards):
    do: Literal["spoil_frames"]
    lose: Chance = 0
    corrupt: Chance = 0
    noise: Chance = 0
    delay: Chance = 0
    repeat: Chance = 0
    reorder: Chance = 0

    def bind(self, names: Names) -> Act:
        where, ports = self.find_ports(names)
        chances = {name: chance for name in FRAME_FAULTS if (chance := getattr(self, name))}
        how = ", ".join(f"{name} {chance:.0%}" for name, chance in chances.items())

        def act(stage: Stage) -> None:
            stage.tell(f"The line to {where} {f'spoils frames: {how}' if how else 'is sound'}.")
            for port in ports:
                stage.world.links.spoil(port, LineFaults(**chances) if chances else None)

        return act


class ForgeFrames(_AtBoards):
    do: Literal["forge_frames"]
    count: Count = 10

    def bind(self, names: Names) -> Act:
        where, ports = self.find_ports(names)

        def act(stage: Stage) -> None:
            stage.tell(f"Old and forged frames appear on the line to {where}.")
            for port in ports:
                stage.world.links.forge(port, self.count)

        return act


class TouchHost(Step):
    do: Literal["kill_host", "start_host", "fill_disk", "free_disk"]
    uses_journal: ClassVar[bool] = True

    def bind(self, names: Names) -> Act:
        return self._act

    def _act(self, stage: Stage) -> None:
        host = stage.world.host
        if self.do == "kill_host":
            stage.tell("The host loses its power.")
            host.kill()
        elif self.do == "start_host":
            stage.tell("The host runs already." if host.engine else "The host starts.")
            host.start()
        else:
            host.disk_full = self.do == "fill_disk"
            stage.tell(f"The host's disk {'is full' if host.disk_full else 'has room again'}.")


Steps = TouchBoards | SpoilFrames | ForgeFrames | TouchHost
