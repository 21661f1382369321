// Shows the page that the address names. A page is { node, frame, second, close }: the three
// functions are optional, and called with each frame, each second and when the page goes.

import { desk, on } from "../desk.js";
import { byId, fill } from "../dom.js";
import { boardsPage } from "./boards.js";
import { booksPage } from "./books.js";
import { faultsPage } from "./faults.js";
import { graphPage } from "./graph.js";
import { panelPage } from "./panel.js";
import { replayPage } from "./replay.js";

export const PAGES = {
  panel: panelPage,
  faults: faultsPage,
  books: booksPage,
  graph: graphPage,
  replay: replayPage,
  boards: boardsPage,
};

export const currentPage = () =>
  Object.keys(PAGES).find((name) => location.hash === `#${name}`) ?? "panel";

let page = null;

function leave() {
  page?.close?.();
  page = null;
  fill(byId("page"));
}

function show() {
  if (!desk.frame) return;
  if (!page) {
    page = PAGES[currentPage()]();
    fill(byId("page"), page.node);
  }
  page.frame?.();
}

export function startRouter() {
  on("setup", leave);
  on("frame", show);
  on("second", () => document.hidden || page?.second?.());
  addEventListener("hashchange", () => {
    leave();
    show();
  });
}
