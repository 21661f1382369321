"""Inputs and outputs that are named but have no pin yet, in groups that must share a board."""

from dataclasses import dataclass, field

from tuz_host.line.plan import KeyLock
from tuz_host.line.wiring import HeadPins, InputPin, OutputPin, ResetSequence

UNPLACED = -1


@dataclass
class Group:
    heads: list[HeadPins] = field(default_factory=list)
    pins: list[InputPin | OutputPin] = field(default_factory=list)
    sequences: list[ResetSequence] = field(default_factory=list)

    def head(self, name: str) -> None:
        self.heads.append(HeadPins(name=name, gpio_a=UNPLACED))

    def input(self, name: str, *, counted: bool = False) -> str:
        self.pins.append(InputPin(name=name, gpio=UNPLACED, counted=counted))
        return name

    def output(
        self, name: str, needs_all: tuple[str, ...] = (), needs_any: tuple[str, ...] = ()
    ) -> str:
        self.pins.append(
            OutputPin(name=name, gpio=UNPLACED, needs_all=needs_all, needs_any=needs_any)
        )
        return name


def new_group(groups: list[Group]) -> Group:
    groups.append(Group())
    return groups[-1]


def key_lock(name: str, groups: list[Group], contacts: tuple[str, ...], own: bool) -> KeyLock:
    """`contacts` are those that Kennlicht boards read; `own` adds one on the lock's board."""
    group = new_group(groups)
    return KeyLock(
        name=name,
        button=group.input(f"{name}.button", counted=True),
        key_in=(group.input(f"{name}.key_in"), *contacts) if own else contacts,
        release=group.output(f"{name}.release"),
        lamp=group.output(f"{name}.lamp"),
    )
