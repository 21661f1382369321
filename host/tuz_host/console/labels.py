"""German labels for the plan's English names, built from the plan's structure."""

from dataclasses import replace
from functools import lru_cache

from pydantic import BaseModel

from tuz_host.line.plan import Plan, Section, SectionKind
from tuz_host.supervisor.events import Note
from tuz_host.supervisor.messages import say


class Text(BaseModel):
    """Plain text, never markup."""

    en: str
    de: str


@lru_cache(maxsize=32)
def _german(plan: Plan) -> dict[str, str]:
    ends = {name: f"{end.station} Richtung {end.toward}" for name, end in plan.ends.items()}
    return ends | {name: _german_section(plan, section) for name, section in plan.sections.items()}


def _german_section(plan: Plan, section: Section) -> str:
    match section.kind:
        case SectionKind.TRACK:
            return f"{section.place} Gleis {section.track}"
        case SectionKind.SIDING:
            return f"Anschluss {section.place}"
        case SectionKind.THROAT:
            end = next(end for end in plan.ends.values() if end.throat == section.name)
            return f"{section.place} Weichenbereich Seite {end.toward}"
        case SectionKind.LINE:
            return section.name


def label(plan: Plan, name: str) -> Text:
    return Text(en=name, de=_german(plan).get(name, name))


def in_german(plan: Plan, note: Note) -> Note:
    return replace(note, subject=label(plan, note.subject).de)


def words(plan: Plan, note: Note) -> Text:
    return Text(en=say(note, "en"), de=say(in_german(plan, note), "de"))
