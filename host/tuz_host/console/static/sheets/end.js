// What a click on a direction arrow or a magnet offers: grants and orders at one end of a station.

import { desk, mayDispatch } from "../desk.js";
import { signalWords } from "../diagram/parts.js";
import { said, t } from "../language.js";
import { always, choiceField, form, textField } from "./form.js";
import { sectionAsShown } from "./resets.js";
import { menu } from "./sheet.js";

/** To request or withdraw at this end, from any of its tracks or `only` from one. */
export function grantChoices(end, picture, only) {
  if (!mayDispatch(end.line_section)) return [];
  const { grant } = picture.sections[end.line_section];
  if (grant?.end === end.name || picture.ends[end.name].own_request) {
    return [{ label: t("withdraw", end), action: ["withdraw", { end: end.name }] }];
  }
  if (desk.line.sections[end.line_section].working !== "reservation") return [];
  const { tracks } = desk.line.stations[end.station];
  const occupied = (name) =>
    picture.sections[tracks.find((track) => track.name === name).section]?.state === "occupied";
  return end.exits
    .filter(({ track }) => only === undefined || track === only)
    .map(({ track }) => ({
      label: t("request", { ...end, track }),
      action: ["request", { end: end.name, track }],
      primary: occupied(track),
    }));
}

function orderForm(end, movements) {
  return form({
    title: t("order_at", { end: said(end.label) }),
    hint: t("order_hint"),
    fields: [
      choiceField(
        "movement",
        t("movement"),
        movements.map((way) => [way, t(`movement.${way}`, end)]),
      ),
      textField("train", t("train")),
      textField("reason", t("reason"), { needed: always }),
    ],
    submit: t("confirm_order"),
    counted: sectionAsShown(end.line_section),
    actions: (values) => [["note-order", { ...values, end: end.name }]],
  });
}

function orderChoice(end, order) {
  const movements = [mayDispatch(end.line_section) && "leave", mayDispatch(end.station) && "enter"];
  if (order) {
    const cancel = { label: t("cancel_order"), action: ["cancel-order", { end: end.name }] };
    return movements.includes(order.movement) && cancel;
  }
  const own = movements.filter(Boolean);
  return own.length > 0 && { label: `${t("note_order")}…`, form: () => orderForm(end, own) };
}

function magnetsOf(end) {
  const main = [...end.exits.map((exit) => exit.magnet), end.limit_magnet, end.entry_magnet];
  return main.flatMap((name) => [name, desk.line.magnets[name]?.advance]).filter(Boolean);
}

function magnetFact(name, { commanded, proven }) {
  const words = t(`position.${commanded}`);
  const feedback = t("feedback_says", { proven: t(`position.${proven}`) });
  const role = t(`magnet.${desk.line.magnets[name].role}`);
  return [`${role} ${name}`, `${words}, ${commanded === proven ? t("proven") : feedback}`];
}

export function endSheet(name) {
  const end = desk.line.ends[name];
  const magnets = magnetsOf(end);
  const facts = ([{ order, points_track, signal }, state, positions]) => [
    [said(desk.line.sections[end.line_section].label), t(`state.${state}`)],
    order && [t("order"), t(`movement.${order.movement}`, end), order.train && ` (${order.train})`],
    end.points && [
      t("points", end.points),
      points_track === null ? t("no_end_position") : t("to_track", { track: points_track }),
    ],
    signal && [t("signal"), signalWords(end.points, signal)],
    ...magnets.map((magnet, index) => magnetFact(magnet, positions[index])),
  ];
  return menu({
    title: said(end.label),
    shown: (picture) => [
      picture.ends[name],
      picture.sections[end.line_section].state,
      magnets.map((magnet) => picture.magnets[magnet]),
    ],
    facts,
    choices: (picture) => [
      ...grantChoices(end, picture),
      orderChoice(end, picture.ends[name].order),
    ],
  });
}
