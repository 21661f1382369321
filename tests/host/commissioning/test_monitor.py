import os

import pytest

from tuz_host.errors import InputError
from tuz_host.provision.keys import KeyStore
from tuz_protocol import framing, host, wire
from tuz_protocol.messages import Command, Head, Notice, Report, State


def test_polling_shows_both_directions_by_name(layout):
    place = layout("garden")
    place.call(place.field.set_contact, "1A1X.request", True)
    shown = place.tuz("monitor", "1X", "--poll", "--changes", "--seconds", "2").stdout
    assert shown.count("poll all off") == 1
    assert "1K1X +0 -0; closed 1M2X.feedback 1M3Y.feedback 1A1X.request" in shown
    assert "BAD TAG" not in shown


def test_listening_writes_nothing(layout):
    place, spoken = layout("garden"), []
    cable, clock = place.field.lines["1X"], place.field.clock
    place.call(cable.listen, lambda data, _: spoken.append(data))

    def chatter():
        cable.inject(host.encode(Notice(2, wire.NO_KEY), b""), to_host=True)
        clock.after(100_000, chatter)

    place.call(chatter)
    assert "notice board.no_key" in place.tuz("monitor", "1X", "--seconds", "1").stdout
    assert spoken == []


def test_a_recording_is_decoded_with_its_rubbish(layout, tmp_path):
    place = layout("garden")
    key, address = KeyStore(place.folder).find("1X"), place.plan.boards["1X"].address
    poll = Command(wire.POLL, address, bytes(5), 7, energise=0b1101, flash=0b100)
    state = State((0, 1, 0), b"else", active=1, heads=(Head(4, 1, 2, 3, True, True),), turns=b"\5")
    frames = [
        host.encode(poll, key),
        b"AT\r#half",
        host.encode(Command(wire.DROP, address, bytes(5), 8), bytes(32)),
        host.encode(Command(wire.MAINTAIN, 99, bytes(5), 9), key),
        host.encode(Report(address, bytes(5), 7, b"\1\2\3\4", 1, False, state), key),
        framing.frame(bytes([2, 1, address])),
        b"\x1b[2J#cut",
    ]
    (tmp_path / "pair.bin").write_bytes(b"".join(frames))
    assert place.tuz("monitor", "1X", "--file", str(tmp_path / "pair.bin")).stdout.splitlines() == [
        "> 1X   #7     poll on 1M2X.relay [3]; flash 1A1X.lamp",
        "dropped: 3 bytes of noise, 1 truncated",
        "> 1X   #8     drop all off [BAD TAG]",
        "> @99  #9     maintenance all off [unchecked]",
        "< 1X   #7     report boot 01020304; not obeyed; link.old_configuration; "
        "[0] +4 -1 faults 2 went back 3 damped FAULTY; closed [0]; [0] turns 5",
        "> 1X          unreadable: version 2, kind 0x01",
        "dropped: 4 bytes of noise, 1 truncated",
    ]


@pytest.mark.parametrize(
    "more",
    [
        ("1Z",),
        ("1X", "--file", "absent"),
        ("1X", "--file", os.devnull),
        ("1X", "--file", "x", "--poll"),
    ],
)
def test_bad_input(layout, more):
    with pytest.raises(InputError):
        layout("garden").tuz("monitor", *more)
