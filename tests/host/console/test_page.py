"""The page in real Chromium. All browser tests are in this file, so that they share one browser."""

import re
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from playwright.sync_api import Error, expect

from tests.host.console.box import PASSWORD, add_user, plan_of, wait_for
from tests.host.console.browser import chromium, find_chromium
from tests.host.console.crowded import crowded
from tuz_hil.demo.launch import open_demo
from tuz_host.line.examples import EXAMPLES, example_text
from tuz_host.line.load import load_line_text

pytestmark = [
    pytest.mark.skipif(not find_chromium(), reason="no Chromium on the PATH or in TUZ_CHROMIUM"),
    pytest.mark.xdist_group("browser"),
    pytest.mark.timeout(300),
]
expect.set_options(timeout=30_000)

SECTION, OUT = "Nord–Süd", "Nord toward Süd"
OVERLAPS = Path(__file__).with_name("overlaps.js").read_text(encoding="utf-8").rstrip(";\n")
COUNT_TONES = """
  window.tones = 0;
  for (const [name, step] of [["start", 1], ["stop", -1]]) {
    const real = OscillatorNode.prototype[name];
    OscillatorNode.prototype[name] = function (...given) {
      window.tones += step;
      return real.apply(this, given);
    };
  }
"""


class Desk:
    def __init__(self, page):
        self.page, self.sheet = page, page.locator("#sheet")

    def part(self, name):
        return self.page.locator(f'[data-part="{name}"]')

    def open(self, name):
        """A part that changes is drawn anew, which can fall between finding and clicking it."""

        def opened():
            with suppress(Error):
                self.part(name).locator(".hit").click(force=True)
                self.page.locator("#sheet[open]").wait_for(timeout=2000)
                return True

        wait_for(opened)

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def press(self, name):
        self.button(name).click()

    def fill(self, **fields):
        for name, value in fields.items():
            self.sheet.locator(f'[name="{name}"]').fill(value)

    def act(self, name):
        """On a busy machine the picture may be late for a moment, and then nothing is sent."""
        outcome = self.page.locator("#sheet:not([open]), #sheet > .refusal:not(:empty)")
        for _ in range(10):
            self.press(name)
            expect(outcome).to_be_attached()
            if "not live" not in self.sheet.text_content():
                return

    def shows(self, name, words):
        expect(self.part(name)).to_have_attribute("aria-label", re.compile(words))

    def go(self, page):
        self.page.locator(f'nav [href="#{page}"]').click()

    def sign_in(self, name):
        self.page.get_by_label("Name").fill(name)
        self.page.get_by_label("Password").fill(PASSWORD)
        self.page.keyboard.press("Enter")


@pytest.fixture(scope="module")
def context():
    with chromium() as browser:
        size = {"width": 1366, "height": 768}
        yield browser.new_context(viewport=size, locale="en-GB", reduced_motion="reduce")


@pytest.fixture
def desks(context):
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.add_init_script(COUNT_TONES)

    def sit_down(url, name="dispatcher1"):
        if name:
            page.request.post(f"{url}api/v1/session", data={"name": name})
        page.goto(url)
        return Desk(page)

    yield sit_down
    page.close()
    context.clear_cookies()
    assert errors == []


def test_a_run_by_keyboard_and_what_the_pages_then_show(box, desks):
    desk = desks(box.url, name=None)
    page = desk.page
    desk.part(OUT).press("Enter")
    desk.button("Request: Nord track 1 → Süd").press("Enter")
    page.get_by_label("Name").fill("volunteer1")
    page.keyboard.press("Enter")
    expect(desk.part(OUT).locator(".granted")).to_have_text("10:00")
    expect(desk.part(OUT)).to_be_focused()
    box.run(2)
    desk.shows("1M2X", "commanded released; feedback: released")
    box.do("drive", train="A", to="Süd", then_s=60)
    desk.shows(SECTION, "occupied · 4 axles")
    desk.shows("1M2X", "commanded effective; feedback: effective")
    box.run(90)
    desk.shows("Süd track 1", "occupied · 4 axles")
    desk.shows(SECTION, "clear")

    desk.go("graph")
    expect(page.locator(".graph circle")).to_have_count(2)
    desk.go("boards")
    expect(page.get_by_text("1M2X 1")).to_be_visible()
    desk.go("replay")
    desk.shows(SECTION, "clear")
    desk.press("\N{MINUS SIGN}1 min")
    desk.press("\N{MINUS SIGN}1 min")
    desk.shows(SECTION, "occupied")
    expect(page.get_by_text("REPLAY, not live")).to_be_visible()
    expect(page.locator(".diagram .clickable")).to_have_count(0)
    desk.go("books")
    page.get_by_role("combobox").select_option("all")
    page.get_by_label("Name").fill("volunteer1")
    expect(page.locator("tbody")).to_contain_text("is given to Nord")
    with page.expect_download() as download:
        page.get_by_text("Save CSV").click()
    assert '"volunteer1"' in download.value.path().read_text(encoding="utf-8")


def test_a_refusal_says_why_and_text_stays_text(box, desks):
    desk, markup = desks(box.url), "<img src=x onerror=alert(1)>"
    desk.open(SECTION)
    desk.press("Block…")
    desk.fill(reason=markup)
    desk.act("Block the section")
    desk.shows(SECTION, "BLOCKED")
    expect(desk.page.locator(".events")).to_contain_text(markup)
    expect(desk.page.locator("img")).to_have_count(0)
    desk.open(OUT)
    desk.act("Request")
    expect(desk.sheet).to_contain_text("Refused: Nord–Süd is blocked.")
    desk.press("Deutsch")
    desk.shows("Nord track 1", "Nord Gleis 1: besetzt · 4 Achsen")
    desk.press("English")
    assert not box.state.grants


def test_a_reset_shows_the_axles_and_is_void_if_the_section_changes(box, desks):
    outer_head = box.plan.ends["Süd toward Nord"].outer_head
    box.do("request", station="Nord", toward="Süd")
    box.world.lineside.sensors[outer_head].miss(1)
    box.do("drive", train="A", to="Süd", then_s=180)
    desk = desks(box.url)
    desk.open(SECTION)
    desk.press("Reset…")
    desk.sheet.get_by_role("combobox").select_option("direct")
    desk.fill(reason="miscount", statement="walked")
    desk.press("Continue")
    expect(desk.sheet.locator("[name=witness]")).to_be_focused()
    desk.fill(witness="guard1")
    desk.press("Continue")
    expect(desk.sheet).to_contain_text("1 axle not counted out")
    expect(desk.sheet).to_contain_text(re.compile(r"Since\d\d:\d\d:\d\d"))
    box.do("block", between=["Nord", "Süd"])
    expect(desk.sheet).to_contain_text("the confirmation is void")
    expect(desk.button("Reset the section")).to_be_disabled()
    assert not box.entries("reset.direct")
    desk.press("Back")
    desk.press("Continue")
    desk.act("Reset the section")
    (note,) = box.entries("reset.direct")
    assert (note.who, note.details["axles"], note.details["witness"]) == (
        "dispatcher1",
        1,
        "guard1",
    )
    box.run(2)
    desk.shows(SECTION, "clear")


def test_an_alarm_sounds_on_every_page_until_it_is_acknowledged(box, desks):
    desk = desks(box.url)
    page, banner = desk.page, desk.page.locator("#alarms")
    desk.go("faults")
    box.do("drive", train="A", to="Süd", override=True, then_s=60)
    expect(banner).to_contain_text(re.compile("Nord–Süd.*toward Süd and toward Nord"))
    box.run(120)
    page.reload()
    expect(banner).to_be_in_viewport()
    expect(page).to_have_title(re.compile("^ALARM"))
    assert page.evaluate("tones") > 0
    expect(page.locator("body")).not_to_have_class("stale")
    desk.press("Acknowledge")
    expect(banner).to_be_empty()
    wait_for(lambda: page.evaluate("tones") == 0)
    assert box.entries("alarm.acknowledged")[0].who == "dispatcher1"


def test_a_picture_that_is_not_live_greys_out_and_sends_nothing(box, desks):
    desk = desks(box.url)
    page, banner, panel = desk.page, desk.page.locator("#feed-lost"), desk.page.locator(".panel")
    desk.open(OUT)
    held = []
    page.route("**/picture*", lambda route: held.append(route))  # silence, as from a pulled cable
    expect(banner).to_contain_text("No connection")
    expect(panel).to_have_css("filter", "grayscale(1)")
    desk.press("Request")
    expect(desk.sheet).to_contain_text("Nothing is sent")
    assert held
    assert not box.state.grants
    page.unroute_all()
    expect(panel).to_have_css("filter", "none")
    box.stalled = True
    expect(banner).to_contain_text("has stalled")
    expect(panel).to_have_css("filter", "grayscale(1)")
    box.stalled = False
    expect(banner).to_be_hidden()


def test_roles_and_districts(boxes, desks):
    box = boxes("madonnenlandbahn")
    add_user(box.folder, "viewer1", "viewer")
    add_user(box.folder, "maintainer1", "maintainer")
    add_user(box.folder, "dispatcher1", "dispatcher", "North")
    desk = desks(box.url, name=None)
    desk.sign_in("viewer1")
    desk.open("Walldürn–Amorbach")
    expect(desk.sheet).to_contain_text("allows no action")
    expect(desk.page.locator(".tools button")).to_have_count(0)
    desk.press("Sign out")
    desk.sign_in("maintainer1")
    expect(desk.page.locator(".tools button")).to_have_text(["Maintenance"])
    desk.press("Maintenance")
    desk.press("Enter work")
    desk.fill(task="oil points", minutes="30", precautions="lookout", consent="dispatcher1")
    desk.act("Start the work")
    assert box.entries("maintenance.started")[0].who == "maintainer1"
    desk.press("Sign out")
    desk.sign_in("dispatcher1")
    desk.open("Seckach–Bödigheim")
    expect(desk.sheet).to_contain_text("allows no action")
    desk.page.keyboard.press("Escape")
    desk.open("Walldürn–Amorbach")
    desk.press("Block…")
    desk.act("Block the section")
    assert box.entries("section.blocked")[0].who == "dispatcher1"


def test_commissioning_and_the_rarer_actions(boxes, desks):
    box = boxes("wutachtalbahn", commissioned=False)
    desk = desks(box.url)

    def booked(code):
        assert box.entries(code), desk.sheet.text_content()
        box.run(2)

    desk.press("Commission")
    desk.fill(statement="walked")
    desk.sheet.get_by_label("Weizen track 1").fill("4")
    desk.sheet.get_by_label("All other sections").check()
    desk.press("Continue")
    desk.act("Declare it")
    booked("reset.declared")
    assert {name: s.axles for name, s in box.state.sections.items() if s.axles} == {
        "Weizen track 1": 4
    }
    for name, choice, code in [
        ("Fützen", "Switch the station out", "station.out"),
        ("Weizen", "faulty PZB approaches", "pzb.faulty"),
    ]:
        desk.open(name)
        desk.act(choice)
        booked(code)
    box.do("shunt_request", station="Blumberg-Zollhaus")
    desk.open("23ES1")
    desk.act("Consent to shunting")
    booked("shunting.consented")
    desk.open("Lauchringen toward Weizen")
    desk.press("Note an order")
    desk.fill(reason="works")
    desk.press("Continue")
    desk.act("Note the order")
    desk.open("Lauchringen toward Weizen")
    desk.act("Cancel the order")
    booked("order.cancelled")
    desk.press("Shift handover")
    desk.fill(to="dispatcher2")
    desk.act("Hand over")
    booked("duty.handed_over")
    desk.press("Single-train working")
    for label in ("Split at Weizen", "The routes", "Stop blocks"):
        desk.sheet.get_by_label(label).check()
    desk.act("Start single-train")
    booked("single_train.split")
    box.do("reboot", station="Lauchringen", then_s=15)
    desk.shows("Lauchringen–Weizen", "disturbed")
    desk.open("Lauchringen–Weizen")
    desk.press("Order a local reset")
    desk.fill(reason="restart")
    desk.press("Continue")
    desk.act("Order a local reset")
    booked("reset.ordered")
    desk.open("Lauchringen track 1")
    desk.press("Declare what")
    desk.fill(axles="2", statement="seen")
    desk.press("Continue")
    desk.act("Declare it")
    desk.shows("Lauchringen track 1", "2 axles")
    desk.press("General reset")
    desk.fill(reason="storm", manager="manager1")
    desk.press("Continue")
    desk.act("Reset the whole line")
    booked("reset.general_sweep")
    assert box.state.sections["Weizen track 1"].axles == 4


def test_no_label_of_the_diagram_touches_another(box, desks):
    long_names = example_text("madonnenlandbahn")
    for name in ("Buchen", "Sansenhecken", "Seckach"):
        long_names = long_names.replace(name, f"{name} an der Oberen Wassermühle (West)")
    plans = [*map(plan_of, EXAMPLES), load_line_text(long_names)]
    page = desks(f"{box.url}static/index.html", name=None).page
    page.route("**/main.js", lambda route: route.fulfill(content_type="text/javascript"))
    page.reload()
    # The longest words come with these states; the widths are those of a laptop and a tablet.
    for state, width in (("awaiting_sweep", 1350), ("unknown", 1008), ("disturbed", 752)):
        for _ in ("en", "de"):
            for plan in plans:
                line, frame = crowded(plan, state)
                result = page.evaluate(OVERLAPS, {"line": line, "frame": frame, "width": width})
                assert result["found"] == [], (plan.name, width)
                assert result["checked"] > len(plan.magnets)
            page.evaluate("import('/static/language.js').then((l) => l.switchLanguage())")


def test_the_demo_draws_trains_and_makes_trouble(desks):
    urls, done = [], threading.Event()

    def railway():
        with open_demo("garden", 0, 10, lambda told: None) as (show, console):
            show.take_over()
            urls.append(console.url)
            show.run(until=done.is_set)

    thread = threading.Thread(target=railway)
    with ExitStack() as stack:
        thread.start()
        stack.callback(thread.join)
        stack.callback(done.set)
        desk = desks(wait_for(lambda: urls)[0], name=None)
        desk.press("Driver leaves")
        desk.press("Train 1: Nord → Süd")
        expect(desk.page.locator(".demo-story")).to_contain_text("TuZ has stopped train 1")
        expect(desk.page.locator(".train")).to_have_text("1!")
        desk.press("Cut a cable")
        desk.sheet.get_by_role("button", name="Süd").click()
        desk.shows(SECTION, "unknown")
        desk.press("Mend cable")
        desk.shows(SECTION, "clear")
        done.set()
        expect(desk.page.locator("#feed-lost")).to_be_visible()
