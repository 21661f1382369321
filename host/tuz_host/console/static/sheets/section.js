// What a click on a piece of track offers.

import { desk, mayDispatch } from "../desk.js";
import { keyName } from "../diagram/open-line.js";
import { said, t } from "../language.js";
import { moment } from "../moments.js";
import { grantChoices } from "./end.js";
import { form, textField } from "./form.js";
import { countFacts, declareForm, resetForm } from "./resets.js";
import { menu } from "./sheet.js";

function blockForm({ name, label }) {
  return form({
    title: t("block_of", { section: said(label) }),
    fields: [textField("reason", t("reason"))],
    submit: t("confirm_block"),
    actions: ({ reason }) => [["block", { section: name, reason }]],
  });
}

/** A track offers its own ways out; the open line those of the stations at its ends. */
function requests(section, picture) {
  const { ends, stations } = desk.line;
  if (section.kind === "line")
    return section.ends.flatMap((end) => grantChoices(ends[end], picture));
  const station = stations[section.place];
  const track = station?.tracks.find((candidate) => candidate.section === section.name);
  return track ? station.ends.flatMap((end) => grantChoices(ends[end], picture, track.name)) : [];
}

function ownChoices(section, shown) {
  const hasLocalReset = section.ends.some((end) => desk.line.ends[end].local_reset);
  const resettable = section.counted && shown.state !== "clear";
  return [
    shown.blocked === null
      ? { label: `${t("block")}…`, form: () => blockForm(section) }
      : { label: t("unblock"), action: ["unblock", { section: section.name }] },
    resettable && { label: `${t("reset")}…`, form: () => resetForm(section, false) },
    resettable &&
      hasLocalReset && {
        label: `${t("order_local_reset")}…`,
        form: () => resetForm(section, true),
      },
    shown.state === "disturbed" && { label: `${t("declare")}…`, form: () => declareForm(section) },
  ];
}

export function sectionSheet(name) {
  const section = desk.line.sections[name];
  const facts = ([shown, faults]) => [
    [t("state"), t(`state.${shown.state}`)],
    ...faults.map((fault) => [t("cause"), said(fault.cause), " ", said(fault.remedy)]),
    ...(section.counted ? countFacts(shown) : []),
    shown.blocked !== null && [t("blocked_because"), shown.blocked || "–"],
    shown.grant && [
      t("grant"),
      t("grant_from", { ...desk.line.ends[shown.grant.end], ...shown.grant }),
    ],
    shown.key && [keyName(section), t("key_seen", shown.key), ", ", moment(shown.key.at_ms)],
    section.neighbour && [t("neighbour"), section.neighbour],
  ];
  return menu({
    title: said(section.label),
    shown: ({ sections, faults }) => [
      sections[name],
      faults.filter(({ subject }) => subject === name),
    ],
    facts,
    choices: (picture) => [
      ...requests(section, picture),
      ...(mayDispatch(name) ? ownChoices(section, picture.sections[name]) : []),
    ],
  });
}
