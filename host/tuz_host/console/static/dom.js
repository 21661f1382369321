// Builds elements. Strings become text nodes and nothing is parsed as markup, so nobody's text
// can become code.

const SVG = "http://www.w3.org/2000/svg";

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value === true) node.setAttribute(name, "");
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  return fill(node, children);
}

export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS(SVG, tag), attributes, children);

export const byId = (id) => document.getElementById(id);

/** Replaces a node's children. Lists are flattened; false, null and "" are left out. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

const shown = new WeakMap();

/** Fills a node only when `data` has changed, so that focus and half-made clicks survive. */
export function refill(node, data, render) {
  const key = JSON.stringify(data);
  if (shown.get(node) === key) return;
  fill(node, render());
  shown.set(node, key);
}

export const button = (label, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, label);

export const labelled = (label, control) => html("label", {}, html("span", {}, label), control);

export const select = (options, attributes = {}) =>
  html(
    "select",
    attributes,
    options.map(([value, label]) => html("option", { value }, label)),
  );

export const row = (cells, attributes = {}) =>
  html(
    "tr",
    attributes,
    cells.map((cell) => html("td", {}, cell)),
  );

export const table = (headings, rows, attributes = {}) =>
  html(
    "table",
    attributes,
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        headings.map((text) => html("th", { scope: "col" }, text)),
      ),
    ),
    html("tbody", {}, rows),
  );
