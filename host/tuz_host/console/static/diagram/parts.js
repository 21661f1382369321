// A part of the diagram is a group that stays in place, so that it keeps the keyboard's focus, and
// draws itself again only when what it shows has changed.

import { refill, svg } from "../dom.js";
import { axles, said, t, timeLeft } from "../language.js";
import * as symbols from "./symbols.js";

export class Parts {
  #updates = [];

  /** `open(kind, name, node)` is called for a click; without it the diagram is only a picture. */
  constructor(line, open) {
    this.line = line;
    this.open = open;
  }

  /**
   * `read(picture, nowMs)` picks what the part shows; `draw` and `describe` get that.
   * `opens` is [kind, name]. A `minor` part is no tab stop: another leads to the same sheet.
   */
  add({ id, read, draw, describe, opens, minor = false }) {
    const node = svg("g", { "data-part": id, role: "img" });
    if (this.open && opens) this.#makeButton(node, opens, minor);
    this.#updates.push((frame) => {
      const shown = read(frame.picture, frame.now_ms);
      refill(node, shown, () => {
        node.setAttribute("aria-label", describe(shown));
        return [svg("title", {}, describe(shown)), draw(shown)];
      });
    });
    return node;
  }

  update(frame) {
    for (const update of this.#updates) update(frame);
  }

  #makeButton(node, opens, minor) {
    const open = () => this.open(...opens, node);
    node.classList.add("clickable");
    node.addEventListener("click", open);
    if (minor) return;
    node.setAttribute("role", "button");
    node.setAttribute("tabindex", "0");
    node.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      open();
    });
  }

  /** `draw` gets the section's picture, with `alarm`, `resetLeft` and what `also` picks. */
  section(name, draw, also = () => null) {
    const read = (picture, nowMs) => {
      const shown = picture.sections[name];
      const until = shown.local_reset_until_ms;
      const alarm = picture.alarms.some((standing) => standing.subject === name);
      return { ...shown, alarm, resetLeft: until && timeLeft(until, nowMs), also: also(picture) };
    };
    const describe = (shown) => `${said(this.line.sections[name].label)}: ${sectionWords(shown)}`;
    return this.add({ id: name, read, draw, describe, opens: ["section", name] });
  }

  /** The key's symbol is centred on `x`, and its words follow. */
  lock(name, place, x, y) {
    const read = ({ locks }, nowMs) => {
      const { state, until_ms } = locks[name];
      return { state, words: t(`lock.${state}`, { left: timeLeft(until_ms, nowMs) }) };
    };
    const draw = ({ state, words }) => [
      symbols.hitArea(x - 14, y - 12, 98, 24),
      symbols.key(x, y, state),
      symbols.label(x + 13, y + 4, `lock ${state}`, state === "locked" ? name : words),
    ];
    const describe = ({ words }) => `${name}: ${words}`;
    return this.add({ id: name, read, draw, describe, opens: ["place", place], minor: true });
  }
}

export function sectionWords(shown) {
  const words = [t(`state.${shown.state}`), shown.axles && axles(shown.axles)];
  return [...words, shown.blocked !== null && t("blocked")].filter(Boolean).join(" · ");
}

export const magnetWords = (name, { commanded, proven }) =>
  t("magnet_is", { name, commanded: t(`position.${commanded}`), proven: t(`position.${proven}`) });

export const signalWords = (points, state) =>
  t(state === "lit" ? `signal.${points.kind}.lit` : `signal.${state}`);
