"""`rp2.DMA` between a buffer and a PIO FIFO, and the addresses that buffers need for it."""

from collections.abc import Callable, Iterator
from typing import Any

from tuz_hil.emulator.standins.pio import Engine

_RAM_START = 0x20010010  # the heap aligns to 16 bytes and no further
_CONTROL = {"size": 2, "inc_read": True, "inc_write": True, "ring_size": 0, "ring_sel": False}


class Memory:
    def __init__(self) -> None:
        self._buffers: list[tuple[int, object, memoryview]] = []
        self._next = _RAM_START

    def address_of(self, buffer: Any) -> int:
        for address, known, _ in self._buffers:
            if known is buffer:
                return address
        view = memoryview(buffer).cast("B")
        self._buffers.append((self._next, buffer, view))
        self._next += (len(view) + 31) & ~15
        return self._buffers[-1][0]

    def at(self, address: int, size: int) -> memoryview:
        for start, _, view in self._buffers:
            if start <= address <= start + len(view) - size:
                return view[address - start : address - start + size]
        raise MemoryError(f"DMA reached {address:#x}, which is in no buffer")


class DMA:
    """The request line (`treq_sel`) says which FIFO is meant, and so which way the data go."""

    memory: Memory
    engine_for: Callable[[int], Engine]
    channels: Iterator[int]

    def __init__(self) -> None:
        self.channel = next(self.channels)
        self.read = self.write = 0
        self._count = self._reload = 0
        self._control: dict[str, int] = {}
        self._engine: Engine | None = None

    @property
    def count(self) -> int:
        engine = self._engine
        if engine is not None and not engine.settled:
            engine.catch_up()
        return self._count

    @count.setter
    def count(self, count: int) -> None:
        self._reload = count

    def pack_ctrl(self, **fields: int) -> dict[str, int]:
        """Stricter than a chip: before 1.26, the RP2350's default for `chain_to` is wrong."""
        if fields.get("chain_to", 0) != self.channel:
            raise NotImplementedError("the emulator chains no DMA: give chain_to=dma.channel")
        return _CONTROL | fields

    def config(self, *, trigger: bool = False, **settings: Any) -> None:
        self._control = settings.get("ctrl", self._control)
        self._reload = settings.get("count", self._reload)
        for name in settings.keys() & {"read", "write"}:
            place = settings[name]
            if not isinstance(place, int):
                place = 0 if hasattr(place, "put") else self.memory.address_of(place)
            setattr(self, name, place)
        if trigger:
            self.active(True)

    def active(self, run: object = None) -> bool:
        was_active = self.count > 0
        if run:
            self._engine = type(self).engine_for(self._control["treq_sel"])
            self._engine.disturb()
            self._engine.serve_dma = self._transfer
            self._count = self._reload
            self._transfer()
        elif run is not None:
            self._count = 0
        return was_active

    def close(self) -> None:
        self.active(False)

    def _transfer(self) -> None:
        engine, size = self._engine, 1 << self._control["size"]
        if engine is None:
            return
        if self._control["treq_sel"] & 4:
            while self._count and engine.rx:
                self.memory.at(self.write, size)[:] = engine.rx.popleft().to_bytes(4, "little")[
                    :size
                ]
                self.write = self._next(self.write, size, writing=True)
                self._count -= 1
        else:
            while self._count and len(engine.tx) < engine.tx_depth:
                engine.tx.append(int.from_bytes(self.memory.at(self.read, size), "little"))
                self.read = self._next(self.read, size, writing=False)
                self._count -= 1

    def _next(self, address: int, size: int, writing: bool) -> int:
        control = self._control
        if not control["inc_write" if writing else "inc_read"]:
            return address
        if control["ring_size"] and bool(control["ring_sel"]) == writing:
            low_bits = (1 << control["ring_size"]) - 1
            return address & ~low_bits | (address + size) & low_bits
        return address + size
