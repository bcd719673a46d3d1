// Every sensor, a page at a time, from the signal on the wire to the value that control uses.

import { h, show } from "../dom.js";
import { count, doubted, quantity } from "../format.js";
import { card, field, pager, table } from "../widgets.js";

const COLUMNS = [
  ["Sensor"], ["Raw", "number"], ["Corrected", "number"], ["Uncertainty, 95 %", "number"],
  ["Quality", "short"], ["Device"], ["Note", "long"],
];

function row(site, state, name) {
  const [point, raw] = [state.points[`sensors/${name}`] ?? {}, state.raw[name]];
  const digits = point.unit === "°C" ? 2 : undefined;
  const cells = [
    name,
    quantity(raw?.value, raw?.unit, raw?.unit === "°C" ? 2 : undefined),
    quantity(point.value, point.unit, digits),
    (point.uncertainty == null ? "" : "± ") + quantity(point.uncertainty, point.unit === "°C" ? "K" : point.unit, digits),
    [point.quality, doubted(point) ? "warning" : null],
    site.sensors[name].device,
    point.reason,
  ];
  return { key: name, cells };
}

export function sensors(site, first) {
  let state = first;
  const names = Object.keys(site.sensors);
  const [list, pages, tally] = [table(COLUMNS, "folding live"), pager(50, () => update(state)), h("p", { class: "soft live" })];
  const search = h("input", { type: "search", oninput: pages.rewind });
  const onlyPoor = h("input", { type: "checkbox", onchange: pages.rewind });

  function update(next) {
    state = next;
    const sought = search.value.trim().toLowerCase();
    const poor = names.filter((name) => doubted(state.points[`sensors/${name}`]));
    const found = (onlyPoor.checked ? poor : names).filter((name) =>
      !sought || `${name} ${site.sensors[name].device}`.toLowerCase().includes(sought));
    show(tally, `${count(names.length, "sensor")}, ${poor.length} not good` + (found.length < names.length ? `; ${found.length} found` : ""));
    list.update(pages.slice(found).map((name) => row(site, state, name)));
  }
  const filters = h("div", { class: "row" }, field("Find a sensor or device", search, true), h("label", {}, onlyPoor, " Only those not good"));
  return { element: card(null, h("div", { class: "row spread" }, h("h2", {}, "Sensors"), tally), filters, list.element, pages.element), update };
}
