// The demo's strip above the console: its story, speed, dispatcher and troubles.

import { get, send } from "/static/api.js";
import { desk } from "/static/desk.js";
import { button, byId, fill, html, refill } from "/static/dom.js";
import { addTexts, language, said, t } from "/static/language.js";
import { attempt, menu, openSheet, updateSheet } from "/static/sheets/sheet.js";
import { DEMO_TEXTS } from "./texts.js";
import { showTrains } from "./trains.js";

const POLL_MS = 200;
const SPEEDS = [1, 10, 30, 60];
const TROUBLES = [
  "driver_leaves",
  "driver_overrides",
  "cable_cut",
  "board_restarts",
  "relay_welds",
  "points_freeze",
];

const [story, controls, troubles, mends] = ["story", "controls", "troubles", "mends"].map((kind) =>
  html("div", { class: `demo-${kind}` }),
);
let view = null;

const fromSheet = ([path, body]) => attempt(() => send("POST", `/demo/${path}`, body));
// The strip shows what came of these, and they must leave an open sheet alone.
const wish = ([path, body]) => send("POST", `/demo/${path}`, body).catch(() => null);

function troubleSheet(kind) {
  return menu({
    title: t(`trouble.${kind}`),
    shown: () => null,
    facts: () => [],
    choices: () =>
      view.possible
        .filter((trouble) => trouble.kind === kind)
        .map(({ target, label }) => ({
          label: said(label),
          action: ["trouble", { kind, target }],
        })),
    send: fromSheet,
    otherwise: t("nowhere"),
  });
}

function radioSheet(name) {
  const train = () => view.trains.find((each) => each.name === name);
  const call = (say, to) => ({
    label: t(`radio.${say}`, { to }),
    action: ["radio", { train: name, say, to }],
  });
  return menu({
    title: t("radio_to", { name }),
    shown: () => train().kmh,
    facts: (kmh) => [[t("speed"), `${kmh} km/h`]],
    choices: () => [
      ...["proceed", "proceed_by_order"].flatMap((say) =>
        train().destinations.map((to) => call(say, to)),
      ),
      train().may_ask_for_key && call("ask_for_key"),
      train().destinations.length === 0 && call("stop"),
    ],
    send: fromSheet,
  });
}

const speedButtons = SPEEDS.map((speed) => button(`${speed}×`, () => wish(["speed", { speed }])));
const takeOver = button("", () => wish(["dispatcher", { trainee: !view.trainee_dispatches }]));

function show() {
  const told = view.story.slice(-2);
  refill(story, [told, language], () =>
    told.map(({ tone, text }) => html("p", { class: tone }, said(text))),
  );
  refill(controls, language, () => [
    html("span", { role: "group", "aria-label": t("speed") }, speedButtons),
    takeOver,
  ]);
  speedButtons.forEach((node, index) =>
    node.setAttribute("aria-pressed", SPEEDS[index] === view.speed),
  );
  const handing = t(view.trainee_dispatches ? "hand_back" : "take_over");
  refill(takeOver, handing, () => handing);
  refill(troubles, language, () =>
    TROUBLES.map((kind) =>
      button(t(`trouble.${kind}`), (click) => openSheet(troubleSheet(kind), click.currentTarget)),
    ),
  );
  refill(mends, [view.standing, language], () =>
    view.standing.map(({ kind, target, label }) =>
      button(t(`mend.${kind}`, { what: said(label) }), () => wish(["mend", { kind, target }]), {
        class: "caution",
      }),
    ),
  );
  showTrains(desk.drawn, view.trains, (name, node) => openSheet(radioSheet(name), node));
  updateSheet();
}

addTexts(DEMO_TEXTS);
document.head.append(html("link", { rel: "stylesheet", href: "/demo/demo.css" }));
story.setAttribute("aria-live", "polite");
const badge = html("strong", { class: "demo-badge" }, "SIMULATION");
fill(
  byId("extra"),
  html(
    "div",
    { class: "demo" },
    badge,
    story,
    html("div", { class: "demo-buttons" }, troubles, mends, controls),
  ),
);
for (;;) {
  // The console's own banner tells of a lost connection.
  view = await get("/demo").catch(() => view);
  if (view && desk.frame) show();
  await new Promise((resume) => setTimeout(resume, POLL_MS));
}
