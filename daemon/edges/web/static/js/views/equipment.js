// What is seldom needed, folded away under the zones. A part is updated only while it is open.

import { h } from "../dom.js";
import { few } from "../format.js";
import { standing } from "../summary.js";
import { table } from "../widgets.js";
import { power } from "./power.js";
import { service } from "./service.js";

const FAN_TROUBLES = { "no-draught": "No draught", "proof-stuck": "Proof stuck", "read-back": "Does not follow" };
const any = (all) => Object.keys(all).length > 0;

function fans(site) {
  const list = table([["Fan"], ["State", "short"], ["Purpose", "long"]], "folding live");
  const row = (state) => ([name, { serves, zone }]) => {
    const on = state.points[`fans/${name}`]?.value;
    const [, trouble] = Object.entries(FAN_TROUBLES).find(([key]) => standing(state, `fans/${name}/${key}`)) ?? [];
    const word = trouble || on == null ? [trouble ?? "Not known", "warning"] : on ? "Running" : "Stopped";
    return { key: name, cells: [name, word, serves.length ? `Serves ${few(serves, 6)}` : `Mixes the air of ${zone}`] };
  };
  return { element: list.element, update: (state) => list.update(Object.entries(site.fans).map(row(state))) };
}

function contactOf(state, { alarm, sensor }) {
  const well = state.points[`sensors/${sensor}`]?.value;
  if (!well) return [well == null ? "Not read" : "Open", "critical"];
  return standing(state, alarm) ? ["Closed, awaits a reset", "critical"] : "Closed";
}

function interlocks(site) {
  const list = table([["Contact"], ["State", "short"], ["Holds off"], ["Note", "long"]], "folding live");
  function update(state) {
    const rows = site.interlocks.map((it) => ({ key: it.alarm, cells: [it.name, contactOf(state, it), it.zone ?? "All heat", it.message && `If open: ${it.message}`] }));
    const closed = state.points["site/fault-relay"]?.value;
    const relay = closed == null ? ["Not known", "warning"] : closed ? "Closed" : ["Open", "critical"];
    if (site.fault_relay) rows.push({ key: "relay", cells: ["Fault relay", relay, "", "Opens on a critical alarm, or if the daemon stops."] });
    list.update(rows);
  }
  return { element: list.element, update };
}

const PARTS = [
  ["Power and energy", power, (site) => any(site.heaters)],
  ["Heaters and service", service, (site) => any(site.heaters)],
  ["Fans and pumps", fans, (site) => any(site.fans)],
  ["Interlocks and fault relay", interlocks, (site) => site.fault_relay || any(site.interlocks)],
];

export function equipment(site) {
  let state;
  const parts = PARTS.filter(([, , useful]) => useful(site)).map(([title, make]) => {
    const view = make(site);
    const refresh = () => element.open && view.update(state);
    const element = h("details", { ontoggle: refresh }, h("summary", {}, title), view.element);
    return { element, refresh };
  });
  return {
    element: h("section", { class: "card stack equipment", "aria-label": "Equipment", hidden: !parts.length }, parts.map((each) => each.element)),
    update(next) {
      state = next;
      for (const each of parts) each.refresh();
    },
  };
}
