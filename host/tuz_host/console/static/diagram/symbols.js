// The diagram's symbols. Each state has a shape or a word of its own, never only a colour.
// Whatever has the class "mark" must stay clear of all other marks and texts; a test sees to it.

import { svg } from "../dom.js";

const sign = (direction) => (direction === "up" ? 1 : -1);
const place = (x, y) => `translate(${x} ${y})`;

export const label = (x, y, kind, ...words) => svg("text", { x, y, class: kind }, words);

export const rail = (d, state) => svg("path", { d, class: `rail ${state}` });

export const tick = (x, y) => svg("path", { d: `M${x} ${y - 6}v12`, class: "tick" });

export const bufferStop = (x, y) => svg("path", { d: `M${x} ${y - 7}v14`, class: "buffer" });

export const barrier = (x, y) =>
  svg("path", { d: `M${x - 6} ${y - 6}l12 12m0 -12l-12 12`, class: "barrier" });

export const hitArea = (x, y, width, height) =>
  svg("rect", { x, y, width, height, rx: 4, class: "hit" });

/** The outline is the command: square for effective, round for released. Inside is the proof. */
export function magnet(x, y, direction, { commanded, proven, faulty }) {
  const way = sign(direction);
  const proof = {
    effective: () => svg("rect", { x: -4, y: -4, width: 8, height: 8, class: "proof" }),
    released: () =>
      svg("path", { d: `M${-2 * way} -4.5L${3 * way} 0L${-2 * way} 4.5`, class: "proof" }),
    null: () => label(0, 4, "doubt", "?"),
  };
  const kind = `mark magnet ${commanded} proven-${proven} ${faulty ? "faulty" : ""}`;
  return svg(
    "g",
    { class: kind, transform: place(x - 2 * way, y) },
    commanded === "effective"
      ? svg("rect", { x: -8, y: -8, width: 16, height: 16, rx: 1, class: "body" })
      : svg("circle", { r: 8.5, class: "body" }),
    svg("path", { d: `M${10 * way} -4l${4 * way} 4l${-4 * way} 4z`, class: "nose" }),
    proof[proven](),
  );
}

export function signal(x, y, state) {
  const aspect = {
    lit: () => svg("circle", { r: 3.5, class: "light" }),
    dark: () => svg("rect", { x: -5, y: -2, width: 10, height: 4, class: "stop" }),
    unknown: () => label(0, 4, "doubt", "?"),
  };
  const body = svg("path", { d: "M0 -10L10 0L0 10L-10 0z", class: "body" });
  return svg("g", { class: `mark signal ${state}`, transform: place(x, y) }, body, aspect[state]());
}

export const ARROW_WIDTH = 62;

export function arrow(x, y, direction, state, words) {
  const [way, half] = [sign(direction), ARROW_WIDTH / 2];
  const [tail, neck, tip] = [-half * way, (half - 12) * way, half * way];
  return svg(
    "g",
    { class: `mark arrow ${state}`, transform: place(x, y) },
    svg("path", { d: `M${tail} -10H${neck}L${tip} 0L${neck} 10H${tail}z` }),
    label(-4 * way, 4, "centred", words),
  );
}

const STATE_MARKS = { disturbed: "!", unknown: "?", awaiting_sweep: "S" };

/** For a section with no room for a word. Empty if there is nothing to say. */
export const shortState = (state, axles) =>
  `${STATE_MARKS[state] ?? ""}${axles || ""}` || (state === "occupied" ? "•" : "");

export const pillWidth = (words) => 10 + 7 * String(words).length;

export function pill(x, y, state, words) {
  const width = pillWidth(words);
  return svg(
    "g",
    { class: `mark pill ${state}`, transform: place(x, y) },
    svg("rect", { x: -width / 2, y: -8, width, height: 16, rx: 8 }),
    label(0, 4, "centred", String(words)),
  );
}

export function key(x, y, kind) {
  const outline = "M-3 0a3.5 3.5 0 1 0 -7 0a3.5 3.5 0 1 0 7 0H8v4M4 0v3";
  return svg("path", { d: outline, class: `mark key ${kind}`, transform: place(x, y) });
}

export function continuation(x, y, letter) {
  const parts = [svg("circle", { r: 8 }), label(0, 4, "centred", letter)];
  return svg("g", { class: "mark continuation", transform: place(x, y) }, parts);
}
