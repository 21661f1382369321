// The books: views of the journal that can be filtered, printed and saved.

import { address } from "../api.js";
import { button, fill, html, labelled, row, select, table } from "../dom.js";
import { dateAndTime, language, said, t } from "../language.js";
import { loader } from "./loading.js";

const BOOKS = ["work", "counted", "maintenance", "handovers", "all"];
const PAGE = 200;
const MAX_SHOWN = 5000;

/** The start of a date input's day, or of one so many days later, in the browser's time zone. */
export function dayStart(value, later = 0) {
  const date = new Date(`${value}T00:00`);
  date.setDate(date.getDate() + later);
  return date.toJSON();
}

const entryRow = ({ number, time, kind, code, kind_label, text, who, counter }) =>
  row([number, dateAndTime(time), said(kind_label), said(text), who, counter], {
    class: code !== "fault.gone" && kind,
  });

export function booksPage() {
  const book = select(BOOKS.map((name) => [name, t(`book.${name}`)]));
  const [from, to] = [0, 1].map(() => html("input", { type: "date", max: "9999-01-01" }));
  const [who, text] = [0, 1].map(() => html("input", { type: "search", maxlength: 200, size: 12 }));
  const csv = html("a", { class: "button" }, t("save_csv"));
  const [list, printed] = [html("div"), html("p", { class: "print-only" })];
  const headings = ["number", "time", "kind", "entry", "name", "counter"].map((key) => t(key));
  let shown = [];

  const load = loader("/book", (page, query) => {
    shown = [...(query.before ? shown : []), ...(page ?? []).reverse()];
    const older = button(t("older"), () => load({ ...query, before: shown.at(-1).number }));
    const more = page?.length === PAGE;
    fill(
      list,
      shown.length > 0 && table(headings, shown.map(entryRow), { class: "book" }),
      page && shown.length === 0 && html("p", { class: "hint" }, t("no_entries")),
      more &&
        html("p", { class: "hint" }, t("more_entries"), " ", shown.length < MAX_SHOWN && older),
    );
  });
  function search(event) {
    event?.preventDefault();
    const [since, until] = [dayStart(from.value), dayStart(to.value, 1)];
    const query = { book: book.value, since, until, who: who.value, text: text.value };
    const given = [
      t(`book.${book.value}`),
      [from.value, to.value].filter(Boolean).join(" – "),
      who.value,
      text.value,
    ];
    fill(printed, given.filter(Boolean).join(" · "));
    csv.href = address("/book.csv", { ...query, language });
    load({ ...query, limit: PAGE });
  }
  search();
  const filter = html(
    "form",
    { class: "bar filter", oninput: search, onsubmit: search },
    labelled(t("book"), book),
    labelled(t("from"), from),
    labelled(t("to"), to),
    labelled(t("name"), who),
    labelled(t("contains"), text),
    html(
      "div",
      { class: "tools" },
      html("button", {}, t("refresh")),
      button(t("print"), () => print()),
      csv,
    ),
  );
  return { node: html("div", { class: "listing" }, filter, printed, load.problem, list) };
}
