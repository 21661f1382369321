// The track diagram: lays the line out for the width at hand, and keeps it up to date.

import { fill, html, svg } from "../dom.js";
import { t } from "../language.js";
import { drawOpenLine, openLineShape } from "./open-line.js";
import { Parts } from "./parts.js";
import { arrange } from "./rows.js";
import { drawStation } from "./station.js";
import { stationShape } from "./station-shape.js";
import { continuation } from "./symbols.js";

const MARGIN = 26;
const OVERHANG = 4;
const [ROOMY, SHORT_LINE_ZOOM] = [1.1, 1.6]; // a short line is drawn larger
const LAPTOP_WIDTH = 1400; // a wider screen gets larger symbols, not longer lines

function blocksOf(line) {
  const stations = Object.values(line.stations).sort((a, b) => a.start_m - b.start_m);
  return stations.flatMap((station) => {
    const onward = station.ends.map((name) => line.ends[name]).find((end) => end.outward === "up");
    const shape = stationShape(line, station);
    return onward ? [shape, openLineShape(line, line.sections[onward.line_section])] : [shape];
  });
}

/** From one station's outer head to the next one's, with a stub wherever a row ends between. */
function sectionPath(before, open, after) {
  const path = [`M${before.at("up", before.sides.up.head - 2)} ${before.y}`];
  for (const [left, right] of [
    [before, open],
    [open, after],
  ]) {
    if (left.y === right.y) continue;
    path.push(`H${left.x + left.width + OVERHANG}M${right.x - OVERHANG} ${right.y}`);
  }
  return `${path.join("")}H${after.at("down", after.sides.down.head - 2)}`;
}

function joints(rows) {
  return rows.slice(1).map(([first], index) => {
    const [last, letter] = [rows[index].at(-1), String.fromCharCode(65 + (index % 26))];
    return svg(
      "g",
      {},
      svg("title", {}, t("continued")),
      continuation(last.x + last.width + OVERHANG + 12, last.y, letter),
      continuation(first.x - OVERHANG - 12, first.y, letter),
    );
  });
}

function draw(line, room, open) {
  const [blocks, parts] = [blocksOf(line), new Parts(line, open)];
  const roomy = blocks.reduce((sum, block) => sum + block.width * ROOMY, 2 * MARGIN);
  const zoom = Math.max(1, room / LAPTOP_WIDTH, Math.min(room / roomy, SHORT_LINE_ZOOM));
  const { rows, width, height } = arrange(blocks, Math.floor(room / zoom), MARGIN);
  const areas = blocks.filter((block) => block.station).map(stationArea);
  const drawn = blocks.map((block, index) =>
    block.station
      ? drawStation(parts, block)
      : drawOpenLine(parts, block, sectionPath(blocks[index - 1], block, blocks[index + 1])),
  );
  const about = { role: "group", "aria-label": t("diagram"), viewBox: `0 0 ${width} ${height}` };
  const node = svg(
    "svg",
    { class: "diagram", width: width * zoom, height: height * zoom, ...about },
    areas,
    drawn,
    joints(rows),
  );
  return { node, blocks, parts };
}

const stationArea = ({ x, y, width, above, below }) =>
  svg("rect", {
    x,
    y: y - above + 6,
    width,
    height: above + below - 10,
    rx: 6,
    class: "station-area",
  });

/** Gives a node to put on the page, `show(frame)`, `reveal(name)`, and `close()` for when it goes. */
export function diagram(line, open, onDrawn) {
  const node = html("div", { class: "diagram-box" });
  let [drawn, shown, room] = [null, null, 0];
  function redraw() {
    if (!shown || !node.clientWidth || node.clientWidth === room) return;
    room = node.clientWidth;
    drawn = draw(line, room, open);
    drawn.parts.update(shown);
    fill(node, drawn.node);
    onDrawn?.(drawn);
  }
  const observer = new ResizeObserver(() => requestAnimationFrame(redraw));
  observer.observe(node);
  function show(frame) {
    shown = frame;
    if (drawn) drawn.parts.update(frame);
    else redraw();
  }
  const reveal = (name) =>
    node.querySelector(`[data-part="${CSS.escape(name)}"]`)?.scrollIntoView({ block: "nearest" });
  return { node, show, reveal, close: () => observer.disconnect() };
}
