"""The actions that are not counted: find the names, act, and say back what was understood."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from tuz_host.desk import asking, names, status
from tuz_host.desk.client import Client
from tuz_host.errors import InputError, TuzError
from tuz_host.words import match


@dataclass(frozen=True)
class Dispatcher:
    client: Client
    who: str

    def request(self, station: str, toward: str, track: str | None) -> None:
        layout = self.client.layout
        end = names.end(layout, station, toward)
        if track is not None:
            tracks = (each.name for each in layout.stations[end.station].tracks)
            track = match(track, tracks, f"{end.station} track")
        self.client.act(self.who, "request", {"end": end.name, "track": track})
        grant = self.client.frame().picture.sections[end.line_section].grant
        which = f" track {grant.track}" if grant and grant.end == end.name else ""
        asking.show(f"{end.line_section} is given to {end.station}{which}, toward {end.toward}.")

    def withdraw(self, station: str, toward: str) -> None:
        end = names.end(self.client.layout, station, toward).name
        self._do("withdraw", f"Withdrawn: {end}.", end=end)

    def cancel_order(self, station: str, toward: str) -> None:
        end = names.end(self.client.layout, station, toward).name
        self._do("cancel-order", f"The order at {end} is cancelled.", end=end)

    def block(self, section: str, reason: str) -> None:
        name = names.section(self.client.layout, section).name
        self._do("block", f"{name} is blocked.", section=name, reason=reason)

    def unblock(self, section: str) -> None:
        name = names.section(self.client.layout, section).name
        self._do("unblock", f"{name} is no longer blocked.", section=name)

    def consent(self, place: str) -> None:
        name = names.place(self.client.layout, place)
        self._do("consent-to-shunting", f"The crew at {name} can take the key now.", place=name)

    def switch(self, station: str, out: bool) -> None:
        name = names.station(self.client.layout, station)
        said = f"{name} is switched {'out' if out else 'in'}."
        self._do("switch-station", said, station=name, out=out)

    def start_single_train(self, split: Sequence[str], secured: bool, locked: bool) -> None:
        stations = list(dict.fromkeys(names.station(self.client.layout, each) for each in split))
        question = "Are the routes reported set and secured?"
        asking.require_confirmation(secured, "--routes-secured", question)
        if stations:
            question = "Are the stop blocks with Sh 2 discs reported locked on?"
            asking.require_confirmation(locked, "--stop-blocks-locked", question)
        where = f"split at {', '.join(stations)}" if stations else "on the whole line"
        self._do(
            "start-single-train",
            f"Single-train working {where}.",
            split=stations,
            routes_secured=True,
            stop_blocks_locked=bool(stations),
        )

    def end_single_train(self) -> None:
        self._do("end-single-train", "Single-train working has ended.")

    def pzb_fault(self, station: str, faulty: bool) -> None:
        name = names.station(self.client.layout, station)
        said = f"{'A' if faulty else 'No'} train with faulty PZB approaches {name}."
        self._do("note-pzb-fault", said, station=name, faulty=faulty)

    def acknowledge(self, subject: str) -> None:
        frame = self.client.frame()
        alarms = frame.picture.alarms
        if not alarms:
            raise TuzError("No alarm stands.")
        subjects = dict.fromkeys(alarm.subject for alarm in alarms)
        if not subject and len(subjects) > 1:
            status.show_alarms(self.client, frame)
            raise InputError(f"Several alarms stand. Name one of: {', '.join(subjects)}.")
        name = self._alarm_subject(subject, list(subjects)) if subject else alarms[0].subject
        for alarm in alarms:
            if alarm.subject == name:
                self._do("acknowledge", f"Acknowledged: {alarm.text.en}", alarm=alarm.id)

    def hand_over(self, to: str, district: str) -> None:
        if district:
            district = match(district, (d.name for d in self.client.layout.districts), "district")
        said = f"Duty for {district or self.client.layout.name} is handed over to {to}."
        self._do("hand-over", said, to=to, district=district)

    def start_work(
        self, task: str, minutes: int, precautions: str | None, consent: str | None
    ) -> None:
        self._do(
            "start-maintenance",
            "The work is booked; tuz status shows its number. It blocks no section by itself.",
            task=task,
            minutes=minutes,
            precautions=asking.required(precautions, "--precautions", "What protects the work?"),
            consent=asking.required(consent, "--consent", "Which dispatcher has consented?"),
        )

    def end_work(self, number: str) -> None:
        works = (each.work for each in self.client.frame().picture.maintenance)
        work = match(number, works, "open work")
        self._do("end-maintenance", f"Work {work} has ended.", work=work)

    def _alarm_subject(self, typed: str, subjects: list[str]) -> str:
        with suppress(InputError):  # an alarm can also be about a station
            typed = names.section(self.client.layout, typed).name
        return match(typed, subjects, "alarm for")

    def _do(self, action: str, said: str, **fields: object) -> None:
        self.client.act(self.who, action, fields)
        asking.show(said)
