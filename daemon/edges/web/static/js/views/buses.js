// Each device's health, by bus. The counts run from the daemon's start.

import { h, show } from "../dom.js";
import { count, NONE, quantity } from "../format.js";
import { below } from "../summary.js";
import { card, pager, table } from "../widgets.js";

const COUNTERS = { requests: "Requests", timeouts: "Timeouts", bad_frames: "Bad frames", refusals: "Refusals" };
const COLUMNS = [["Device"], ["State", "short"], ...[...Object.values(COUNTERS), "Failed"].map((label) => [label, "number"])];

function row(state, device) {
  const point = below(state, `devices/${device}`);
  const [requests, ...failures] = Object.keys(COUNTERS).map((key) => point(key)?.value);
  const failed = requests ? quantity((100 * failures.reduce((a, b) => a + b)) / requests, "%", 1) : NONE;
  const online = point("online")?.value ? ["online"] : ["offline", "warning"];
  return { key: device, cells: [device, online, requests, ...failures, failed] };
}

function busCard(name, bus) {
  let state;
  const [list, pages, tally] = [table(COLUMNS, "folding even live"), pager(25, () => update(state)), h("p", { class: "live" })];
  function update(next) {
    state = next;
    const isOnline = (device) => state.points[`devices/${device}/online`]?.value;
    const offline = bus.devices.filter((device) => !isOnline(device));
    const all = count(bus.devices.length, "device");
    show(tally, ...(offline.length ? [`${offline.length} of ${all} offline`, "warning"] : [`${all} online`]));
    list.update(pages.slice([...offline, ...bus.devices.filter(isOnline)]).map((device) => row(state, device)));
  }
  const title = h("div", { class: "row" }, h("h2", {}, name), h("span", { class: "tag" }, bus.scheme));
  return { element: card(null, h("div", { class: "row spread" }, title, tally), list.element, pages.element), update };
}

export function buses(site) {
  const cards = Object.entries(site.buses).map(([name, bus]) => busCard(name, bus));
  return {
    element: h("div", { class: "stack" }, cards.map((each) => each.element)),
    update: (state) => cards.forEach((each) => each.update(state)),
  };
}
