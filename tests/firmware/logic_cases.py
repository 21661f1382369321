"""The firmware's logic, in tests that need no pytest, so that real MicroPython can run them too."""

from binascii import crc32

from tuz_firmware.config import Config
from tuz_firmware.counter import Counter
from tuz_firmware.heads import Heads
from tuz_firmware.inputs import Inputs
from tuz_firmware.outputs import Outputs, dark, until_next_flash_ms
from tuz_protocol.board import pack_head
from tuz_protocol.wire import DAMPED, FAULTY

FORTH = b"\1\3\2\0"
BACK = b"\2\3\1\0"
UNSETTLED = b"\xff"
WRAP = 1 << 30
BUTTON, KEY = 1, 2


def ticks_diff(later, earlier):
    return (later - earlier + WRAP // 2) % WRAP - WRAP // 2


def reading(counter):
    packed = b"" + counter.packed
    values = tuple(list(counter.totals()) + [bool(packed[7] & flag) for flag in (DAMPED, FAULTY)])
    assert packed == pack_head(*values)
    return values


def counted(samples):
    counter = Counter()
    counter.feed(samples, 0, len(samples))
    return reading(counter)


def words(letters, length):
    if not length:
        return [()]
    return [(letter,) + rest for letter in letters for rest in words(letters, length - 1)]  # noqa: RUF005


def by_geometry(samples):
    """What a head should say, worked out from the wheel's position instead of a table."""
    phase = (0, 1, 3, 2)
    position, last, lost = 0, 0, False
    totals = {4: 0, -4: 0, 0: 0, "faults": 0}
    for sample in samples:
        restless = sample == 4 or last == 4
        step = None if restless else (0, 1, None, -1)[(phase[sample] - phase[last]) % 4]
        if lost or step is None:
            totals["faults"] += not lost
            position, lost = 0, sample != 0
        elif step:
            position += step
            if sample == 0:
                totals[position] += 1
                position = 0
        last = sample
    return totals[4], totals[-4], totals["faults"], totals[0], last != 0, lost


def test_every_run_of_six_samples_counts_as_geometry_says():
    for samples in words(range(4), 6):
        assert counted(b"\0" + bytes(samples)) == by_geometry(samples), samples


def test_every_entry_of_the_table_is_told_from_any_other():
    """Reaches each state, gives it each sample, and then finds out which state it is in."""
    restless = UNSETTLED * 32
    samples = (b"\0", b"\1", b"\2", b"\3", restless)
    wheels = [b"\0" + wheel[:length] for wheel in (FORTH, BACK) for length in range(4)]
    for start in [b"", b"\1", b"\0\3"] + wheels:  # noqa: RUF005
        for rest in words(samples, 1) + words(samples, 2) + words(samples, 3):
            run = [bytes([sample]) for sample in start] + list(rest)
            faults = 0
            if run[0] not in (b"\0", restless):  # a wheel was found there: a fault as it goes
                while run and run[0] not in (b"\0", restless):
                    run.pop(0)
                faults = int(run[:1] == [b"\0"])
            expected = list(by_geometry([4 if sample == restless else sample[0] for sample in run]))
            expected[2] += faults
            expected[4] = expected[4] or not run
            assert list(counted(start + b"".join(rest))) == expected, (start, rest)


def test_a_wheel_counts_when_it_has_left_both_channels():
    assert counted(b"\0\1\3\2") == (0, 0, 0, 0, True, False)
    assert counted(b"\0" + FORTH * 3 + BACK * 2) == (3, 2, 0, 0, False, False)


def test_a_wheel_that_rocks_and_goes_back_counts_nothing():
    assert counted(b"\0\1\3\2\3\2\3\1\0") == (0, 0, 0, 1, False, False)


def test_a_wheel_found_on_the_head_is_not_guessed():
    assert counted(b"") == (0, 0, 0, 0, True, False)
    for first in (b"\1", b"\2", b"\3"):
        for rest in words((1, 2, 3), 2):
            assert counted(first + bytes(rest)) == (0, 0, 0, 0, True, False)
            assert counted(first + bytes(rest) + b"\0" + FORTH) == (1, 0, 1, 0, False, False)


def test_channels_that_never_settle_are_a_fault():
    assert counted(b"\0" + (UNSETTLED * 31 + b"\0") * 2 + FORTH) == (1, 0, 0, 0, False, False)
    for before in (
        b"",
        b"\3",
        b"\0",
        b"\0\1",
        b"\0\1\3",
        b"\0\1\3\2",
        b"\0\2",
        b"\0\2\3",
        b"\0\2\3\1",
    ):
        assert counted(before + UNSETTLED * 32) == (0, 0, 1, 0, True, True)
    assert counted(UNSETTLED * 31 + b"\0") == (0, 0, 0, 0, False, False)
    assert counted(b"\0\4\0") == (0, 0, 0, 0, False, False)
    assert counted(b"\0" + UNSETTLED * 99 + b"\0") == (0, 0, 1, 0, False, False)


def test_samples_may_come_in_any_portions():
    samples = b"\0" + FORTH + UNSETTLED * 40 + b"\0" + BACK
    counter = Counter()
    for start in range(len(samples)):
        counter.feed(samples, start, start + 1)
    assert reading(counter) == counted(samples) == (1, 1, 1, 0, False, False)


def test_totals_wrap_at_16_bits():
    assert counted(b"\0" + FORTH * 65538)[0] == 2


class Ring:
    def __init__(self, size=16):
        self.memory, self.base, self.size = bytearray(b"\3" * 144), 8, size
        self.written = self.taken = self.stalled = 0
        self.during_read = b""
        self.heads = Heads([self], lambda: self.stalled)

    def waiting(self):
        return self.written - self.taken

    def take(self):
        fresh, self.taken = self.waiting(), self.written
        self.write(self.during_read)
        self.during_read = b""
        return fresh

    def write(self, samples):
        for sample in samples:
            self.memory[self.base + self.written % self.size] = sample
            self.written += 1

    def report_after(self, samples):
        self.write(samples)
        return self.heads.report()


def test_a_ring_is_read_across_its_end_and_when_just_full():
    ring = Ring()
    ring.report_after(b"\0" + FORTH * 3)
    assert ring.report_after(BACK * 4) == pack_head(3, 4, 0, 0, False, False)


def test_a_lapped_ring_is_a_fault_and_counting_goes_on():
    ring = Ring()
    assert ring.report_after(b"\0" + FORTH * 4) == pack_head(0, 0, 1, 0, False, False)
    assert ring.report_after(FORTH) == pack_head(1, 0, 1, 0, False, False)
    assert ring.report_after(FORTH * 4 + b"\1") == pack_head(1, 0, 2, 0, True, True)


def test_a_ring_lapped_while_it_is_read_is_a_fault():
    ring = Ring()
    ring.during_read = FORTH * 3
    assert ring.report_after(b"\0" + FORTH)[4:6] == b"\1\0"


def test_between_reports_the_fullest_ring_is_read_first():
    rings = [Ring(128), Ring(128), Ring(128)]
    heads = Heads(rings, lambda: 0)
    for index, wheels in enumerate((25, 27, 24)):
        rings[index].write(FORTH * wheels)
    for due, waiting in ((True, [100, 0, 96]), (True, [0, 0, 96]), (False, [0, 0, 96])):
        assert (heads.thin_out(), [ring.waiting() for ring in rings]) == (due, waiting)


def test_thinning_out_counts_what_it_reads_and_leaves_a_ring_that_is_not_due():
    rings = [Ring(128), Ring(128)]
    heads = Heads(rings, lambda: 0)
    for ring in rings:
        ring.write(b"\0" * 3 + FORTH * 24)
    assert not heads.thin_out()
    for ring in rings:
        ring.write(b"\0")
    assert (heads.thin_out(), [ring.waiting() for ring in rings]) == (True, [0, 100])
    for _ in range(2):
        assert heads.report() == pack_head(24, 0, 0, 0, False, False) * 2


def test_after_a_lap_the_newest_sample_says_whether_the_head_is_free():
    for length in range(17, 33):
        ring = Ring()
        assert ring.report_after(b"\1" * length + b"\0")[7] == 0
        assert ring.report_after(b"\0" * length + b"\1")[7] == DAMPED | FAULTY


def test_a_stall_is_put_down_to_the_head_that_had_it():
    for stalled in range(16):
        rings = [Ring() for _ in range(4)]
        for ring in rings:
            ring.write(b"\0")
        report = Heads(rings, lambda mask=stalled: mask).report()
        assert [report[8 * n + 4] for n in range(4)] == [stalled >> n & 1 for n in range(4)]


def test_a_stalled_fifo_is_a_fault():
    ring = Ring()
    ring.report_after(b"\0")
    ring.stalled = 1
    assert ring.report_after(b"") == pack_head(0, 0, 1, 0, True, True)


def test_a_level_counts_after_the_debounce_time_across_the_tick_wrap():
    inputs = Inputs(0, [1], [], 20, ticks_diff)
    assert inputs.update(2, WRAP - 5, 250) == 20
    assert (inputs.update(2, 14, 250), inputs.active) == (1, 0)
    assert (inputs.update(2, 15, 250), inputs.active, inputs.turns[0]) == (250, 2, 1)


def test_bounce_starts_the_time_again_for_that_input_alone():
    inputs = Inputs(0, [0, 1], [], 20, ticks_diff)
    for now_ms, raw in ((0, 3), (10, 2), (15, 3), (20, 3), (34, 3)):
        inputs.update(raw, now_ms, 250)
    assert (inputs.active, inputs.turns) == (2, b"\0\1")
    inputs.update(3, 35, 250)
    assert (inputs.active, inputs.turns) == (3, b"\1\1")


def turns_after(start, levels, counted=(), sequences=()):
    inputs = Inputs(start, counted, sequences, 0, ticks_diff)
    for raw in levels:
        inputs.update(raw, 0, 250)
    return inputs.turns[0]


def test_a_key_held_at_the_start_is_no_turn():
    assert turns_after(1, [1, 3, 1, 0], counted=[0]) == 0
    assert turns_after(1, [0, 1] * 257, counted=[0]) == 1


def test_only_the_one_order_completes_a_reset_sequence():
    right = bytes((0, BUTTON, BUTTON | KEY, BUTTON, 0))
    for start in range(4):
        for levels in words(range(4), 5):
            history = [start]
            for raw in levels:
                if raw != history[-1]:
                    history.append(raw)
            expected = int(right in bytes(history))
            assert turns_after(start, levels, sequences=[(BUTTON, KEY)]) == expected, history
    assert turns_after(0, right * 2, sequences=[(BUTTON, KEY)]) == 2


def test_guards_need_all_of_one_group_and_any_of_the_other():
    outputs = Outputs([(0, 0), (0b0011, 0b1100)])
    for active in range(16):
        allowed = active & 3 == 3 and active > 3
        assert outputs.energised(3, active) == (3 if allowed else 1)
        assert outputs.energised(0, active) == 0


def test_flashing_keeps_its_rhythm_across_the_tick_wrap():
    assert [dark(5, now_ms) for now_ms in (WRAP - 1, 0, 511, 512)] == [5, 0, 0, 5]
    assert [until_next_flash_ms(now_ms) for now_ms in (WRAP - 1, 0)] == [1, 512]


BODY = (
    b'{"address":7,"uart":[0,0,1,2,9600],"maintenance_gpio":28,"lease_ms":1500,"filter_us":20,'
    b'"debounce_ms":20,"heads":[["S\\u00fcd",4]],"inputs":[["a",8,false],["b",9,true]],'
    b'"sequences":[["s",1,0]],"outputs":[["o",10,[0,1],[1]]]}'
)


def sealed(body, header=b"tuz-board 1"):
    return header + f" {crc32(body):08x}\n".encode() + body


def refused(content):
    try:
        Config(content)
    except ValueError:
        return True
    return False


def test_a_configuration_is_read():
    config = Config(sealed(BODY))
    assert (config.head_gpios, config.input_gpios, config.output_gpios) == ([4], [8, 9], [10])
    assert (config.counted, config.sequences, config.guards) == ([1], [(2, 1)], [(3, 2)])


def test_a_damaged_or_newer_configuration_is_refused():
    whole = sealed(BODY)
    for index in range(len(whole)):
        assert refused(whole[:index])
        assert refused(whole[:index] + bytes([whole[index] ^ 0x40]) + whole[index + 1 :])
    assert refused(sealed(BODY, b"tuz-board 2"))


def test_a_senseless_configuration_is_refused():
    for old, new in (
        (b'"o",10', b'"o",5'),  # the head's second pin
        (b'"o",10', b'"o",30'),
        (b"[0,1],[1]", b"[0,2],[1]"),
        (b'"address":7', b'"address":0'),
        (b'"filter_us":20', b'"filter_us":"20"'),
        (b'"filter_us":20', b'"filter_us":201'),
        (b'"lease_ms":1500,', b""),
        (b",9600]", b",1200]"),
        (b",9600]", b"]"),
        (b'["s",1,0]', b'["s",1]'),
        (BODY, b"[]"),
    ):
        assert refused(sealed(BODY.replace(old, new))), new


if __name__ == "__main__":
    for name in sorted(globals()):
        if name.startswith("test_"):
            globals()[name]()
            print(name)
