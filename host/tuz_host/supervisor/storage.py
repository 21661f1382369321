"""A state as rows of JSON, one for each record, so that a change stores only what changed."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Protocol, get_args, get_type_hints

from pydantic import TypeAdapter

from tuz_host.errors import TuzError
from tuz_host.supervisor.events import Note
from tuz_host.supervisor.state import STORED_TABLES, State

Rows = Mapping[tuple[str, str], str]  # (table, name) -> JSON
Changes = Mapping[tuple[str, str], str | None]  # None: the record has gone


class StoreError(TuzError):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code  # from the fault table


class Store(Protocol):
    """Where a state is kept. Both methods raise `StoreError` and nothing else."""

    def load(self) -> tuple[int, State] | None:
        """The time of the last commit and the state after it, or None if there was none."""

    def commit(self, at_ms: int, notes: Sequence[tuple[int, Note]], changes: Changes) -> None:
        """Store timed notes and changed records, all or none, and return once they are on disk."""


@cache
def _codec(table: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_args(get_type_hints(State)[table])[1])


def changes(old: State, new: State) -> Changes:
    found: dict[tuple[str, str], str | None] = {}
    for table in STORED_TABLES:
        was, now = getattr(old, table), getattr(new, table)
        if was is now or was == now:
            continue
        found.update({(table, name): None for name in was if name not in now})
        for name, record in now.items():
            if was.get(name) is not record and was.get(name) != record:
                found[table, name] = _codec(table).dump_json(record).decode()
    return found


def state_from(rows: Rows) -> State:
    """Raises ValueError if a row is not a record of ours."""
    state = State()
    for (table, name), text in rows.items():
        if table not in STORED_TABLES:
            raise ValueError(f"no table {table!r} in the supervisor's state")
        getattr(state, table)[name] = _codec(table).validate_json(text)
    return state
