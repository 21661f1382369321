from rich.console import Console

from tests.host.supervisor.field import EAST, Field, field, plan_of
from tuz_host.cli.screen import screen


def shown(f, events=()):
    terminal = Console(width=100, record=True)
    terminal.print(screen(f.plan, f.state, f.now_ms, "12:00:00", events))
    return [" ".join(line.split()) for line in terminal.export_text().splitlines()]


def test_the_screen_shows_alarm_trains_grants_and_magnets():
    f = field()
    f.stand("Münsingen")
    f.leave()
    f.request(EAST)
    lines = shown(f)
    assert lines[1].startswith("ALARM A train has entered Münsingen–Oberheutal")
    assert "Münsingen–Oberheutal occupied 4 train toward Oberheutal" in lines
    assert "Oberheutal–Schelklingen clear given toward Schelklingen, 9:59 left" in lines
    assert "Magnets released: 43M1X, 43M2X" in lines


def test_faults_of_one_kind_share_a_line_with_their_remedy():
    text = " ".join(shown(Field(plan_of("albbahn"))))
    assert text.count("FAULT") == 1
    assert "and 12 more" in text
    assert "tuz commission" in text


def test_peoples_text_stays_text():
    assert shown(field("garden"), ["[bold]x\x1b[2J"])[-1] == "[bold]x\ufffd[2J"
