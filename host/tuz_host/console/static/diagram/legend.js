// Explains the diagram with the diagram's own symbols.

import { html, svg } from "../dom.js";
import { t } from "../language.js";
import * as symbols from "./symbols.js";

export function legend() {
  const rail = (state) => symbols.rail("M2 12H62", state);
  const pill = (state) => symbols.pill(32, 12, state, symbols.shortState(state, 0));
  const magnet = (commanded, proven, faulty) =>
    symbols.magnet(32, 12, "up", { commanded, proven, faulty });
  const entries = [
    [rail("clear"), "state.clear"],
    [rail("occupied"), "state.occupied"],
    [[rail("disturbed"), pill("disturbed")], "state.disturbed"],
    [[rail("unknown"), pill("unknown")], "state.unknown"],
    [[rail("awaiting_sweep"), pill("awaiting_sweep")], "legend.sweep"],
    [rail("not_counted"), "state.not_counted"],
    [[rail("clear"), symbols.barrier(32, 12)], "blocked"],
    [symbols.pill(32, 12, "occupied", 4), "legend.axles"],
    [symbols.arrow(32, 12, "up", "granted", "9:30"), "legend.grant"],
    [magnet("effective", "effective"), "legend.effective"],
    [magnet("released", "released"), "legend.released"],
    [magnet("effective", null), "legend.unproven"],
    [magnet("effective", "released", true), "legend.stuck"],
    [symbols.signal(32, 12, "lit"), "legend.lit"],
    [symbols.signal(32, 12, "dark"), "legend.dark"],
    [symbols.key(32, 12, "locked"), "legend.lock"],
  ];
  const item = ([symbol, key]) =>
    html("li", {}, svg("svg", { class: "symbol", width: 64, height: 24 }, symbol), t(key));
  const list = html("ul", {}, entries.map(item));
  return html("details", { class: "legend" }, html("summary", {}, t("legend")), list);
}
