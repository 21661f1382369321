// Shows a moment of the supervisor's clock as a time of day. Only the journal can tell it across a
// restart, so the server is asked, once for each moment.

import { get } from "./api.js";
import { desk } from "./desk.js";
import { fill, html } from "./dom.js";
import { clockTime, dateAndTime } from "./language.js";

const MAX_KEPT = 1000;
const asked = new Map();
let latest = Promise.resolve(); // one at a time: the picture needs one of the browser's connections

export function moment(atMs) {
  const node = html("time", {}, "…");
  if (asked.size >= MAX_KEPT) asked.clear();
  if (!asked.has(atMs)) {
    const ask = () => get("/clock", { at_ms: atMs });
    latest = latest.then(ask, ask);
    asked.set(atMs, latest);
  }
  asked.get(atMs).then(
    ({ time }) => fill(node, isToday(time) ? clockTime(time) : dateAndTime(time)),
    () => asked.delete(atMs) && fill(node, "?"),
  );
  return node;
}

const isToday = (time) =>
  new Date(time).toDateString() === new Date(desk.frame?.time).toDateString();
