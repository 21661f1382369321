// The diagram at a past moment. It is framed and labelled so that it cannot pass for the live one,
// and nothing on it can be clicked.

import { desk } from "../desk.js";
import { diagram } from "../diagram/diagram.js";
import { button, fill, html, labelled } from "../dom.js";
import { dateAndTime, inputValue, said, t } from "../language.js";
import { eventItems, loader } from "./loading.js";
import { chips, lineNotes } from "./panel.js";

export function replayPage() {
  const track = diagram(desk.line, null);
  const [stamp, notes] = [html("strong"), html("div", { class: "chips" })];
  const events = html("ol", { class: "events" });
  const past = html(
    "div",
    { class: "past" },
    html("div", { class: "stamp" }, stamp, notes),
    track.node,
    events,
  );
  const input = html("input", { type: "datetime-local", step: 1, max: "9999-01-01T00:00" });
  let [atMs, shown] = [+new Date(desk.frame.time), null];

  const load = loader("/replay", (replay) => {
    shown = replay;
    past.hidden = !replay;
    if (!replay) return;
    const { time, picture } = replay.frame;
    atMs = +new Date(time);
    if (document.activeElement !== input) input.value = inputValue(time);
    const alarms = picture.alarms.map((alarm) => ["danger", `${t("alarm")}: ${said(alarm.text)}`]);
    fill(stamp, t("replay_of", { time: dateAndTime(time) }));
    fill(notes, chips([...alarms, ...lineNotes(picture)]));
    fill(events, eventItems(replay.entries));
    track.show(replay.frame);
  });
  function goTo(time) {
    const at = time && new Date(time).toJSON();
    if (!at) return;
    atMs = +new Date(at);
    load({ at });
  }
  const step = (label, seconds) => button(label, () => goTo(atMs + seconds * 1000));
  input.addEventListener("change", () => goTo(input.value));
  goTo(atMs);
  const steps = [
    step("−10 min", -600),
    step("−1 min", -60),
    button(t("previous_entry"), () => goTo(shown?.previous)),
    button(t("next_entry"), () => goTo(shown?.next)),
    step("+1 min", 60),
    step("+10 min", 600),
  ];
  const bar = html(
    "div",
    { class: "bar filter" },
    labelled(t("moment"), input),
    html("div", { class: "tools" }, steps),
  );
  return { node: html("div", { class: "panel" }, bar, load.problem, past), close: track.close };
}
