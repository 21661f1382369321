"""The campaign's careful dispatcher and crews, made so that they can be sent home."""

from collections.abc import Callable, Mapping
from random import Random
from typing import Any

from tuz_hil.campaign.housekeeping import Housekeeping
from tuz_hil.campaign.script import Script
from tuz_hil.campaign.traffic import Traffic
from tuz_hil.sim.stage import Stage
from tuz_host.line.plan import Station


class _DismissibleScript(Script):
    dismissed = False

    def do(self, owner: str, verb: str, **keys: Any) -> None:
        if verb != "acknowledge":  # an alarm is for whoever is watching
            super().do(owner, verb, **keys)

    def later(self, delay_s: float, action: Callable[[], object]) -> None:
        super().later(delay_s, lambda: self.dismissed or action())


class Autopilot(Traffic):
    def __init__(self, stage: Stage, random: Random, goals: Mapping[str, Station]) -> None:
        """`goals` says where the trains that are moving already are bound."""
        super().__init__(stage, random)
        self.script: _DismissibleScript = _DismissibleScript(stage)
        self.housekeeping = Housekeeping(self.script, random, self._wanted_ends)
        self.start()
        for train, goal in goals.items():
            self.expect(train, goal)

    def expect(self, train: str, goal: Station) -> None:
        """Keep other trains out of the way of one that somebody else has set going."""
        crew = self.crews[train]
        crew.route, crew.under_way = [goal], True

    def dismiss(self) -> dict[str, Station]:
        """Returns where the trains under way are bound."""
        self.script.dismissed = True
        crews = self.crews.items()
        return {name: crew.route[-1] for name, crew in crews if crew.under_way and crew.route}
