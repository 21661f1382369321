"""What keeps a train from leaving a station, under every working (rules A3, A5, A7, B7, C4, G1).

Each check raises `Refused` with its reason. The same checks refuse a request and end a release, so
nothing stays released on conditions under which it would not be given.
"""

from collections.abc import Callable

from tuz_host.line.plan import SectionKind, StationEnd
from tuz_host.supervisor.actions import Movement
from tuz_host.supervisor.draft import Draft, Refused
from tuz_host.supervisor.events import Note
from tuz_host.supervisor.state import SectionState

_FREE = (SectionState.CLEAR, SectionState.NOT_COUNTED)


def obstacle(
    check: Callable[[Draft, StationEnd, str], None], draft: Draft, end: StationEnd, track: str
) -> Note | None:
    try:
        check(draft, end, track)
    except Refused as refused:
        return refused.note
    return None


def require_way_out(draft: Draft, end: StationEnd, track: str) -> None:
    if draft.halt:
        raise Refused("refused.halted", end.name)
    for name in (draft.plan.stations[end.station].tracks[track].section, end.throat):
        if name:
            _require_unblocked(draft, name)
    leg: StationEnd | None = end
    while leg is not None:  # one line section a turn, toward the end of the line
        _require_leg(draft, leg)
        leg = _beyond_switched_out_station(draft, leg)


def require_far_end_closed(draft: Draft, end: StationEnd) -> None:
    for name in draft.topology.last_magnets[draft.topology.far_end[end.name].name]:
        if not draft.state.magnets[name].proven:
            raise Refused("refused.not_proven", name)


def require_free(draft: Draft, name: str) -> None:
    _require_unblocked(draft, name)
    state = draft.state.sections[name].state
    if state not in _FREE:
        raise Refused(f"refused.{state}", name)


def ordered_out(draft: Draft, end: str) -> bool:
    order = draft.state.orders.get(end)
    return order is not None and order.movement is Movement.LEAVE


def promised(draft: Draft, section: str) -> bool:
    """Whether some train has been told, or may still believe, that it can enter."""
    return section in draft.state.grants or any(
        end in draft.state.run_ons or ordered_out(draft, end)
        for end in draft.plan.sections[section].ends
    )


def _require_unblocked(draft: Draft, name: str) -> None:
    if draft.state.sections[name].blocked is not None:
        raise Refused("refused.blocked", name)


def _require_leg(draft: Draft, end: StationEnd) -> None:
    far = draft.topology.far_end[end.name]
    require_free(draft, end.line_section)
    if not draft.secured(end.station):
        code = "refused.shunting" if draft.shunting(end.station) else "refused.key_unseen"
        raise Refused(code, end.station)
    for name in draft.topology.exit_magnets[end.name] + draft.topology.exit_magnets[far.name]:
        if draft.state.magnets[name].stuck or not draft.in_reach(draft.plan.magnets[name].feedback):
            raise Refused("refused.not_proven", name)
    if ordered_out(draft, far.name):
        raise Refused("refused.opposing_order", end.line_section, station=far.station)
    neighbour = draft.plan.sections[end.line_section].neighbour
    if neighbour and not (
        draft.active(neighbour.their_magnets_effective)
        and draft.active(neighbour.their_section_clear)
    ):
        raise Refused("refused.neighbour", neighbour.name)
    for name in _rest_of_part(draft, end.line_section):
        if draft.state.sections[name].state not in _FREE or promised(draft, name):
            raise Refused("refused.single_train", name)


def _beyond_switched_out_station(draft: Draft, end: StationEnd) -> StationEnd | None:
    far = draft.topology.far_end[end.name]
    if far.station not in draft.state.mode.switched_out:
        return None
    for name in draft.topology.sections_of[far.station]:
        require_free(draft, name)
    return draft.topology.other_end[far.name]


def _rest_of_part(draft: Draft, section: str) -> list[str]:
    """Under single-train working, the other line sections that share this one's train."""
    split = draft.state.mode.single_train
    if split is None:
        return []
    borders_m = [draft.plan.stations[name].position_m for name in split]

    def part(name: str) -> int:
        lower_end = draft.plan.ends[draft.plan.sections[name].ends[0]]
        return sum(m <= draft.plan.stations[lower_end.station].position_m for m in borders_m)

    return [
        name
        for name, other in draft.plan.sections.items()
        if other.kind is SectionKind.LINE and name != section and part(name) == part(section)
    ]
