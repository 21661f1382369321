"""Polls every board for a moment with all outputs off, and reasons from what each one did."""

import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from tuz_host.commissioning.hand import Hand, polled
from tuz_host.line.plan import Plan
from tuz_host.line.wiring import BoardPlan
from tuz_host.link import BoardHealth, causes
from tuz_host.link.client import Client
from tuz_host.link.ports import PortError, open_port
from tuz_host.link.session import Channel
from tuz_host.provision.keys import KeyStore
from tuz_host.runtime.site import Site
from tuz_host.supervisor.events import Report
from tuz_protocol import messages, wire

ENOUGH_POLLS = 6
LONGEST_S = 30.0
MAX_OTHER_KEYS = 8
_PORT_FAULTS = (causes.PORT_MISSING, causes.PORT_BUSY, causes.NO_PERMISSION, causes.STOPPED)


@dataclass(frozen=True)
class Finding:
    code: str  # from the fault table
    detail: str = ""


@dataclass(frozen=True)
class Checkup:
    board: BoardPlan
    health: BoardHealth
    findings: tuple[Finding, ...]


def examine(site: Site, boards: Sequence[str]) -> list[Checkup]:
    keys = {name: KeyStore(site.folder).find(name) for name in site.plan.boards}
    # With a key that fits no board, it still shows whether one is there.
    usable = {name: keys[name] or os.urandom(wire.KEY_BYTES) for name in boards}
    hand = Hand()
    with polled(site, usable, hand) as links:
        deadline_s = time.monotonic() + LONGEST_S
        while time.monotonic() < deadline_s and not all(map(_settled, links.health().values())):
            time.sleep(0.05)
        healths, problems = links.health(), links.problems()
    checkups = []
    for name in usable:
        board, health = site.plan.boards[name], healths[name]
        if health.fault in _PORT_FAULTS:
            findings = [Finding(health.fault, problems.get(board.port, ""))]
        elif not health.answers and board.uart:
            others = [healths[b] for b in site.plan.ports[board.port].boards if b in healths]
            findings = _unheard_on_a_pair(health, [h for h in others if h is not health])
        elif not health.answers:
            findings = [_unheard_on_usb(site, board, health, keys)]
        else:
            findings = _of_link(health) or _of_wiring(site.plan, board, hand.take_reports(name))
        if keys[name] is None:
            findings.append(Finding(causes.WRONG_KEY, f"{site.folder} holds no key for it"))
            findings = [f for f in findings if f != Finding(causes.WRONG_KEY)]
        checkups.append(Checkup(board, health, tuple(findings)))
    return checkups


def _settled(health: BoardHealth) -> bool:
    if health.fault in _PORT_FAULTS or health.answers >= ENOUGH_POLLS:
        return True
    return health.fault is not None and not health.answers


def _unheard_on_a_pair(health: BoardHealth, others: Sequence[BoardHealth]) -> list[Finding]:
    fault = health.fault or causes.NO_ANSWER
    if fault == causes.NO_ANSWER:
        # A board with crossed wires understands no poll, so it is as silent as one without power.
        where = "at this board" if any(h.answers for h in others) else "at the host or a board"
        crossed = f"possible {where}, if the board has power and the baud rate is right"
        return [Finding(fault), Finding(causes.SWAPPED_WIRES, crossed)]
    if fault == causes.GARBLED and any(h.fault != causes.GARBLED for h in others):
        collision = "the pair is garbled only when this address is asked"
        return [Finding(causes.DUPLICATE_ADDRESS, collision)]
    if fault == causes.GARBLED:
        return [
            Finding(fault),
            Finding(causes.DUPLICATE_ADDRESS, "possible: answers would collide"),
        ]
    return [Finding(fault)]


def _unheard_on_usb(
    site: Site, board: BoardPlan, health: BoardHealth, keys: Mapping[str, bytes | None]
) -> Finding:
    """Alone on its cable, a board can be asked whatever its address, and with other keys."""
    finding = Finding(health.fault or causes.NO_ANSWER)
    if finding.code not in (causes.NO_ANSWER, causes.WRONG_KEY):
        return finding
    candidates = sorted(
        keys, key=lambda name: (name != board.name, bool(site.plan.boards[name].uart))
    )
    baud = site.plan.ports[board.port].baud
    with suppress(PortError), open_port(site.url_of(board.name), baud) as port:
        for name in candidates[: 1 + MAX_OTHER_KEYS]:
            key = keys[name] or os.urandom(wire.KEY_BYTES)
            answer = Client(port, Channel(wire.ANY_ADDRESS, key, os.urandom)).ask(wire.POLL)
            if isinstance(answer, messages.Report) and name == board.name:
                return Finding(causes.OLD_CONFIGURATION, "it answers to another address")
            if isinstance(answer, messages.Report):
                return Finding(causes.WRONG_BOARD, f"this is board {name}")
            finding = Finding(answer)
            if answer != causes.WRONG_KEY:
                break
    return finding


def _of_link(health: BoardHealth) -> list[Finding]:
    if health.fault:
        return [Finding(health.fault)]
    if health.bad_frames["notice"] * 2 > health.answers:
        return [Finding(causes.DUPLICATE_ADDRESS, "a second board answers, without the key")]
    if health.restarts:
        return [Finding("board.restarted", "during this check")]
    if (damaged := health.bad_frames["corrupt"]) > 1:
        return [Finding(causes.GARBLED, f"{damaged} damaged beside {health.answers} good")]
    if health.timeouts > 2 * health.answers:
        return [Finding(causes.NO_ANSWER, f"{health.timeouts} missed beside {health.answers} good")]
    return []


def _of_wiring(plan: Plan, board: BoardPlan, reports: Sequence[Report]) -> list[Finding]:
    """With no train about and all relays off, heads are undamped and every feedback is active."""
    first, last = reports[0], reports[-1]
    findings = [
        Finding("head.stuck", name)
        for name, head in last.heads.items()
        if head.faults != first.heads[name].faults
        or all(report.heads[name].damped or report.heads[name].faulty for report in reports)
    ]
    inactive = {pin.name for pin in board.inputs} - last.active
    return findings + [
        Finding("magnet.stuck", magnet.name)
        for magnet in plan.magnets.values()
        if magnet.feedback in inactive
    ]
