// The sheet that opens beside the thing that was clicked. It is not modal: the diagram stays live
// next to it, and it can never cover an alarm.
//
// A view is { title, body, update }, where `update` is called with every frame.

import { desk, on } from "../desk.js";
import { button, byId, fill, html, refill } from "../dom.js";
import { t } from "../language.js";
import { act } from "../session.js";

const CHANGED_CHOICES_MS = 600;
const answer = html("p", { class: "refusal", role: "alert" });
let [view, opener, busy] = [null, null, false];

export function openSheet(next, from = opener) {
  const sheet = byId("sheet");
  if (from && from !== opener) {
    const { left, width } = from.getBoundingClientRect();
    sheet.classList.toggle("left", left + width / 2 > innerWidth / 2);
    opener?.classList.remove("chosen");
    from.classList.add("chosen");
  }
  [view, opener] = [next, from];
  const title = html("h2", { id: "sheet-title", tabindex: -1 }, view.title);
  const close = button("×", closeSheet, { class: "close", "aria-label": t("close") });
  fill(sheet, html("header", {}, title, close), view.body, fill(answer));
  view.update?.();
  sheet.show();
  // Never a button: a key that is still held down must not act.
  (sheet.querySelector("[data-first]") ?? title).focus();
}

export function closeSheet() {
  if (!view) return;
  fill(byId("sheet")).close();
  opener?.classList.remove("chosen");
  opener?.focus();
  [view, opener] = [null, null];
}

/** Sends actions, given as [name, body], in turn. A refusal stops them and stays on the sheet. */
export const carryOut = (...actions) =>
  attempt(async () => {
    for (const [name, body] of actions) await act(name, body);
  });

/** Closes the sheet if `work` succeeds, and otherwise shows why not. */
export async function attempt(work) {
  if (busy) return;
  const asking = view;
  busy = true;
  fill(answer);
  try {
    await work();
    if (view === asking) closeSheet();
  } catch (problem) {
    // A refusal must be seen even if its sheet has been closed meanwhile.
    if (!view) openSheet({ title: asking.title });
    fill(answer, view === asking ? problem.message : `${asking.title}: ${problem.message}`);
    answer.scrollIntoView({ block: "nearest" });
  } finally {
    busy = false;
  }
}

/** Pairs of a name and what is known of it; pairs that are false are left out. */
export const factList = (facts) =>
  html(
    "dl",
    { class: "facts" },
    facts.filter(Boolean).map(([name, ...value]) => [html("dt", {}, name), html("dd", {}, value)]),
  );

/** Buttons that have just changed under the pointer must not take a click meant for another. */
function pause(fieldset) {
  fieldset.disabled = true;
  setTimeout(() => fieldset.removeAttribute("disabled"), CHANGED_CHOICES_MS);
}

/**
 * A view of facts and of the choices that they leave: { label, action } acts at once, and
 * { label, form } leads on. `shown` picks from the picture what `facts` gets.
 */
export function menu({
  title,
  shown,
  facts,
  choices,
  send = carryOut,
  otherwise = t("nothing_to_do"),
}) {
  const [factsNode, choicesNode] = [html("div"), html("fieldset", { class: "choices" })];
  const choice = ({ label, action, form, primary }) =>
    button(label, () => (form ? openSheet(form()) : send(action)), {
      class: primary && "primary",
    });
  function update() {
    const { picture } = desk.frame;
    const [data, offered] = [shown(picture), choices(picture).filter(Boolean)];
    refill(factsNode, data, () => factList(facts(data)));
    refill(choicesNode, offered, () => {
      if (choicesNode.hasChildNodes()) pause(choicesNode);
      return offered.length ? offered.map(choice) : html("p", { class: "hint" }, otherwise);
    });
  }
  return { title, body: [factsNode, choicesNode], update };
}

export const updateSheet = () => view?.update?.();

export function startSheets() {
  on("frame", updateSheet);
  on("setup", closeSheet);
  addEventListener("hashchange", closeSheet);
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !byId("sign-in").open) closeSheet();
  });
}
