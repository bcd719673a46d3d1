// The programme that runs, or the one that is chosen, and the orders for it.

import { command } from "../commands.js";
import { confirmed } from "../dialogs.js";
import { h } from "../dom.js";
import { duration, NONE, quantity, sentence } from "../format.js";
import { button, card, field, form, numberInput, select, table } from "../widgets.js";

const COLUMNS = [["Segment"], ["To", "number"], ["Ramp", "number"], ["Soak", "number"]];

function segmentRow({ to_c, ramp_k_h, soak_min }, place, current) {
  const ramp = ramp_k_h == null ? "full power" : quantity(ramp_k_h, "K/h");
  const cells = [current ? `${place} (now)` : place, quantity(to_c, "°C", 0), ramp, soak_min ? duration(soak_min) : NONE];
  return { key: place, current, cells };
}

export function programmeCard(name, furnace) {
  let point;
  const order = (label, key, value) => command(`${label} of ${name}`, `furnaces/${name}/${key}`, value);
  const say = (word) => order(sentence(word), "command", word);
  const names = Object.keys(furnace.programmes);
  const chosen = select(names.map((each) => [each, each]), { onchange: () => update(point) });
  const load = numberInput({ min: 0, placeholder: "optional" });

  async function start() {
    const programme = chosen.value;
    const topC = Math.max(...furnace.programmes[programme].segments.map((segment) => segment.to_c));
    if (!(await confirmed(`Start ${programme} on ${name}?`, `The furnace will heat to ${quantity(topC, "°C", 0)}.`, "Start"))) return;
    if (load.value && !(await order("Load", "load", load.valueAsNumber))) return;
    if (await order("Start", "programme", programme)) load.value = "";
  }

  async function abort() {
    if (await confirmed(`Abort the run on ${name}?`, "Heat goes off, and the run cannot be resumed.", "Abort")) say("abort");
  }

  const starter = form(start, field("Programme", chosen), field("Load, kg", load), h("button", { class: "primary" }, "Start…"));
  const [hold, resume, reset] = ["hold", "resume", "reset"].map((word) => button(sentence(word), () => say(word)));
  const [stop, running, list] = [button("Abort…", abort), h("strong", { class: "live" }), table(COLUMNS)];
  const orders = h("div", { class: "row spread" }, running, h("div", { class: "row" }, hold, resume, stop, reset));

  function update(next) {
    point = next;
    const [state, programme] = [point("state").value, point("programme").value];
    [starter.hidden, orders.hidden] = [state !== "idle" || !names.length, state === "idle"];
    [hold.disabled, resume.disabled, reset.hidden] = [state !== "running", state !== "held", state !== "tripped"];
    running.textContent = programme ?? sentence(state);
    const segments = furnace.programmes[programme ?? chosen.value]?.segments ?? [];
    list.update(segments.map((segment, n) => segmentRow(segment, n + 1, programme && point("segment").value === n + 1)));
  }
  return { element: card("Programme", starter, orders, list.element), update };
}
