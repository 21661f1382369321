// What the pages that read the journal have in common.

import { get } from "../api.js";
import { fill, html } from "../dom.js";
import { clockTime, said } from "../language.js";

/**
 * Gives `load(query)`, which passes each answer to `show`. One request is under way at a time, and
 * only the newest waits. A failure is put into `load.problem`, a node, and `show` gets null.
 */
export function loader(path, show) {
  let [waiting, busy] = [null, false];
  async function load(query = {}) {
    waiting = query;
    if (busy) return;
    for (busy = true; waiting;) {
      const asked = waiting;
      waiting = null;
      const [answer, problem] = await get(path, asked).then(
        (found) => [found, null],
        (failure) => [null, failure],
      );
      fill(load.problem, problem?.message);
      try {
        show(answer, asked);
      } catch (error) {
        reportError(error);
      }
    }
    busy = false;
  }
  load.problem = html("p", { class: "refusal", role: "status" });
  return load;
}

/** The last few entries, newest first. */
export const eventItems = (entries) =>
  entries
    .map(({ time, kind, code, text, who }) =>
      html(
        "li",
        { class: code !== "fault.gone" && kind },
        html("time", {}, clockTime(time)),
        html("span", {}, said(text), who && html("small", {}, who)),
      ),
    )
    .reverse();
