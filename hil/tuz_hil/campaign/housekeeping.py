"""A careful dispatcher: answers alarms, withdraws what nobody needs, and resets by the book."""

from collections.abc import Callable, Collection
from random import Random

from tuz_hil.campaign.script import Script, at_end
from tuz_host.line.plan import Section
from tuz_host.supervisor.state import SectionRecord, SectionState, State, Trust

OWNER = "dispatcher"
_LOOK_EVERY_S = (15, 45)
_LIFTS_RESTRICTIONS = 0.25  # at each look


class Housekeeping:
    def __init__(
        self, script: Script, random: Random, wanted_ends: Callable[[], Collection[str]]
    ) -> None:
        self.on_miscount: Callable[[str], None] = lambda section: None
        self._script = script
        self._world = script.world
        self._random = random
        self._wanted_ends = wanted_ends
        self._doubted: dict[str, int] = {}  # sections that were wrong at the last look: revision

    def start(self) -> None:
        self._script.later(self._random.uniform(*_LOOK_EVERY_S), self._look)

    def _look(self) -> None:
        engine = self._world.host.engine
        if engine and not engine.state.halt:
            self._tidy(engine.state)
            self._mend_counts(engine.state)
            if self._random.random() < _LIFTS_RESTRICTIONS:
                self._lift_restrictions(engine.state)
        self.start()

    def _tidy(self, state: State) -> None:
        attempt, ends = self._script.attempt, self._world.plan.ends
        if state.alarms:
            attempt(OWNER, "acknowledge")
        held = {*(grant.end for grant in state.grants.values()), *state.own_requests}
        for name in sorted(held.difference(self._wanted_ends())):
            by_key = self._random.random() < 0.5 and all(
                way.key and way.key.withdraw for way in ends[name].exits
            )
            attempt(OWNER, "cancel", **at_end(ends[name]), by="key" if by_key else "dispatcher")
        if not any(
            train.moving and train.override for train in self._world.railway.trains.values()
        ):
            for name in state.orders:
                attempt(OWNER, "cancel_order", **at_end(ends[name]))

    def _lift_restrictions(self, state: State) -> None:
        attempt = self._script.attempt
        for name, record in state.sections.items():
            if record.blocked is not None:
                attempt(OWNER, "unblock", section=name)
        if state.mode.single_train is not None:
            attempt(OWNER, "single_train", off=True)
        for name in sorted(state.mode.faulty_pzb):
            attempt(OWNER, "pzb_fault", station=name, off=True)
        for name in sorted(state.mode.switched_out):
            attempt(OWNER, "switch_in", station=name)

    def _mend_counts(self, state: State) -> None:
        doubted, self._doubted = self._doubted, {}
        for name, record in state.sections.items():
            section = self._world.plan.sections[name]
            if not section.heads or record.state is SectionState.UNKNOWN:
                continue
            axles = self._world.railway.axles_in(name)
            if record.trust is not Trust.SOUND or record.axles != axles:
                self._doubted[name] = record.revision
                if doubted.get(name) == record.revision:
                    self.on_miscount(name)
                    self._mend(section, record, axles)

    def _mend(self, section: Section, record: SectionRecord, axles: int) -> None:
        attempt, name = self._script.attempt, section.name
        if axles:
            if record.state is SectionState.DISTURBED and section.track and record.axles <= axles:
                attempt(OWNER, "declare", section=name, axles=axles)
        elif record.trust is Trust.SWEEP and (section.ends or record.last_inward):
            if record.axles:
                attempt(OWNER, "reset", section=name)
        elif record.last_inward or (section.ends and self._random.random() < 0.5):
            attempt(OWNER, "reset", section=name)
        else:
            found_clear = {"statement": "walked", "witness": "guard1"}
            attempt(OWNER, "reset", section=name, kind="direct", **found_clear)
