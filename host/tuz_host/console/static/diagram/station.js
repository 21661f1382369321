// Draws a station: its name, tracks, throats, magnets, signals and key locks.

import { number, t } from "../language.js";
import { magnetWords, signalWords } from "./parts.js";
import { LOCK_WIDTH, MAGNET_OFFSET, MAGNET_STEP } from "./station-shape.js";
import * as symbols from "./symbols.js";

const UNCOUNTED = { state: "not_counted", axles: 0, blocked: null };
const GAP_IN_LEG = 0.55; // of the way along a leg that the points do not lead to

const rightOf = (direction) => (direction === "up" ? MAGNET_OFFSET : -MAGNET_OFFSET);

export function drawStation(parts, shape) {
  const { station, x, y, width, below } = shape;
  const locksX = x + (width - station.key_locks.length * LOCK_WIDTH) / 2 + 24;
  return [
    heading(parts, shape),
    shape.tracks.map((track) => drawTrack(parts, shape, track)),
    shape.ends.map((end) => drawEnd(parts, shape, end)),
    station.key_locks.map((name, index) =>
      parts.lock(name, station.name, locksX + index * LOCK_WIDTH, y + below - 20),
    ),
  ];
}

function heading(parts, { station, x, y, width, above }) {
  const { name } = station;
  const [middle, top] = [x + width / 2, y - above + 8];
  const read = (picture) =>
    [
      picture.switched_out.includes(name) && t("switched_out"),
      picture.faulty_pzb.includes(name) && t("pzb_fault"),
      picture.single_train?.includes(name) && t("split_here"),
    ].filter(Boolean);
  const draw = (notes) => [
    symbols.hitArea(x + 2, top, width - 4, 36),
    symbols.label(middle, top + 16, "station-name", name),
    notes.length
      ? symbols.label(middle, top + 31, "centred warning", notes.join(" · "))
      : symbols.label(middle, top + 31, "centred quiet", `km ${number(station.km, 3)}`),
  ];
  const describe = (notes) => [name, ...notes].join(", ");
  return parts.add({ id: name, read, draw, describe, opens: ["place", name] });
}

function drawTrack(parts, shape, track) {
  const y = shape.trackY(track.name);
  const [left, right] = ["down", "up"].map((way) => {
    const side = shape.sides[way];
    const hasThroat =
      shape.tracks.length > 1 || shape.ends.some((e) => e.outward === way && e.throat);
    return shape.at(way, hasThroat ? side.track : side.head);
  });
  const labelX = shape.at("down", shape.sides.down.inner) + 4;
  const draw = (shown) => [
    symbols.hitArea(labelX - 4, y - 22, shape.at("up", shape.sides.up.inner) - labelX + 4, 42),
    symbols.rail(`M${left + 2} ${y}H${right - 2}`, shown.state),
    !track.joins.down && symbols.bufferStop(left, y),
    !track.joins.up && symbols.bufferStop(right, y),
    symbols.label(labelX, y - 9, "track-name", track.name),
    trackState(labelX + shape.nameWidth + 6, y, shown),
    shown.blocked !== null && [
      symbols.barrier(labelX + 6, y),
      symbols.label(labelX, y + 19, "warning", t("blocked")),
    ],
  ];
  return track.section ? parts.section(track.section, draw) : draw(UNCOUNTED);
}

function trackState(x, y, { state, axles }) {
  const room = axles ? symbols.pillWidth(axles) : 0;
  const plain = state === "clear" || state === "not_counted";
  return [
    axles !== 0 && symbols.pill(x + room / 2, y - 14, state, axles),
    !plain && symbols.label(x + room + 4, y - 10, `state ${state}`, t(`state.${state}`)),
  ];
}

function drawEnd(parts, shape, end) {
  const side = shape.sides[end.outward];
  const at = (inside) => shape.at(end.outward, inside);
  const entryRoom = parts.line.magnets[end.entry_magnet]?.advance ? MAGNET_STEP : 0;
  const magnet = (name, inside, y) => name && drawMagnet(parts, end, name, at(inside), y);
  return [
    (end.throat || shape.tracks.length > 1) && drawThroat(parts, shape, end),
    end.outer_head_m !== null && symbols.tick(at(side.head), shape.y),
    end.points && drawSignal(parts, end, at(18), shape.y + rightOf(end.outward)),
    magnet(end.entry_magnet, 18 + entryRoom, shape.y),
    magnet(end.limit_magnet, side.head + 20, shape.y),
    end.exits.map((exit) => magnet(exit.magnet, side.track + 16, shape.trackY(exit.track))),
  ];
}

/** A leg that the points are not proven to lead to is drawn with a gap. */
function throatPath(shape, end, leadsTo) {
  const { outward } = end;
  const side = shape.sides[outward];
  const [fanX, trackX] = [shape.at(outward, side.fan), shape.at(outward, side.track)];
  const legs = shape.tracks
    .filter((track) => track.joins[outward])
    .map((track) => {
      const y = shape.trackY(track.name);
      const bendX = track.level ? shape.legEnd(outward, track) : trackX;
      const gap = leadsTo(track.name) ? 0 : GAP_IN_LEG / (Math.abs(track.level) || 1);
      return `M${fanX + (bendX - fanX) * gap} ${shape.y + (y - shape.y) * gap}L${bendX} ${y}H${trackX}`;
    });
  return `M${shape.at(outward, side.head + 2)} ${shape.y}H${fanX}${legs.join("")}`;
}

function drawThroat(parts, shape, end) {
  const markX = shape.at(end.outward, shape.sides[end.outward].head + 20);
  const draw = ({ state, axles, blocked }, setTo) => {
    const mark = symbols.shortState(state, axles);
    return [
      symbols.hitArea(markX - 20, shape.y - 20, 40, 40),
      symbols.rail(
        throatPath(shape, end, () => true),
        "unset",
      ),
      symbols.rail(
        throatPath(shape, end, (track) => !end.points || track === setTo),
        state,
      ),
      mark && symbols.pill(markX, shape.y - rightOf(end.outward), state, mark),
      blocked !== null && symbols.barrier(markX, shape.y),
    ];
  };
  const setTo = (picture) => picture.ends[end.name].points_track;
  if (end.throat) return parts.section(end.throat, (shown) => draw(shown, shown.also), setTo);
  const describe = () => end.points?.name ?? "";
  return parts.add({ read: setTo, draw: (track) => draw(UNCOUNTED, track), describe });
}

function drawSignal(parts, end, x, y) {
  return parts.add({
    id: end.points.name,
    read: (picture) => picture.ends[end.name].signal,
    draw: (state) => state && symbols.signal(x, y, state),
    describe: (state) => [end.points.name, state && signalWords(end.points, state)].join(" "),
    opens: ["end", end.name],
    minor: true,
  });
}

/** With the 500 Hz magnet that a train meets before it, if there is one. */
function drawMagnet(parts, end, name, x, trackY) {
  const { direction, advance, role } = parts.line.magnets[name];
  const y = trackY + rightOf(direction);
  const part = parts.add({
    id: name,
    read: (picture) => picture.magnets[name],
    draw: (shown) => [
      symbols.magnet(x, y, direction, shown),
      role === "advance" && symbols.label(x, y + (direction === "up" ? 19 : -12), "hertz", "500"),
    ],
    describe: (shown) => magnetWords(name, shown),
    opens: ["end", end.name],
    minor: true,
  });
  const before = x + (direction === "up" ? -MAGNET_STEP : MAGNET_STEP);
  return [part, advance && drawMagnet(parts, end, advance, before, trackY)];
}
