// Forms, and the second step of a counted action.
//
// That step shows the track as it is at that moment, and its confirmation quotes that picture's
// revision. If the track changes, the page voids it at once, and the supervisor would refuse it too.

import { desk } from "../desk.js";
import { button, fill, html, labelled, refill, select } from "../dom.js";
import { t } from "../language.js";
import { carryOut, closeSheet, factList, openSheet } from "./sheet.js";

const MAX_TEXT = 2000;

// A field is { name, label, node, control, value(), words() }, and may have `when` and `needed`,
// which get all the values and say whether it is shown and whether it must be filled in.

function field(name, label, control, more) {
  const value = () => control.value.trim();
  return { name, label, control, node: labelled(label, control), value, words: value, ...more };
}

export const always = () => true;

export const textField = (name, label, { initial, ...more } = {}) =>
  field(
    name,
    label,
    html("input", { name, maxlength: MAX_TEXT, pattern: ".*\\S.*", value: initial }),
    more,
  );

export function numberField(name, label, { min, max, initial, ...more }) {
  const control = html("input", { name, type: "number", min, max, step: 1, value: initial });
  const value = () => (control.value === "" ? null : Number(control.value));
  const made = field(name, label, control, { value, ...more });
  made.node.className = "number";
  return made;
}

export function choiceField(name, label, options, more = {}) {
  const control = select(options, { name });
  const words = () => control.selectedOptions[0].text;
  return field(name, label, control, { value: () => control.value, words, ...more });
}

export function checkField(name, label, more = {}) {
  const control = html("input", { name, type: "checkbox" });
  const node = html("label", { class: "check" }, control, html("span", {}, label));
  return {
    name,
    label,
    control,
    node,
    value: () => control.checked,
    words: () => control.checked && "✓",
    ...more,
  };
}

/**
 * `actions(values, picture)` gives what to send. With `counted` there are two steps:
 * `counted.revision(picture)` says what must not change, `counted.facts(picture)` what to show.
 * If the fields themselves follow from a picture, that is `counted.madeFrom`, and `counted.anew()`
 * makes the form again.
 */
export function form({ title, hint, fields, submit, actions, counted }) {
  const facts = html("div");
  const shownFields = () => fields.filter(({ node }) => !node.hidden);
  const read = (some) => Object.fromEntries(some.map(({ name, value }) => [name, value()]));
  function adapt() {
    const values = read(fields);
    for (const { node, control, when, needed } of fields) {
      node.hidden = control.disabled = when ? !when(values) : false;
      control.required = needed?.(values) ?? false;
    }
  }
  function onsubmit(event) {
    event.preventDefault();
    const picture = counted?.madeFrom ?? desk.frame.picture;
    const planned = actions(read(shownFields()), picture);
    if (!counted) return carryOut(...planned);
    const entered = shownFields().map(({ label, words }) => words() && [label, words()]);
    return openSheet(
      confirmation({ title, submit, counted, entered, planned, picture, back: view }),
    );
  }
  const body = html(
    "form",
    { onsubmit, oninput: adapt, autocomplete: "off" },
    counted && html("p", { class: "step" }, t("step_one")),
    facts,
    hint && html("p", { class: "hint" }, hint),
    fields.map(({ node }) => node),
    html(
      "div",
      { class: "buttons" },
      button(t("cancel"), closeSheet),
      html("button", { class: "primary" }, counted ? t("continue") : submit),
    ),
  );
  function update() {
    const { picture } = desk.frame;
    if (counted) refill(facts, counted.revision(picture), () => counted.facts(picture));
  }
  const view = { title, body, update };
  adapt();
  shownFields()[0]?.control.setAttribute("data-first", "");
  return view;
}

function confirmation({ title, submit, counted, entered, planned, picture, back }) {
  const voided = html("p", { class: "refusal", role: "alert" });
  const confirm = button(submit, send, { class: "grave" });
  let sending = false; // our own change voids nothing
  async function send(click) {
    // The second click of a double click on "Continue" is no confirmation.
    if (click.detail > 1 || sending) return;
    sending = true;
    await carryOut(...planned);
    sending = false;
  }
  const body = [
    html("p", { class: "step" }, t("step_two", { counter: picture.counter })),
    counted.facts(picture),
    factList(entered),
    voided,
    html(
      "div",
      { class: "buttons" },
      button(t("back"), () =>
        openSheet(voided.hasChildNodes() && counted.anew ? counted.anew() : back),
      ),
      confirm,
    ),
  ];
  function update() {
    if (
      sending ||
      confirm.disabled ||
      counted.revision(desk.frame.picture) === counted.revision(picture)
    )
      return;
    confirm.disabled = true;
    fill(voided, t("void"));
  }
  return { title, body, update };
}
