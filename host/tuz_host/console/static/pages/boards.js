// Board health: links, counting heads and relays.

import { html, refill, row, table } from "../dom.js";
import { number, said, t } from "../language.js";
import { loader } from "./loading.js";

const pairs = (counts) =>
  Object.entries(counts).map(([name, count]) =>
    html("span", { class: "pair" }, `${name} `, html("b", {}, number(count))),
  );

function badFrames({ noise_bytes: _, ...frames }) {
  const found = Object.entries(frames).filter(([, count]) => count > 0);
  const kinds = found.map(([kind, count]) => `${kind} ${count}`).join(", ");
  return [number(found.reduce((sum, [, count]) => sum + count, 0)), html("small", {}, kinds)];
}

function boardRow(board) {
  const { round_trip_ms: last, worst_round_trip_ms: worst } = board;
  return row([
    [
      html("b", {}, board.name),
      ` ${board.place}`,
      html("small", {}, [board.port, board.firmware].join(" ")),
    ],
    board.in_reach
      ? t("in_reach")
      : [
          html("span", { class: "chip caution" }, t("out_of_reach")),
          board.fault && html("small", {}, said(board.fault)),
        ],
    last === null
      ? "–"
      : [`${number(last, 1)} ms`, html("small", {}, t("worst", { ms: number(worst, 1) }))],
    [number(board.timeouts), html("small", {}, t("answers", { count: number(board.answers) }))],
    badFrames(board.bad_frames),
    number(board.restarts),
    pairs(board.partial_passes),
    pairs(board.relay_cycles),
  ]);
}

export function boardsPage() {
  const list = html("div");
  const headings = [
    "board",
    "link",
    "round_trip",
    "timeouts",
    "bad_frames",
    "restarts",
    "partials",
    "cycles",
  ];
  const load = loader("/boards", (boards) =>
    refill(
      list,
      boards,
      () =>
        boards &&
        table(
          headings.map((key) => t(key)),
          boards.map(boardRow),
          { class: "boards" },
        ),
    ),
  );
  load();
  const hint = html("p", { class: "hint" }, t("boards_hint"));
  return { node: html("div", { class: "listing live" }, load.problem, list, hint), second: load };
}
