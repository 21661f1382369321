// The faults that stand, worst first, each with what to do (rule G3).

import { desk } from "../desk.js";
import { button, fill, html, refill, row, table } from "../dom.js";
import { dateAndTime, said, t } from "../language.js";
import { moment } from "../moments.js";

const CLASS_STYLES = { danger: "danger", stopping: "caution", notice: "quiet" };

function faultRow(fault) {
  return row([
    html(
      "span",
      { class: `chip ${CLASS_STYLES[fault.fault_class]}` },
      t(`class.${fault.fault_class}`),
    ),
    moment(fault.since_ms),
    html("b", {}, said(fault.label)),
    [said(fault.cause), html("small", {}, [fault.code, fault.detail].filter(Boolean).join(": "))],
    said(fault.remedy),
  ]);
}

export function faultsPage() {
  const [list, printed] = [html("div"), html("p", { class: "print-only" })];
  const headings = ["class", "since", "where", "cause", "remedy"].map((key) => t(key));
  function frame() {
    const { faults } = desk.frame.picture;
    fill(printed, dateAndTime(desk.frame.time));
    refill(list, faults, () =>
      faults.length
        ? table(headings, faults.map(faultRow))
        : html("p", { class: "hint" }, t("no_faults")),
    );
  }
  const bar = html(
    "div",
    { class: "bar" },
    html("h2", {}, t("page.faults")),
    button(t("print"), () => print()),
  );
  return { node: html("div", { class: "listing live" }, bar, printed, list), frame };
}
