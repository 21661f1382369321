// The time–distance graph of a day: time runs to the right, the line from top to bottom.

import { desk } from "../desk.js";
import { textWidth } from "../diagram/measure.js";
import { button, fill, html, labelled, svg } from "../dom.js";
import { clockTime, inputValue, t } from "../language.js";
import { dayStart } from "./books.js";
import { loader } from "./loading.js";

const MINUTE_MS = 60_000;
const STEPS_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360];
const LEAST_SPAN_MS = 15 * MINUTE_MS;
const TRIANGLES = { up: "m-6 0l6 12l6 -12z", down: "m-6 0l6 -12l6 12z" };
const RELOAD_S = 10;
const [TOP, BOTTOM, LABEL_HEIGHT, TIME_LABEL_WIDTH] = [34, 14, 15, 70];

function timeAxis(times, day, left, right) {
  const first = times.reduce((a, b) => Math.min(a, b));
  const last = times.reduce((a, b) => Math.max(a, b), first + LEAST_SPAN_MS);
  const room = (right - left) / TIME_LABEL_WIDTH - 2;
  const step =
    MINUTE_MS * (STEPS_MINUTES.find((n) => (last - first) / (n * MINUTE_MS) <= room) ?? 720);
  const start = day + Math.floor((first - day) / step) * step;
  const count = Math.ceil((last - start) / step);
  const ticks = Array.from({ length: count + 1 }, (_, index) => start + index * step);
  return {
    ticks,
    x: (time) => left + ((right - left) * (new Date(time) - start)) / (count * step),
  };
}

/** Stations first; a name is left out where it would touch one that is already written. */
function placeLines(places, y, left, right) {
  const taken = [];
  return places.map(({ name, position_m, kind }) => {
    const at = y(position_m);
    const free = taken.every((other) => Math.abs(other - at) >= LABEL_HEIGHT);
    if (free) taken.push(at);
    return [
      svg("path", { d: `M${left} ${at}H${right}`, class: `grid ${kind}` }, svg("title", {}, name)),
      free && svg("text", { x: left - 8, y: at + 4, class: kind }, name),
    ];
  });
}

function draw({ runs, key_turns }, day, width, height) {
  const stations = Object.values(desk.line.stations).sort((a, b) => a.start_m - b.start_m);
  const places = [
    ...stations.map(({ name, start_m, end_m }) => ({
      name,
      position_m: (start_m + end_m) / 2,
      kind: "station",
    })),
    ...[...Object.values(desk.line.sidings), ...desk.line.halts].map((halt) => ({
      ...halt,
      kind: "halt",
    })),
  ];
  const [left, right] = [
    Math.max(...places.map(({ name }) => textWidth(name, 13))) + 16,
    width - 24,
  ];
  const [low, high] = [stations[0].start_m, stations.at(-1).end_m];
  const y = (position_m) => TOP + ((height - TOP - BOTTOM) * (position_m - low)) / (high - low);
  const times = [...runs.flat(), ...key_turns].map(({ time }) => +new Date(time));
  const { ticks, x } = timeAxis(times, day, left, right);
  const point = ({ time, position_m }) => `${x(time).toFixed(1)} ${y(position_m).toFixed(1)}`;
  const when = ({ time }) => svg("title", {}, clockTime(time));
  return svg(
    "svg",
    {
      class: "graph",
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": t("page.graph"),
    },
    ticks.map((time) => [
      svg("path", { d: `M${x(time)} ${TOP - 6}V${height - BOTTOM}`, class: "grid" }),
      svg("text", { x: x(time), y: TOP - 14, class: "time" }, clockTime(time).slice(0, 5)),
    ]),
    placeLines(places, y, left, right),
    runs.map((run) => [
      svg("path", { d: `M${run.map(point).join("L")}`, class: "run" }),
      run.map((seen) =>
        svg(
          "circle",
          { r: 2.5, transform: `translate(${point(seen)})`, class: "seen" },
          when(seen),
        ),
      ),
    ]),
    key_turns.map((turn) =>
      svg("path", { d: `M${point(turn)}${TRIANGLES[turn.direction]}`, class: "seen" }, when(turn)),
    ),
  );
}

export function graphPage() {
  const day = html("input", {
    type: "date",
    required: true,
    value: inputValue(desk.frame.time).slice(0, 10),
  });
  const sheet = html("div");
  let seconds = 0;
  const load = loader("/runs", (found, { since }) => {
    if (!found) return fill(sheet);
    if (found.runs.length + found.key_turns.length === 0) {
      return fill(sheet, html("p", { class: "hint" }, t("no_runs")));
    }
    const height = Math.max(360, innerHeight - sheet.getBoundingClientRect().top - 20);
    return fill(
      sheet,
      draw(found, +new Date(since), sheet.clientWidth, Math.min(height, innerHeight)),
    );
  });
  const reload = () =>
    day.value && load({ since: dayStart(day.value), until: dayStart(day.value, 1) });
  reload();
  const bar = html(
    "div",
    { class: "bar filter", oninput: reload },
    labelled(t("day"), day),
    html("p", { class: "hint" }, t("graph_hint")),
    button(t("print"), () => print()),
  );
  const node = html("div", { class: "listing" }, bar, load.problem, sheet);
  return { node, second: () => ++seconds % RELOAD_S || reload() };
}
