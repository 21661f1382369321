// Shows a moment of the supervisor's clock as a time of day. Only the journal can tell it across a
// restart, so the server is asked, once for each moment.

import { get } from "./api.js";
import { desk } from "./desk.js";
import { fill, html } from "./dom.js";
import { clockTime, dateAndTime } from "./language.js";

const MAX_KEPT = 1000;
const asked = new Map();

export function moment(atMs) {
  const node = html("time", {}, "…");
  if (asked.size >= MAX_KEPT) asked.clear();
  if (!asked.has(atMs)) asked.set(atMs, get("/clock", { at_ms: atMs }));
  asked.get(atMs).then(
    ({ time }) => fill(node, isToday(time) ? clockTime(time) : dateAndTime(time)),
    () => asked.delete(atMs) && fill(node, "?"),
  );
  return node;
}

const isToday = (time) =>
  new Date(time).toDateString() === new Date(desk.frame?.time).toDateString();
