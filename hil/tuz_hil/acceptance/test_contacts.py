"""Keys, contacts and the Kennlicht."""

import pytest

from tuz_hil.acceptance import limits
from tuz_hil.bench import waves
from tuz_hil.bench.bench import Bench
from tuz_hil.bench.harness import Feedback

_TURNS_WRAP = 256


def _turns_from(bench: Bench, wave: waves.Wave) -> int:
    before = bench.report().turns["key"]
    bench.play(wave)
    bench.settle()
    return (bench.report().turns["key"] - before) % _TURNS_WRAP


@pytest.mark.tuz_any_link
def test_bouncing_key_is_one_turn(bench: Bench) -> None:
    """It bounces five times each way. A touch shorter than the debounce time is no turn."""
    debounce_us = bench.plan.debounce_ms * 1000
    turn = waves.bounce("key", 0, 5, 1500).then(waves.bounce("key", 1, 5, 1500), 2 * debounce_us)
    bench.expect("turns from a bouncing key", _turns_from(bench, turn), 1)
    touch = waves.spike("key", 0, debounce_us // 2)
    bench.expect("turns from a touch", _turns_from(bench, touch), 0)


@pytest.mark.parametrize("relay", ["honest", "welded", "dead"])
@pytest.mark.tuz_any_link
def test_feedback_is_reported_as_it_is(bench: Bench, relay: Feedback) -> None:
    """The report follows the contact, never the command, so the host can find a bad relay."""
    bench.set_feedback(relay)
    for outputs, dropped in ((("relay",), relay == "dead"), ((), relay != "welded")):
        bench.energise(*outputs)
        bench.settle()
        what = f"proven dropped with the coil {'on' if outputs else 'off'}"
        bench.expect(what, "feedback" in bench.report().active, dropped)


@pytest.mark.parametrize("lost", ["points", "lock"])
def test_kennlicht_drops_without_the_host(bench: Bench, lost: str) -> None:
    """A contact opens while the host is silent. The relay, whose lease still runs, stays on."""
    bench.close_contacts("points", "lock")
    bench.energise("kennlicht", "relay")
    bench.report()
    with bench.silence():
        opened_us = bench.close_contacts(*{"points", "lock"} - {lost})
        bench.until(lambda: not bench.level("kennlicht"), "Kennlicht out")
        out_us = bench.edges("kennlicht", opened_us)[0].t_us
        limit_ms = limits.contact_ms(bench)
        bench.expect_time(f"{lost} open to Kennlicht out", out_us - opened_us, at_most_ms=limit_ms)
        relay_too = any(edge.t_us <= out_us for edge in bench.edges("relay", opened_us))
        bench.expect("the relay dropped with it", relay_too, False)
    bench.report()
    bench.expect("lit again by the host alone", "kennlicht" in bench.came_on(out_us), False)
