"""Talks to the running supervisor, which it finds through the state folder."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from tuz_host.console.api.layout import Layout
from tuz_host.console.api.picture import Frame
from tuz_host.errors import InputError, TuzError
from tuz_host.journal.reader import Reader
from tuz_host.journal.text import printable, storable
from tuz_host.runtime.locator import NotRunning, locate

TIMEOUT_S = 20.0
_Model = TypeVar("_Model", bound=BaseModel)


class Refusal(TuzError):
    """The supervisor has heard the action and not carried it out."""


class Client:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._locator = locate(folder)

    @cached_property
    def layout(self) -> Layout:
        """The line that is running, which need not be the line file as it is now."""
        return self._get("/line", Layout)

    def frame(self) -> Frame:
        return self._get("/picture", Frame)

    def live_frame(self) -> Frame:
        frame = self.frame()
        if not frame.live:
            raise TuzError(
                "The supervisor has stalled, so what it knows is old and the magnets are "
                "effective. Restart tuz run."
            )
        return frame

    def act(self, who: str, action: str, fields: Mapping[str, Any]) -> int:
        """Returns the counter's reading once the action is done and on disk."""
        body = {
            name: storable(value) if isinstance(value, str) else value
            for name, value in fields.items()
        }
        try:
            return int(self._ask("POST", f"/actions/{action}", who, body)["counter"])
        except httpx.HTTPError as error:
            raise TuzError(
                "The supervisor gave no answer, so the action may or may not have been done. "
                "Look at tuz status and tuz book before you repeat it."
            ) from error

    def time_of(self, frame: Frame, at_ms: int) -> datetime:
        """The journal knows how long the host was down since then; the frame does not."""
        try:
            wall_ms = Reader(self._folder / "journal.sqlite").wall_ms(at_ms)
        except TuzError:
            wall_ms = None
        if wall_ms is None:
            return (frame.time - timedelta(milliseconds=frame.now_ms - at_ms)).astimezone()
        return datetime.fromtimestamp(wall_ms / 1000, UTC).astimezone()

    def _get(self, route: str, model: type[_Model]) -> _Model:
        try:
            return model.model_validate(self._ask("GET", route))
        except httpx.HTTPError as error:
            raise TuzError("The supervisor does not answer. Restart tuz run.") from error
        except ValidationError as error:
            raise TuzError(
                "The running supervisor is of another release. Restart tuz run."
            ) from error

    def _ask(self, method: str, route: str, who: str = "", body: object = None) -> Any:
        try:
            # Plain HTTP on loopback: no proxy, and no time spent on loading certificates.
            answer = httpx.request(
                method,
                f"{self._locator.url}/api/v1{route}",
                headers=self._locator.headers(who),
                json=body,
                timeout=TIMEOUT_S,
                trust_env=False,
                verify=False,
            )
        except httpx.ConnectError:
            raise NotRunning(self._folder) from None
        try:
            document = answer.json()
            if answer.is_success:
                return document
            text = printable(document["text"]["en"])
        except (ValueError, KeyError, TypeError):
            raise TuzError(
                f"The supervisor's answer makes no sense (HTTP {answer.status_code}). "
                "Look at the output of tuz run, and at tuz book."
            ) from None
        if answer.status_code == httpx.codes.UNAUTHORIZED:  # an old file, and a reused port
            raise NotRunning(self._folder)
        if answer.status_code == httpx.codes.CONFLICT:
            raise Refusal(text)
        raise (InputError if answer.is_client_error else TuzError)(text)
