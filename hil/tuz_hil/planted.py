"""Faults planted in the supervisor, to show that the checks which should find them do.

Each is a slip that a real change could make. It replaces one function's code in this process for
the length of a `with` block. No file is touched, and `tuz run` cannot load this module.
"""

import inspect
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import CodeType, FunctionType
from typing import NamedTuple

from tuz_host.errors import TuzError
from tuz_host.words import match


class Planted(NamedTuple):
    words: str
    function: str  # within tuz_host.supervisor, as module:name
    right: str
    wrong: str


PLANTED = {
    "occupied-is-free": Planted(
        "An occupied line section is no obstacle to leaving.",
        "obstacles:require_free",
        "state not in _FREE",
        "state not in (*_FREE, SectionState.OCCUPIED)",
    ),
    "unknown-is-free": Planted(
        "A section that is disturbed or out of reach is no obstacle to leaving.",
        "obstacles:require_free",
        "state not in _FREE",
        "state is SectionState.OCCUPIED",
    ),
    "restart-trusted": Planted(
        "A board's restart disturbs nothing, and the count begins again at zero.",
        "readings:_take_faults",
        'sections.disturb(draft, name, "section.board_restarted")',
        "draft.change_section(name, axles=0)",
    ),
    "host-forgets-axles": Planted(
        "The counts are not taken over when the host starts.",
        "start:_section",
        "return record\n",
        "return replace(record, axles=0)\n",
    ),
    "unseen-wheels-dropped": Planted(
        "Wheels that were counted while the link was down are not booked.",
        "readings:_take_wheels",
        "if was == now:",
        "if was == now or not timely:",
    ),
    "entry-ignores-track": Planted(
        "The entry magnet asks only for the throat, not for the track.",
        "entries:_may_enter",
        "[section, end.throat] if end.throat else [section]",
        "[end.throat] if end.throat else []",
    ),
    "occupancy-stays-open": Planted(
        "Under working by occupancy the far end stays released when a train enters.",
        "workings.occupancy:open_tracks",
        "if not obstacle(",
        "if end.outward.opposite in draft.state.sections[end.line_section].headings "
        "or not obstacle(",
    ),
    "one-axle-is-noise": Planted(
        "A count of one axle is taken for none.",
        "sections:_review",
        "record.axles == 0",
        "record.axles <= 1",
    ),
    "first-axle-clears": Planted(
        "The first axle that is counted out stands for the whole train.",
        "sections:count",
        "axles=record.axles + net",
        "axles=0 if outward else record.axles + net",
    ),
    "clear-on-one-reading": Planted(
        "A section is called clear without waiting for its other heads.",
        "sections:_review",
        "draft.read_after(board, changed_ms)",
        "True",
    ),
    "proof-from-old-reading": Planted(
        "A reading from before the command proves a magnet effective.",
        "proving:_prove",
        "not draft.read_after(board, record.commanded_ms)",
        "board not in draft.state.asked_ms",
    ),
    "no-run-on": Planted(
        "The other direction is granted straight after a withdrawal.",
        "workings.reservation:_require_grantable",
        "if run_on and",
        "if False and",
    ),
    "far-end-not-proven": Planted(
        "One end is released without proof that the other is closed.",
        "obstacles:require_far_end_closed",
        "not draft.state.magnets[name].proven",
        "draft.state.magnets[name].released",
    ),
    "entry-stays-released": Planted(
        "The entry magnet is not closed behind an arriving train.",
        "entries:entry_released",
        "and not running_in(draft, end)\n        and _may_enter(draft, end)",
        "and (running_in(draft, end) or _may_enter(draft, end))",
    ),
    "silence-unnoticed": Planted(
        "The last reading of a silent board is believed for ever.",
        "readings:lose_board",
        "draft.state.asked_ms.pop(board, None)",
        "draft.state.asked_ms.get(board, None)",
    ),
    "head-fault-ignored": Planted(
        "A head's fault disturbs nothing.",
        "readings:_take_faults",
        'sections.disturb(draft, name, "section.head_fault")',
        "pass",
    ),
    "no-alarm-after-withdrawal": Planted(
        "A train that leaves on a withdrawn grant raises no alarm.",
        "movements:_open_passage",
        "(run_on.unread or run_on.at_head)",
        "True",
    ),
    "both-enter-at-once": Planted(
        "Every station takes two trains at once.",
        "entries:_both_at_once",
        "draft.plan.stations[station].simultaneous_entries",
        "True",
    ),
}


@contextmanager
def plant(name: str) -> Iterator[None]:
    fault = PLANTED[match(name, PLANTED, "planted fault")]
    module, _, attribute = fault.function.partition(":")
    function: FunctionType = getattr(import_module(f"tuz_host.supervisor.{module}"), attribute)
    source = textwrap.dedent(inspect.getsource(function))
    if source.count(fault.right) != 1:
        raise TuzError(f"{fault.function} has changed. Write planted fault {name} anew.")
    compiled = compile(source.replace(fault.right, fault.wrong), f"<planted {name}>", "exec")
    # The code is swapped, not the name, so that modules which have imported it get the fault too.
    right = function.__code__
    function.__code__ = next(c for c in compiled.co_consts if isinstance(c, CodeType))
    try:
        yield
    finally:
        function.__code__ = right
