// Each heater's hours and starts, and what a fitter does with it.

import { command } from "../commands.js";
import { confirmed } from "../dialogs.js";
import { h, keyedList, show } from "../dom.js";
import { count, duration, NONE, quantity } from "../format.js";
import { below, standing } from "../summary.js";
import { button, field, pager, select } from "../widgets.js";

const TEST_MINUTES = [2, 5, 15];
const HEATERS_A_PAGE = 12;
const SERVICE = { out: "Out of service", test: "On test" };

function heaterRow(name, heater, testable, testMin) {
  const order = (label, key, value) => command(`${label} ${name}`, `heaters/${name}/${key}`, value);
  const ask = async (question, then) => (await confirmed(...question)) && then();
  const [state, wear] = [h("span"), h("p", { class: "soft" })];
  const out = button("Take out", () => order("Taking out", "service", "out"));
  const back = button("Put back", () => order("Putting back", "service", "in"));
  const end = button("End test", () => order("Ending the test of", "test", 0));
  const test = button("Test…", () => ask(
    [`Test ${name}?`, `It will heat for ${duration(testMin())}, whatever its zone needs. Every safety limit still holds.`, "Test"],
    () => order("Test of", "test", 60 * testMin())));
  const done = heater.service_h && button("Service done…", () => ask(
    [`Has ${name} been serviced?`, `The next service will be due after ${quantity(heater.service_h, "h")} more of running.`, "Service done"],
    () => order("Service of", "service", "done")));
  const element = h("div", { class: "item row spread", role: "group", "aria-label": `Heater ${name}` },
    h("div", { class: "live" }, h("p", {}, h("strong", {}, name), " ", state), wear),
    h("div", { class: "row" }, out, back, test, end, done));

  function update({ now }) {
    const point = below(now, `heaters/${name}`);
    const [service, on, starts] = ["service", "on", "starts"].map((key) => point(key)?.value);
    const due = standing(now, `heaters/${name}/service-due`);
    const words = [on == null ? "Not known" : on ? "On" : "Off", SERVICE[service], due && "Service due"];
    show(state, words.filter(Boolean).join(" · "), on == null || due ? "warning" : null);
    const burners = heater.burners.length > 1 && count(heater.burners.length, "burner");
    show(wear, [quantity(point("hours")?.value, "h", 1), starts == null ? NONE : count(starts, "start"), burners].filter(Boolean).join(" · "));
    [out.hidden, back.hidden] = [service === "out", service !== "out"];
    [test.hidden, end.hidden] = [!testable || service !== "in", service !== "test"];
  }
  return { element, update };
}

export function service(site) {
  let state;
  const testable = new Set(Object.values(site.zones).flatMap((zone) => zone.heaters));
  const minutes = select(TEST_MINUTES.map((each) => [each, duration(each)]));
  const [rows, pages] = [h("div"), pager(HEATERS_A_PAGE, () => update(state))];
  const list = keyedList(rows, ({ name }) => name, ({ name }) => heaterRow(name, site.heaters[name], testable.has(name), () => Number(minutes.value)));
  function update(now) {
    state = now;
    list(pages.slice(Object.keys(site.heaters)).map((name) => ({ name, now })));
  }
  const length = testable.size > 0 && h("div", { class: "row" }, field("A test lasts", minutes));
  return { element: h("div", { class: "stack" }, rows, pages.element, length), update };
}
