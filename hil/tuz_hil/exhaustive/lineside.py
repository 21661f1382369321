"""Boards, relays and points as plain values, and what a board would report of them."""

from typing import Any, NamedTuple

from tuz_hil.exhaustive.events import Fault, FaultKind
from tuz_hil.exhaustive.host import Sample, Shown, Wheels
from tuz_host.line.plan import Plan

NONE: frozenset[str] = frozenset()


class Board(NamedTuple):
    wheels: tuple[Wheels, ...]
    restarted: bool = False
    turned: frozenset[str] = NONE
    damped: frozenset[str] = NONE
    current: frozenset[str] = NONE  # the outputs that the supervisor reads back
    on_its_way: frozenset[str] | Sample | None = None  # a command, or the answer


class Parts(NamedTuple):
    host: int
    boards: tuple[Board, ...]
    points: tuple[tuple[str, str], ...]  # station end, and the track that they lead to
    fault: Fault | None = None
    misled: frozenset[str] = NONE  # sections whose count a miscount or a person has falsified
    lost: frozenset[str] = NONE  # heads that have lost wheels


class View(NamedTuple):
    """What the properties are judged by."""

    commanded: frozenset[str]  # magnets that the supervisor wants released
    powered: frozenset[str]  # magnets whose relay carries current
    released: frozenset[str]  # magnets that let a train pass
    clear: frozenset[str]
    unreachable: frozenset[str]  # boards
    points: tuple[tuple[str, str], ...]
    misled: frozenset[str]
    lost: frozenset[str]


class Lineside:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._index = {
            name: index
            for index, board in enumerate(plan.boards.values())
            for name in (
                board.name,
                *(pin.name for pin in board.heads),
                *(pin.name for pin in board.inputs),
            )
        }
        self._points = {name: end.points for name, end in plan.ends.items() if end.points}
        wanted = {magnet.relay for magnet in plan.magnets.values()}
        wanted |= {points.darken for points in self._points.values() if points.darken}
        self.read_back = {
            name: frozenset(pin.name for pin in board.outputs) & wanted
            for name, board in plan.boards.items()
        }

    def new(self) -> Parts:
        boards = (Board((Wheels(),) * len(board.heads)) for board in self._plan.boards.values())
        points = ((name, end.entry_track) for name, end in self._plan.ends.items())
        return Parts(0, tuple(boards), tuple(points))

    def board(self, parts: Parts, name: str) -> Board:
        """By its own name, or that of one of its heads or inputs."""
        return parts.boards[self._index[name]]

    def change(self, parts: Parts, name: str, **changes: Any) -> Parts:
        boards = list(parts.boards)
        boards[self._index[name]] = boards[self._index[name]]._replace(**changes)
        return parts._replace(boards=tuple(boards))

    def view(self, parts: Parts, shown: Shown) -> View:
        kind, subject, _ = parts.fault or (None, "", 0)
        magnets = self._plan.magnets
        current = NONE.union(*(board.current for board in parts.boards))
        powered = frozenset(name for name in magnets if magnets[name].relay in current)
        down = {FaultKind.CUT: [subject], FaultKind.HOST: list(self._plan.boards), None: []}
        return View(
            commanded=frozenset(name for name in magnets if magnets[name].relay in shown.drives),
            powered=powered,
            released=frozenset(
                name for name in magnets if _lets_pass(name in powered, name, parts)
            ),
            clear=shown.clear,
            unreachable=frozenset(down.get(kind, ())),
            points=tuple(
                lie for lie in parts.points if (kind, subject) != (FaultKind.POINTS, lie[0])
            ),
            misled=parts.misled,
            lost=parts.lost,
        )

    def sample(self, parts: Parts, name: str, current: frozenset[str]) -> tuple[Parts, Sample]:
        """The board obeys a command and reports."""
        board = self.board(parts, name)
        closed = {
            magnet.feedback
            for magnet in self._plan.magnets.values()
            if not _lets_pass(magnet.relay in current, magnet.name, parts)
        }
        for end, track in parts.points:
            if points := self._points.get(end):
                if parts.fault != Fault(FaultKind.POINTS, end):
                    closed.add(points.detection[track])
                if points.dark_proof and points.darken in current:
                    closed.add(points.dark_proof)
        active = frozenset(pin for pin in closed if self._index[pin] == self._index[name])
        sample = Sample(
            name, board.restarted, board.wheels, board.turned, board.damped, active, current
        )
        quiet = Board((Wheels(),) * len(board.wheels), damped=board.damped, current=current)
        return (parts if quiet == board else self.change(parts, name, **quiet._asdict())), sample

    def lose_frame(self, parts: Parts, name: str) -> Parts:
        """Reports carry totals, so the next one says again what a lost one said."""
        board = self.board(parts, name)
        if not isinstance(lost := board.on_its_way, Sample):
            return self.change(parts, name, on_its_way=None)
        return self.change(
            parts,
            name,
            on_its_way=None,
            wheels=tuple(map(_sum, lost.wheels, board.wheels)),
            turned=lost.turned | board.turned,
            restarted=lost.restarted or board.restarted,
        )

    def reboot(self, parts: Parts, name: str) -> Parts:
        board = self.board(parts, name)
        heads = zip(self._plan.boards[name].heads, board.wheels, strict=True)
        lost = {head.name for head, wheels in heads if wheels.up or wheels.down}
        fresh = Board((Wheels(),) * len(board.wheels), restarted=True, damped=board.damped)
        return self.change(parts._replace(lost=parts.lost | lost), name, **fresh._asdict())

    def wheel(self, parts: Parts, head: str, how: str, way: int, fault: FaultKind | None) -> Parts:
        board, planned = self.board(parts, head), self._plan.heads[head]
        counted = how == "phantom" or (how == "over" and fault is None)
        seen = Wheels(
            up=int(counted and way > 0),
            down=int(counted and way < 0),
            rocked=how == "back",
            fault=fault is FaultKind.HEAD,
        )
        if fault:
            parts = parts._replace(fault=Fault(fault, head), lost=parts.lost | {head})
        if fault in (FaultKind.MISS, FaultKind.PHANTOM):
            beside = frozenset(filter(None, (planned.below, planned.above)))
            parts = parts._replace(misled=parts.misled | beside)
        pins = self._plan.boards[planned.board].heads
        wheels = tuple(
            _sum(was, seen) if pin.name == head else was
            for pin, was in zip(pins, board.wheels, strict=True)
        )
        damped = {"on": board.damped | {head}, "phantom": board.damped}
        return self.change(
            parts, head, wheels=wheels, damped=damped.get(how, board.damped - {head})
        )


def _lets_pass(powered: bool, magnet: str, parts: Parts) -> bool:
    if parts.fault and parts.fault.subject == magnet:
        return parts.fault.kind is FaultKind.WELD
    return powered


def _sum(first: Wheels, second: Wheels) -> Wheels:
    """The supervisor asks for the difference, and whether there were any each way."""
    up, down = first.up + second.up, first.down + second.down
    surplus = max(0, min(up, down) - 1)
    return Wheels(
        up - surplus, down - surplus, first.rocked or second.rocked, first.fault or second.fault
    )
