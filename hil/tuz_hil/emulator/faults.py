"""What a bad line does to frames. Each fault strikes each frame with its own probability."""

from collections import Counter
from dataclasses import dataclass
from random import Random

_NOISE_BYTES_AT_MOST = 12


@dataclass(frozen=True, kw_only=True)
class LineFaults:
    lose: float = 0
    corrupt: float = 0  # one bit flips
    noise: float = 0  # random bytes come first
    delay: float = 0
    repeat: float = 0  # a copy follows later
    reorder: float = 0  # the frame is held back until the next one in its direction has passed
    delay_us: int = 2_000_000  # delays and repeats take a random time up to this


class Mangler:
    def __init__(self, seed: int, struck: Counter[str]) -> None:
        self._random = Random(seed)
        self._struck = struck
        self._held: dict[bool, bytes] = {}

    def mangle(self, data: bytes, faults: LineFaults, from_host: bool) -> list[tuple[int, bytes]]:
        """What arrives instead of `data`, each with its extra delay."""
        overtaken = self._held.pop(from_host, None)
        arrivals = self._mangle(data, faults, from_host)
        return arrivals if overtaken is None else [*arrivals, (1, overtaken)]

    def garble(self, data: bytes) -> bytes:
        return self._random.randbytes(len(data))

    def _mangle(self, data: bytes, faults: LineFaults, from_host: bool) -> list[tuple[int, bytes]]:
        random = self._random
        if self._strikes("lose", faults.lose):
            return []
        if self._strikes("corrupt", faults.corrupt):
            flipped = bytearray(data)
            flipped[random.randrange(len(data))] ^= 1 << random.randrange(8)
            data = bytes(flipped)
        if self._strikes("noise", faults.noise):
            data = random.randbytes(random.randint(1, _NOISE_BYTES_AT_MOST)) + data
        if self._strikes("reorder", faults.reorder):
            self._held[from_host] = data
            return []
        delayed = self._strikes("delay", faults.delay)
        arrivals = [(random.randint(1, faults.delay_us) if delayed else 0, data)]
        if self._strikes("repeat", faults.repeat):
            arrivals.append((arrivals[0][0] + random.randint(1, faults.delay_us), data))
        return arrivals

    def _strikes(self, name: str, probability: float) -> bool:
        if probability and self._random.random() < probability:
            self._struck[name] += 1
            return True
        return False
