// What concerns the whole line: single-train working, handovers and maintenance (rule G).

import { desk, mayDispatch, mayEnterWork } from "../desk.js";
import { t } from "../language.js";
import { moment } from "../moments.js";
import { always, checkField, choiceField, form, numberField, textField } from "./form.js";
import { menu } from "./sheet.js";

const MAX_WORK_MINUTES = 366 * 24 * 60;

export const singleTrainWords = (split) =>
  split.length ? t("single_train_split", { split: split.join(", ") }) : t("single_train_whole");

function startSingleTrain() {
  const stations = Object.values(desk.line.stations).filter(
    ({ ends, tracks }) => ends.length > 1 && tracks.length > 1,
  );
  const splits = (values) => stations.filter((_, index) => values[`split${index}`]);
  const isSplit = (values) => splits(values).length > 0;
  return form({
    title: t("single_train"),
    hint: t("single_train_hint"),
    fields: [
      ...stations.map(({ name }, index) => checkField(`split${index}`, t("split_at", { name }))),
      checkField("routes_secured", t("routes_secured"), { needed: always }),
      checkField("stop_blocks_locked", t("stop_blocks_locked"), { when: isSplit, needed: isSplit }),
    ],
    submit: t("start_single_train"),
    actions({ routes_secured, stop_blocks_locked, ...values }) {
      const split = splits(values).map(({ name }) => name);
      return [["start-single-train", { split, routes_secured, stop_blocks_locked }]];
    },
  });
}

export function singleTrainSheet() {
  const split = desk.frame.picture.single_train;
  if (split === null) return startSingleTrain();
  return form({
    title: t("single_train"),
    hint: singleTrainWords(split),
    fields: [],
    submit: t("end_single_train"),
    actions: () => [["end-single-train", {}]],
  });
}

export function handOverSheet() {
  const own = desk.session.districts;
  const all = [["", t("whole_line")], ...desk.line.districts.map(({ name }) => [name, name])];
  const districts = own.length ? own.map((name) => [name, name]) : all;
  return form({
    title: t("hand_over"),
    fields: [
      textField("to", t("hand_over_to"), { needed: always }),
      choiceField("district", t("district"), districts, { when: () => all.length > 1 }),
    ],
    submit: t("confirm_hand_over"),
    actions: (values) => [["hand-over", values]],
  });
}

function startWork() {
  const initial = mayDispatch() ? desk.session.name : null;
  return form({
    title: t("start_work"),
    fields: [
      textField("task", t("task"), { needed: always }),
      numberField("minutes", t("minutes"), { min: 1, max: MAX_WORK_MINUTES, needed: always }),
      textField("precautions", t("precautions"), { needed: always }),
      textField("consent", t("consenting_dispatcher"), { needed: always, initial }),
    ],
    submit: t("confirm_work"),
    actions: (values) => [["start-maintenance", values]],
  });
}

export function maintenanceSheet() {
  const end = ({ work }) => ({
    label: t("end_work", { work }),
    action: ["end-maintenance", { work }],
  });
  return menu({
    title: t("maintenance"),
    shown: (picture) => picture.maintenance,
    facts: (works) =>
      works.map((work) => [t("work_number", work), t("work_words", work), moment(work.since_ms)]),
    choices: ({ maintenance }) =>
      mayEnterWork()
        ? [{ label: `${t("start_work")}…`, form: startWork }, ...maintenance.map(end)]
        : [],
  });
}
