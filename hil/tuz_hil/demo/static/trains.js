// Draws the simulated trains where they really are. The real console cannot: TuZ knows only axles.

import { fill, svg } from "/static/dom.js";
import { t } from "/static/language.js";
import { TRACK_GAP } from "/static/diagram/station-shape.js";

const LONGEST_GLIDE = 60; // further than this is a jump to another row
const SHAPES = { up: "M-30 -8H-7L0 0L-7 8H-30z", down: "M30 -8H7L0 0L7 8H30z" };

/** Pairs of a true position and the x at which the diagram has it, from one limit inward. */
function endAnchors(line, shape, track, outward) {
  const end = shape.ends.find((each) => each.outward === outward);
  const side = shape.sides[outward];
  const edge = outward === "down" ? "start_m" : "end_m";
  const positionOf = (magnet) => line.magnets[magnet]?.position_m;
  const stopMagnet = end?.exits.find((exit) => exit.track === track.name)?.magnet;
  const anchors = [
    [shape.station[edge], end ? 18 : side.head],
    [end?.outer_head_m, side.head],
    [positionOf(end?.limit_magnet), side.head + 20],
    [end?.points?.position_m, side.fan],
    [end?.throat ? track[edge] : null, side.track],
    [positionOf(stopMagnet), side.track + 16],
  ];
  return anchors
    .filter(([at]) => at != null)
    .map(([at, inside]) => [at, shape.at(outward, inside)]);
}

function interpolate(anchors, at) {
  const rising = anchors.filter(([m], index) =>
    anchors.slice(0, index).every(([other]) => other < m),
  );
  const index = rising.findIndex(([m]) => m >= at);
  if (index <= 0) return rising.at(index)[1];
  const [[m0, x0], [m1, x1]] = [rising[index - 1], rising[index]];
  return x0 + ((x1 - x0) * (at - m0)) / (m1 - m0);
}

function inStation(line, shape, { front_m, tracks }) {
  const named = shape.tracks.find(({ name }) => name === tracks[shape.station.name]);
  const track = named ?? shape.tracks.find(({ level }) => level === 0);
  const [lower, upper] = ["down", "up"].map((outward) => endAnchors(line, shape, track, outward));
  const x = interpolate([...lower, ...upper.reverse()], front_m);
  const [down, up] = ["down", "up"].map((way) => shape.at(way, shape.sides[way].fan));
  const legs = [
    [down, 0],
    [shape.legEnd("down", track), 1],
    [shape.legEnd("up", track), 1],
    [up, 0],
  ];
  return { x, y: shape.y + track.level * TRACK_GAP * interpolate(legs, x) };
}

function locate({ blocks, parts }, train) {
  const last = blocks.length - 1;
  const index = blocks.findIndex(
    (block, n) => block.station && (train.front_m <= block.station.end_m || n === last),
  );
  const { station } = blocks[index];
  if (index === 0 || train.front_m >= station.start_m)
    return inStation(parts.line, blocks[index], train);
  const [before, open, after] = blocks.slice(index - 2);
  const overlap = (other) => (other.y === open.y ? 18 : -24); // at a row's end it must stay inside
  const anchors = [
    [before.station.end_m, open.x - overlap(before)],
    [station.start_m, open.x + open.width + overlap(after)],
  ];
  return { x: interpolate(anchors, train.front_m), y: open.y };
}

function marker(name, open) {
  const node = svg("g", {
    class: "train clickable",
    role: "button",
    tabindex: 0,
    "data-train": name,
  });
  node.addEventListener("click", () => open(name, node));
  node.addEventListener("keydown", (event) => event.key === "Enter" && open(name, node));
  return node;
}

const markers = new WeakMap(); // by diagram

export function showTrains(drawn, trains, open) {
  if (!drawn?.node.isConnected) return;
  if (!markers.has(drawn)) {
    markers.set(
      drawn,
      trains.map(({ name }) => ({ node: marker(name, open) })),
    );
    drawn.node.append(...markers.get(drawn).map(({ node }) => node));
  }
  markers.get(drawn).forEach((shown, index) => {
    const { name, heading, tripped } = trains[index];
    const { x, y } = locate(drawn, trains[index]);
    shown.node.classList.toggle("gliding", Math.hypot(x - shown.x, y - shown.y) < LONGEST_GLIDE);
    shown.node.style.transform = `translate(${x}px, ${y}px)`;
    if (heading !== shown.heading || tripped !== shown.tripped) {
      const middle = heading === "up" ? -17 : 17;
      shown.node.setAttribute("aria-label", t("radio_to", { name }));
      fill(
        shown.node,

        svg("path", { d: SHAPES[heading], class: tripped && "tripped" }),
        svg("text", { x: middle, y: 5, class: "centred" }, tripped ? `${name}!` : name),
      );
    }
    Object.assign(shown, { x, y, heading, tripped });
  });
}
