import asyncio
import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from tests.host.console.box import open_box, plan_of
from tuz_host.console.api import books
from tuz_host.console.api.acting import ROUTES
from tuz_host.console.feed import STALLED_AFTER_S, Feed
from tuz_host.console.labels import label
from tuz_host.runtime.engine import Engine
from tuz_host.supervisor.actions import Action, Block

SECTION = "Nord–Süd"
MANUAL = Path(__file__).parents[3] / "docs" / "api.md"


def picture(box):
    return box.http.get("/picture").json()["picture"]


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """A train has crossed another at Marbach and run on. `seen` is the picture during its run."""
    trains = [("A", "Engstingen", "Marbach"), ("B", "Marbach", "Engstingen")]
    with open_box(tmp_path_factory.mktemp("day"), trains=trains) as box:
        box.do("request", station="Engstingen", toward="Marbach", by="dispatcher")
        box.do("drive", train="A", to="Marbach", then_s=300)
        box.seen = box.http.get("/replay", params={"at": box.wall_clock().isoformat()}).json()
        box.seen_live = picture(box)
        box.run(700)
        box.do("request", station="Marbach", toward="Engstingen")
        box.do("drive", train="B", to="Engstingen", then_s=1000)
        box.http.post("/actions/block", json={"section": "Marbach track 2", "reason": "=1+1 <b>"})
        yield box


def test_every_action_has_a_route_and_the_manual_names_every_route(day):
    assert set(ROUTES.values()) == set(Action.__subclasses__())
    paths = day.http.get("/openapi.json").json()["paths"]
    named = set(re.findall(r"`(?:GET|POST|DELETE) (/[\w./-]+)", MANUAL.read_text(encoding="utf-8")))
    assert {path.removeprefix("/api/v1") for path in paths} == named


def test_the_troubles_of_the_demo_do_not_exist(day, visitor):
    assert day.http.get("/demo").status_code == 404
    assert visitor.post("/demo/trouble", json={}).status_code == 404
    assert visitor.get(str(visitor.base_url.join("/demo/demo.js"))).status_code == 404
    assert visitor.get("/session").json()["demo"] is False


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("block", '{"section": "Marbach track 1", "who": "somebody else"}'),
        ("block", '{"section": "Marbach track 1", "reason": "\\ud800"}'),
        ("block", '{"section": "Marbach track 1", "reason": "%s"}' % ("x" * 2001)),
        ("block", '{"section": '),
        ("block", "[" * 5000),
        ("start-single-train", '{"routes_secured": "yes"}'),
        ("declare", '{"section": "x", "revision": 1, "axles": true, "statement": "x"}'),
        ("general-reset", '{"revision":1,"reason":"x","manager":"x","standing":{"x":true}}'),
    ],
    ids=range(8),
)
def test_bad_input_changes_nothing(day, name, body):
    before = day.state
    headers = {"Content-Type": "application/json"}
    answer = day.http.post(f"/actions/{name}", content=body, headers=headers)
    assert (answer.status_code, answer.json()["code"]) == (422, "bad_input")
    assert day.state is before


def test_a_refusal_says_why_in_both_languages(day):
    answer = day.http.post("/actions/unblock", json={"section": "Marbach track 1"})
    assert answer.status_code == 409
    assert answer.json()["code"] == "refused.not_blocked"
    assert "Marbach track 1" in answer.json()["text"]["en"]
    assert "Marbach Gleis 1" in answer.json()["text"]["de"]


def test_a_replay_shows_what_the_desk_showed(day):
    again = day.http.get("/replay", params={"at": day.seen["frame"]["time"]}).json()
    assert again["frame"]["picture"] == day.seen_live != picture(day)
    assert day.seen_live["sections"]["Engstingen–Marbach"]["axles"] == 4
    assert again["frame"]["live"] is False
    assert again["previous"] <= again["frame"]["time"] < again["next"]
    assert day.http.get("/replay", params={"at": "2001-01-01T00:00Z"}).status_code == 404


def test_runs_are_pieced_together(day):
    now = day.wall_clock()
    span = {"since": (now - timedelta(hours=1)).isoformat(), "until": now.isoformat()}
    one, other = day.http.get("/runs", params=span).json()["runs"]
    heads_m = sorted({head.position_m for head in day.plan.heads.values()})
    assert [seen["position_m"] for seen in one] == heads_m[:3]
    assert [seen["position_m"] for seen in other] == heads_m[2::-1]
    assert [{seen["direction"] for seen in run} for run in (one, other)] == [{"up"}, {"down"}]


def test_books_are_filtered_paged_and_exported(day, monkeypatch):
    (entry,) = day.http.get("/book", params={"who": "dispatcher1", "text": "1+1"}).json()
    assert entry["text"]["de"] == "Marbach Gleis 2 ist gesperrt. =1+1 <b>"
    page = day.http.get("/book", params={"before": entry["number"], "limit": 2}).json()
    assert [each["number"] - entry["number"] for each in page] == [-2, -1]
    assert {each["kind"] for each in day.http.get("/book?book=counted").json()} == {"counted"}
    lines = day.http.get("/book.csv?text=1%2B1&language=de").text.splitlines()
    assert len(lines) == 2
    assert lines[0].startswith('\ufeff"Nr.";')
    assert '"Marbach Gleis 2"' in lines[1]
    monkeypatch.setattr(books, "MAX_CSV_ENTRIES", 5)
    assert day.http.get("/book.csv").json()["code"] == "too_many_entries"


@pytest.mark.parametrize(
    "query",
    [
        "/book?since=0001-01-01T00:00%2B12:00&until=9999-12-31T23:59-12:00",
        "/book?before=" + "9" * 30,
        "/book?text=%00%25%5B",
        "/replay?at=9999-12-31T23:59-12:00",
        "/replay?at=0001-01-01T00:00%2B12:00",
        "/runs?since=0001-01-01T00:00%2B12:00&until=0001-01-01T01:00%2B12:00",
        f"/clock?at_ms={books.MAX_CLOCK_MS}",
        "/picture?after=x",
    ],
)
def test_extreme_queries_get_an_answer(day, query):
    assert day.http.get(query).status_code in (200, 404, 422)


def test_board_health(box):
    def nord():
        return box.http.get("/boards").json()[0]

    for cycles in (1, 2):
        box.do("request", station="Nord", toward="Süd")
        box.do("cancel", station="Nord", toward="Süd")
        assert nord()["relay_cycles"] == {"1M2X": cycles, "1M3Y": 0}
    (head,) = nord()["partial_passes"]
    box.world.lineside.sensors[head].rock()
    box.run(2)
    assert nord()["partial_passes"] == {head: 1}
    box.do("reboot", station="Nord", then_s=5)
    assert nord()["restarts"] == 1
    assert nord()["round_trip_ms"] > 0


def test_magnets_are_shown_as_commanded_and_as_proven(box):
    def magnet():
        return tuple(picture(box)["magnets"]["1M2X"].values())

    assert magnet() == ("effective", "effective", False)
    box.do("request", station="Nord", toward="Süd")
    assert magnet() == ("released", "released", False)
    box.do("weld_relay", station="Nord", toward="Süd")
    box.do("cancel", station="Nord", toward="Süd")
    assert magnet() == ("effective", "released", True)
    box.do("cut_link", station="Nord")
    assert magnet() == ("effective", None, True)


def test_what_is_out_of_reach_is_unknown(boxes):
    box = boxes()
    end = "Münsingen toward Marbach"

    def shown():
        now = picture(box)
        return now["ends"][end]["signal"], now["ends"][end]["points_track"], now["locks"]["44ES1"]

    assert shown() == ("lit", "1", {"state": "locked", "until_ms": None})
    box.do("cut_link", station="Münsingen")
    assert shown() == ("unknown", None, {"state": "unknown", "until_ms": None})


def test_all_viewers_get_the_same_frame_until_something_changes():
    now_ms = 0
    engine = Engine(plan_of("garden"), lambda: now_ms)
    feed = Feed(engine, lambda: datetime.now(UTC), lambda: now_ms / 1000)
    first = feed.current()
    assert asyncio.run(feed.after(None)) is first
    engine.act(Block(who="dispatcher1", section=SECTION))
    assert json.loads(feed.current())["picture"]["sections"][SECTION]["blocked"] == ""
    now_ms += round(STALLED_AFTER_S * 1000)
    assert json.loads(feed.current())["live"] is False
    engine.tick()
    assert json.loads(feed.current())["live"] is True


@pytest.mark.parametrize("line", ["albbahn", "madonnenlandbahn", "wutachtalbahn", "viechtach"])
def test_german_labels_are_distinct_and_hold_no_english(line):
    plan = plan_of(line)
    labels = [label(plan, name).de for name in (*plan.sections, *plan.ends)]
    assert len(set(labels)) == len(labels)
    assert not re.search("track|throat|toward|siding", " ".join(labels))
