// The forms of rule F: reset, general reset, and declaring what stands on a section.

import { desk } from "../desk.js";
import { html, row, table } from "../dom.js";
import { axles, said, t } from "../language.js";
import { moment } from "../moments.js";
import { always, checkField, choiceField, form, numberField, textField } from "./form.js";
import { factList } from "./sheet.js";

const MAX_AXLES = 1000;

const labelOf = (name) => said(desk.line.sections[name].label);
const countedSections = () => Object.values(desk.line.sections).filter(({ counted }) => counted);
const direct = (values) => values.kind === "direct";

export const countFacts = (shown) => [
  [t("axles_in"), html("b", {}, shown.axles)],
  shown.axles_unaccounted > Math.max(shown.axles, 0) && [t("unaccounted"), shown.axles_unaccounted],
  shown.entered_ms !== null && [t("since"), moment(shown.entered_ms)],
  shown.last_wheel_ms !== null && [
    t("last_wheel"),
    moment(shown.last_wheel_ms),
    ` ${t(shown.last_inward ? "inward" : "outward")}`,
  ],
];

const stillThere = (count) =>
  count > 0 && html("p", { class: "caution" }, t("still_there", { axles: axles(count) }));

/** Rule F1: what the dispatcher must have seen before acting on this section. */
export const sectionAsShown = (name) => ({
  revision: (picture) => picture.sections[name].revision,
  facts({ sections }) {
    const state = [labelOf(name), t(`state.${sections[name].state}`)];
    const counts = desk.line.sections[name].counted ? countFacts(sections[name]) : [];
    return [factList([state, ...counts]), stillThere(sections[name].axles_unaccounted)];
  },
});

const lineAsShown = {
  revision: (picture) => picture.revision,
  facts({ sections }) {
    const held = Object.entries(sections).filter(([, shown]) => shown.axles_unaccounted > 0);
    const rows = held.map(([name, { axles_unaccounted, entered_ms }]) =>
      row([labelOf(name), axles_unaccounted, entered_ms === null ? "–" : moment(entered_ms)]),
    );
    if (rows.length === 0) return html("p", {}, t("no_axles"));
    const total = held.reduce((sum, [, shown]) => sum + shown.axles_unaccounted, 0);
    return [table([t("section"), t("axles_in"), t("since")], rows), stillThere(total)];
  },
};

function resetFields(kinds, axlesLeft) {
  return [
    choiceField(
      "kind",
      t("reset_kind"),
      kinds.map((kind) => [kind, t(`reset.${kind}`)]),
    ),
    textField("reason", t("reason"), { needed: always }),
    textField("statement", t("found_clear"), { when: direct, needed: direct }),
    textField("witness", t("witness"), { when: direct, needed: axlesLeft }),
  ];
}

export function resetForm(section, local) {
  const { name } = section;
  const axlesLeft = () => desk.frame.picture.sections[name].axles_unaccounted > 0;
  return form({
    title: t(local ? "local_reset_of" : "reset_of", { section: labelOf(name) }),
    hint: local && t("local_reset_hint"),
    fields: resetFields(section.dead_end ? ["direct"] : ["sweep", "direct"], axlesLeft),
    submit: t(local ? "order_local_reset" : "confirm_reset"),
    counted: sectionAsShown(name),
    actions: (values, { sections }) => [
      ["reset", { ...values, section: name, local, revision: sections[name].revision }],
    ],
  });
}

// Fields for sections go by number: a section's name could be that of another field.
const axleFields = (sections, label, more) =>
  sections.map(({ name }, index) =>
    numberField(`axles${index}`, label(labelOf(name)), { max: MAX_AXLES, ...more(name) }),
  );

export function generalResetForm() {
  const now = desk.frame.picture.sections;
  const doubtful = countedSections().filter(({ name }) => now[name].state !== "clear");
  const staying = axleFields(
    doubtful,
    (section) => t("axles_that_stay", { section }),
    (name) => ({
      min: 1,
      initial: now[name].axles > 0 ? now[name].axles : null,
    }),
  );
  const erases = (values) =>
    doubtful.some(({ name }, n) => now[name].axles_unaccounted > 0 && !values[`axles${n}`]);
  return form({
    title: t("general_reset"),
    hint: t("general_reset_hint"),
    fields: [
      ...resetFields(["sweep", "direct"], erases),
      textField("manager", t("manager"), { needed: always }),
      ...staying,
    ],
    submit: t("confirm_general_reset"),
    counted: { ...lineAsShown, madeFrom: desk.frame.picture, anew: generalResetForm },
    actions({ kind, reason, statement, witness, manager, ...counts }, { revision }) {
      const stay = doubtful.map(({ name }, index) => [name, counts[`axles${index}`]]);
      const standing = Object.fromEntries(stay.filter(([, count]) => count));
      return [["general-reset", { kind, reason, statement, witness, manager, standing, revision }]];
    },
  });
}

export function declareForm(section) {
  const { name } = section;
  const min = desk.frame.picture.sections[name].uncommissioned ? 0 : 1;
  const ends = section.ends.map((end) => desk.line.ends[end]);
  const headings = ends.map((end) => [end.outward, t("toward", end)]);
  return form({
    title: t("declare_on", { section: labelOf(name) }),
    fields: [
      numberField("axles", t("axles_standing"), { min, max: MAX_AXLES, needed: always }),
      choiceField("heading", t("heading"), [["", t("not_known")], ...headings], {
        when: (values) => values.axles > 0 && ends.length > 0,
      }),
      textField("statement", t("how_known"), { needed: always }),
    ],
    submit: t("confirm_declaration"),
    counted: sectionAsShown(name),
    actions: (values, { sections }) => [
      [
        "declare",
        {
          ...values,
          heading: values.heading || null,
          section: name,
          revision: sections[name].revision,
        },
      ],
    ],
  });
}

export function commissioningForm(sections) {
  return form({
    title: t("commission"),
    hint: t("commission_hint"),
    fields: [
      textField("statement", t("how_known"), { needed: always }),
      ...axleFields(
        sections,
        (section) => section,
        () => ({ min: 0 }),
      ),
      checkField("rest", t("rest_is_clear"), {
        needed: (values) => sections.every((_, index) => values[`axles${index}`] === null),
      }),
    ],
    submit: t("confirm_declaration"),
    counted: lineAsShown,
    actions: ({ statement, rest, ...counts }, picture) =>
      sections
        .map(({ name }, index) => [name, counts[`axles${index}`] ?? (rest ? 0 : null)])
        .filter(([name, count]) => count !== null && picture.sections[name].uncommissioned)
        .map(([section, count]) => [
          "declare",
          { section, axles: count, statement, revision: picture.sections[section].revision },
        ]),
  });
}
