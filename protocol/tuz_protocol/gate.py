"""The rules by which a board accepts a command, and the lease that follows from them.

Every report carries a token (boot id and serial) that is good for one command. Only a command that
echoes it can energise, and only until one lease after the report. Any other authentic command can
merely switch off. Runs on stock MicroPython, with no I/O and no clock of its own.
"""

import struct
from hashlib import sha256

from tuz_protocol.board import Reader, Signer, frame, notice, unpack_command
from tuz_protocol.wire import (
    ANY_ADDRESS,
    BOOT_ID_BYTES,
    COMMAND_BYTES,
    CRC_BYTES,
    DROP,
    FROM_BOARD,
    MAINTAIN,
    MAX_LEASE_MS,
    MAX_SERIAL,
    NO_KEY,
    POLL,
    REPORT,
    VERSION,
    WRONG_KEY,
    WRONG_VERSION,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Gate:
    """Call `receive` on every pass of the loop, then drive `energise` and `flash`.

    `address` is None on a board without configuration, which then answers to any. `seed` must
    differ from boot to boot.
    """

    def __init__(
        self,
        address: int | None,
        key: bytes | None,
        seed: bytes,
        lease_ms: int,
        ticks_diff: "Callable[[int, int], int]",
    ) -> None:
        self.energise = 0  # bit n: output n is leased
        self.flash = 0  # bit n: output n flashes while it is leased
        self.maintenance = False  # once set, nothing is energised again
        self.obeyed = False  # the packet to answer was fresh, so the host has read the last report
        self.reader = Reader()
        self._address = address
        self._signer = None if key is None else Signer(key)
        self._seed = seed
        self._lease_ms = min(lease_ms, MAX_LEASE_MS)
        self._ticks_diff = ticks_diff
        self._boot_id = b""
        self._serial = 0
        self._token_ms: int | None = None  # when the token was issued; None once it is spent
        self._leased_ms = 0
        self._session = b""
        self._sequence = 0
        self._asked = b""  # the packet to answer
        self._refusal = 0

    def receive(self, data: bytes, now_ms: int) -> bool:
        """Ends what has run out and obeys `data`, which may be empty. True: an answer is due."""
        if self.energise and not self._within_lease(self._leased_ms, now_ms):
            self.energise = 0
        # Forgotten now, because after the ticks have wrapped it would look young again.
        if self._token_ms is not None and not self._within_lease(self._token_ms, now_ms):
            self._token_ms = None
        due = False
        if data:
            # Only the last packet is answered: if another followed, the host has moved on.
            for packet in self.reader.feed(data):
                due = self._consider(packet, now_ms)
        return due

    def answer(self, state: bytes, now_ms: int) -> bytes:
        """The frame that is due. `now_ms` is read before `state` is sampled.

        `state` is identity, pins, each head and one byte for each turn total, in that order.
        """
        asked = self._asked
        if self._signer is None or self._refusal:
            return notice(asked[2], self._refusal)
        if self._serial == MAX_SERIAL:
            self._name_boot(asked, now_ms)
        self._serial += 1
        self._token_ms = now_ms
        echo = asked[2:10]  # address, session, sequence
        start = struct.pack(
            "<BB8s4sIB", VERSION, REPORT, echo, self._boot_id, self._serial, self.obeyed
        )
        message = start + state
        return frame(message + self._signer.tag(message))

    def prepare(self) -> None:
        """Optional. Called while nobody waits, it makes the next answer quicker."""
        if self._signer is not None:
            self._signer.prepare()

    def lease_left_ms(self, now_ms: int) -> int:
        """Has a meaning only while something is energised."""
        return max(0, self._lease_ms - self._ticks_diff(now_ms, self._leased_ms))

    def _within_lease(self, since_ms: int, now_ms: int) -> bool:
        return 0 <= self._ticks_diff(now_ms, since_ms) < self._lease_ms

    def _consider(self, packet: bytes, now_ms: int) -> bool:
        kind = packet[1]
        address = packet[2]
        ours = address == self._address or address == ANY_ADDRESS or self._address is None
        if kind & FROM_BOARD or not ours:
            return False
        self._asked = packet
        self.obeyed = False
        if packet[0] != VERSION:
            self._refusal = WRONG_VERSION
        elif len(packet) != COMMAND_BYTES - CRC_BYTES or not POLL <= kind <= MAINTAIN:
            return False
        elif self._signer is None:
            self._refusal = NO_KEY
        elif not self._signer.signed(packet):
            self._refusal = WRONG_KEY
        else:
            self._refusal = 0
            return self._obey(packet, now_ms) and kind != DROP
        return kind != DROP

    def _obey(self, packet: bytes, now_ms: int) -> bool:
        """False for a command that was repeated or overtaken."""
        session, sequence, boot_id, serial, energise, flash = unpack_command(packet)
        if session == self._session:
            if sequence <= self._sequence:
                return False
            self._sequence = sequence
        if not self._boot_id:
            self._name_boot(packet, now_ms)
        kind = packet[1]
        token_ms, self._token_ms = self._token_ms, None
        if token_ms is not None and serial == self._serial and boot_id == self._boot_id:
            self.obeyed = True
            self._session = session
            self._sequence = sequence
            self._leased_ms = token_ms
            self.energise = energise
            self.flash = flash
            self.maintenance = self.maintenance or kind == MAINTAIN
        self.energise &= energise if kind == POLL and not self.maintenance else 0
        return True

    def _name_boot(self, packet: bytes, now_ms: int) -> None:
        # The packet holds the host's random session, so the name is new even if the seed is not.
        self._seed = sha256(self._seed + packet + struct.pack("<I", now_ms)).digest()
        self._boot_id = self._seed[:BOOT_ID_BYTES]
        self._serial = 0
