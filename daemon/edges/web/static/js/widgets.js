// Small parts that the tabs share. Those that change give `{element, update}`.

import { h, keyedList, show } from "./dom.js";

export const card = (title, ...children) =>
  h("section", { class: "card stack" }, title && h("h2", {}, title), ...children);

export const button = (label, onclick) => h("button", { type: "button", onclick }, label);

export const field = (label, input, wide = false) =>
  h("label", { class: wide ? "field wide" : "field" }, h("span", { class: "caption" }, label), input);

export const numberInput = (attributes = {}) => h("input", { type: "number", step: "any", ...attributes });

export const select = (options, attributes = {}) =>
  h("select", attributes, options.map(([value, label]) => h("option", { value }, label)));

export function form(submit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return h("form", { class: "row", onsubmit }, ...children);
}

/** A row of buttons, of which one is pressed. `options` are pairs of value and label. */
export function choice(label, options, choose) {
  const buttons = options.map(([value, text]) => button(text, () => choose(value)));
  return {
    element: h("div", { class: "choice", role: "group", "aria-label": label }, buttons),
    update: (chosen) => buttons.forEach((each, n) => each.setAttribute("aria-pressed", options[n][0] === chosen)),
  };
}

/** Labelled values. Takes rows of label, text and tone; a row that is false is left out. */
export function facts() {
  const element = h("dl", { class: "facts live" });
  const list = keyedList(element, ([label]) => label, ([label]) => {
    const value = h("dd", { class: "value" });
    return { element: h("div", {}, h("dt", {}, label), value), update: ([, ...shown]) => show(value, ...shown) };
  });
  return { element, update: (rows) => list(rows.filter(Boolean)) };
}

function fill(cell, content) {
  if (cell.classList.contains("bar")) cell.firstChild.style.setProperty("--at", `${content ?? 0}%`);
  else show(cell, ...(Array.isArray(content) ? content : [content ?? ""]));
}

/**
 * `columns` are pairs of heading and kind: number, short, long or bar. A row is
 * `{key, cells, current}`, and a cell is a text, a pair of text and tone, or a bar's per cent.
 */
export function table(columns, classes = "live") {
  const body = h("tbody");
  const head = h("tr", {}, columns.map(([label, kind]) => h("th", { class: kind, scope: "col" }, label)));
  const update = keyedList(body, (row) => row.key, () => {
    const cells = columns.map(([label, kind]) =>
      h("td", { class: kind, "data-label": label }, kind === "bar" && h("div", { class: "meter" })));
    const element = h("tr", {}, cells);
    return {
      element,
      update(row) {
        element.classList.toggle("current", Boolean(row.current));
        cells.forEach((cell, n) => fill(cell, row.cells[n]));
      },
    };
  });
  return { element: h("table", { class: classes }, h("thead", {}, head), body), update };
}

/** Shows a long list a page at a time. `slice(items)` gives the page; `turned` redraws. */
export function pager(size, turned) {
  let page = 0;
  const turn = (to) => {
    page = to;
    turned();
  };
  const place = h("span", { class: "soft" });
  const [back, on] = [button("Previous", () => turn(page - 1)), button("Next", () => turn(page + 1))];
  const element = h("div", { class: "row", hidden: true }, back, on, place);
  function slice(items) {
    const last = Math.max(Math.ceil(items.length / size) - 1, 0);
    page = Math.min(page, last);
    [element.hidden, back.disabled, on.disabled] = [last === 0, page === 0, page === last];
    const shown = items.slice(page * size, (page + 1) * size);
    show(place, `${page * size + 1} to ${page * size + shown.length} of ${items.length}`);
    return shown;
  }
  return { element, slice, rewind: () => turn(0) };
}
