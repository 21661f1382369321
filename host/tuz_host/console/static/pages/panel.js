// The page to work from: what holds for the whole line, the diagram, and the latest events.

import { desk, mayDispatch, mayEnterWork } from "../desk.js";
import { diagram } from "../diagram/diagram.js";
import { legend } from "../diagram/legend.js";
import { button, html, refill } from "../dom.js";
import { t } from "../language.js";
import { endSheet } from "../sheets/end.js";
import { placeSheet } from "../sheets/place.js";
import { commissioningForm, generalResetForm } from "../sheets/resets.js";
import { sectionSheet } from "../sheets/section.js";
import { openSheet } from "../sheets/sheet.js";
import {
  handOverSheet,
  maintenanceSheet,
  singleTrainSheet,
  singleTrainWords,
} from "../sheets/whole-line.js";
import { eventItems, loader } from "./loading.js";

const SHEETS = { section: sectionSheet, end: endSheet, place: placeSheet };

/** [kind, words] for everything that holds for the line as a whole. */
export function lineNotes({ single_train, on_duty, maintenance, faults, counter }) {
  const count = (wanted) => faults.filter(({ fault_class }) => fault_class === wanted).length;
  return [
    count("danger") > 0 && ["danger", t("dangerous_faults", { count: count("danger") })],
    single_train && ["caution", singleTrainWords(single_train)],
    maintenance.length > 0 && ["caution", t("open_works", { count: maintenance.length })],
    ...Object.entries(on_duty).map(([district, name]) => [
      "quiet",
      `${[t("on_duty"), district].join(" ").trim()}: ${name}`,
    ]),
    ["quiet", t("counter_reads", { counter })],
  ].filter(Boolean);
}

export const chips = (notes) =>
  notes.map(([kind, words]) => html("span", { class: `chip ${kind}` }, words));

const uncommissioned = () =>
  Object.values(desk.line.sections).filter(
    ({ name }) => desk.frame.picture.sections[name].uncommissioned && mayDispatch(name),
  );

function tools() {
  const tool = (key, sheet, kind) =>
    button(t(key), (click) => openSheet(sheet(), click.currentTarget), { class: kind });
  return [
    uncommissioned().length > 0 &&
      tool("commission", () => commissioningForm(uncommissioned()), "caution"),
    mayDispatch() && [tool("single_train", singleTrainSheet), tool("hand_over", handOverSheet)],
    mayEnterWork() && tool("maintenance", maintenanceSheet),
    mayDispatch() &&
      desk.session.districts.length === 0 &&
      anyCounted() &&
      tool("general_reset", generalResetForm),
  ];
}

const anyCounted = () => Object.values(desk.line.sections).some(({ counted }) => counted);

export function panelPage() {
  const [notes, buttons] = [html("div", { class: "chips" }), html("div", { class: "tools" })];
  const events = html("ol", { class: "events", "aria-label": t("latest_events") });
  const track = diagram(
    desk.line,
    (kind, name, node) => openSheet(SHEETS[kind](name), node),
    (drawn) => {
      desk.drawn = drawn;
    },
  );
  const loadEvents = loader("/recent", (entries) => {
    if (entries) refill(events, entries, () => eventItems(entries));
  });
  let alarmed;
  function frame() {
    const shown = lineNotes(desk.frame.picture);
    refill(notes, shown, () => chips(shown));
    refill(buttons, [uncommissioned().length > 0, desk.session.role], tools);
    track.show(desk.frame);
    const newest = desk.frame.picture.alarms.at(-1)?.subject;
    if (newest && newest !== alarmed) track.reveal(newest);
    alarmed = newest;
  }
  loadEvents();
  const bar = html("div", { class: "bar" }, notes, buttons);
  const node = html(
    "div",
    { class: "panel live" },
    bar,
    track.node,
    html("footer", {}, events, legend()),
  );
  return { node, frame, second: loadEvents, close: track.close };
}
