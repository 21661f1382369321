"""What the demo tells, in plain words and in both of the console's languages."""

import tomllib
from collections import deque
from collections.abc import Callable
from importlib.resources import files
from typing import Literal

from pydantic import BaseModel

from tuz_host.console.labels import Text

KEPT_LINES = 4
Tone = Literal["plain", "trouble", "saved"]

_SENTENCES = tomllib.loads(files("tuz_hil.demo").joinpath("story.toml").read_text(encoding="utf-8"))


class Told(BaseModel):
    number: int
    code: str
    tone: Tone
    text: Text


def sentence(code: str, **values: str) -> Text:
    return Text(**{each: _SENTENCES[code][each].format(**values) for each in Text.model_fields})


class Story:
    def __init__(self, on_told: Callable[[Told], None]) -> None:
        self.latest: deque[Told] = deque(maxlen=KEPT_LINES)
        self._on_told = on_told

    def tell(self, code: str, **values: str) -> None:
        number = self.latest[-1].number + 1 if self.latest else 1
        tone = _SENTENCES[code].get("tone", "plain")
        self.latest.append(Told(number=number, code=code, tone=tone, text=sentence(code, **values)))
        self._on_told(self.latest[-1])
