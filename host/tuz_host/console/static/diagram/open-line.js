// Draws the line between two stations: its state, a direction arrow at each end, and its sidings.

import { svg } from "../dom.js";
import { axles, said, t, timeLeft } from "../language.js";
import { textWidth } from "./measure.js";
import { LOCK_WIDTH } from "./station-shape.js";
import * as symbols from "./symbols.js";
import { DIAGRAM_TEXTS } from "./texts.js";

const LEAST_WIDTH = 176;
const ARROW_ROOM = 80;
const SIDING_RISE = 26;
const LINE_HEIGHT = 15;
const HEADING_MARKS = { down: "◂ ", up: " ▸" };

const colourName = (colour) =>
  `colour.${colour}` in DIAGRAM_TEXTS ? t(`colour.${colour}`) : colour;
export const keyName = (section) => t("section_key", { colour: colourName(section.key_colour) });

export function openLineShape(line, section) {
  const sidings = Object.values(line.sidings).filter(
    (siding) => siding.line_section === section.name,
  );
  const sidingRoom = Math.max(
    140,
    ...sidings.map(({ name, key_locks }) =>
      Math.max(textWidth(name, 12) + 20, key_locks.length * LOCK_WIDTH),
    ),
  );
  const stations = section.ends.map((end) => line.stations[line.ends[end].station]);
  const sightings = stations.flatMap(({ name, tracks }) =>
    tracks.map((track) => t("key_seen", { station: name, track: track.name })),
  );
  const keyWords = section.key_colour ? [keyName(section), ...sightings] : [];
  return {
    section,
    sidings,
    sidingRoom,
    stretchy: true,
    width: Math.max(
      LEAST_WIDTH,
      2 * ARROW_ROOM + sidings.length * sidingRoom,
      ...keyWords.map((words) => textWidth(words, 12) + 16),
    ),
    above: sidings.length ? 84 : 56,
    below: 66,
    /** The middle of a siding's spur. */
    sidingX(name) {
      const index = sidings.findIndex((siding) => siding.name === name);
      return this.x + this.width / 2 + (index - (sidings.length - 1) / 2) * sidingRoom;
    },
    sidingY() {
      return this.y - SIDING_RISE;
    },
  };
}

/** `path` is the whole section, which reaches into both stations and may span rows. */
export function drawOpenLine(parts, shape, path) {
  const [lower, upper] = shape.section.ends.map((name) => parts.line.ends[name]);
  return [
    parts.section(shape.section.name, (shown) => drawState(shape, path, shown)),
    drawArrow(parts, lower, shape.x + ARROW_ROOM / 2, shape.y),
    shape.sidings.map((siding) => drawSiding(parts, shape, siding)),
    drawArrow(parts, upper, shape.x + shape.width - ARROW_ROOM / 2, shape.y),
  ];
}

function stateWords({ state, axles: count, headings }) {
  const mark = (way) => (headings.includes(way) ? HEADING_MARKS[way] : "");
  return `${mark("down")}${t(`state.${state}`)}${count ? ` · ${axles(count)}` : ""}${mark("up")}`;
}

function drawState({ section, x, y, width }, path, shown) {
  const middle = x + width / 2;
  const lines = [
    section.key_colour
      ? ["section-key", keyName(section)]
      : [`state ${shown.state}`, stateWords(shown)],
    section.key_colour && ["quiet", shown.key ? t("key_seen", shown.key) : t("key_unseen")],
    shown.blocked !== null && ["warning", t("blocked")],
    shown.resetLeft && ["warning", t("local_reset", { left: shown.resetLeft })],
  ].filter(Boolean);
  return [
    symbols.hitArea(x + 2, y - 10, width - 4, 44),
    shown.alarm && svg("path", { d: path, class: "halo" }),
    symbols.rail(path, shown.state),
    shown.blocked !== null && [x + 16, middle, x + width - 16].map((at) => symbols.barrier(at, y)),
    lines.map(([kind, words], index) =>
      symbols.label(middle, y + 24 + index * LINE_HEIGHT, `centred ${kind}`, words),
    ),
  ];
}

function drawArrow(parts, end, x, y) {
  const read = (picture, nowMs) => {
    const { grant } = picture.sections[end.line_section];
    const { order, own_request, run_on } = picture.ends[end.name];
    const waiting = (own_request && "own_request") || (run_on && "run_on");
    const shown = { state: "idle", words: "", order: order && t(`order.${order.movement}`) };
    if (grant?.end === end.name) {
      return { ...shown, state: "granted", words: timeLeft(grant.until_ms, nowMs) };
    }
    return waiting ? { ...shown, state: waiting, words: t(`arrow.${waiting}`) } : shown;
  };
  const draw = ({ state, words, order }) => [
    symbols.hitArea(x - 37, y - 50, 74, 40),
    symbols.arrow(x, y - 24, end.outward, state, words),
    order && symbols.label(x, y - 40, "centred warning", order),
  ];
  const describe = ({ state, order }) =>
    `${said(end.label)}: ${[t(`arrow.${state}`), order].filter(Boolean).join(" · ")}`;
  return parts.add({ id: end.name, read, draw, describe, opens: ["end", end.name] });
}

function drawSiding(parts, shape, siding) {
  const [x, y, way] = [
    shape.sidingX(siding.name),
    shape.sidingY(),
    siding.facing === "up" ? 1 : -1,
  ];
  const draw = ({ state, axles: count, blocked }) => [
    symbols.hitArea(x - 60, y - 10, 120, 26),
    symbols.rail(`M${x - 62 * way} ${shape.y - 5}L${x - 46 * way} ${y}H${x + 10 * way}`, state),
    symbols.bufferStop(x + 11 * way, y),
    state !== "clear" && symbols.pill(x + 38 * way, y, state, symbols.shortState(state, count)),
    blocked !== null && symbols.barrier(x - 20 * way, y),
  ];
  const name = parts.add({
    id: siding.name,
    read: () => null,
    draw: () => [
      symbols.hitArea(x - shape.sidingRoom / 2 + 4, y - 50, shape.sidingRoom - 8, 20),
      symbols.label(x, y - 35, "centred siding-name", siding.name),
    ],
    describe: () => siding.name,
    opens: ["place", siding.name],
  });
  const lockX = (index) => x - 34 + (index - (siding.key_locks.length - 1) / 2) * LOCK_WIDTH;
  const locks = siding.key_locks.map((lock, n) => parts.lock(lock, siding.name, lockX(n), y - 21));
  return [name, parts.section(siding.section, draw), locks];
}
