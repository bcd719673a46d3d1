// The floor from above, with x to the right and y upwards: zones and heaters over a map.

import { h, show, svg } from "../dom.js";
import { quantity, reading } from "../format.js";
import { polled } from "../polled.js";
import { isOut } from "../summary.js";
import { card, choice } from "../widgets.js";
import { LAYERS, paint, paintRamp, valuesAt } from "./plan-map.js";

const MARGIN = 0.02;
const LEAST_PX = 7;
const HINT = "Filled heaters are on. Point at the floor, or use the arrow keys, for its values.";

function boundsOf(zones, burners) {
  const corners = zones.flatMap(([, { geometry: g }]) => [[g.x_m, g.y_m], [g.x_m + g.length_m, g.y_m + g.width_m]]);
  const places = [...corners, ...burners.map(([, g]) => [g.x_m, g.y_m])];
  const [xs, ys] = [0, 1].map((axis) => places.map((place) => place[axis]));
  const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const margin = MARGIN * Math.max(right - left, top - bottom);
  return { left: left - margin, top: top + margin, width: right - left + 2 * margin, height: top - bottom + 2 * margin };
}

function zoneShapes([name, { geometry: g }], state, { x, y, scale }) {
  const [left, top] = [x(g.x_m), y(g.y_m + g.width_m)];
  const [felt] = reading(state.points[`zones/${name}/operative`]);
  return [
    svg("rect", { class: "zone", x: left, y: top, width: g.length_m * scale, height: g.width_m * scale }),
    svg("text", { class: "name", x: left + 6, y: top + 17 }, `${name} · ${felt}`),
  ];
}

function burnerShapes([name, g], state, { x, y, scale }) {
  const on = state.points[`heaters/${name}/on`]?.value;
  const word = on == null ? "unknown" : on ? "on" : isOut(state, name) ? "out" : "off";
  const [width, height] = [g.length_m, g.width_m].map((metres) => Math.max(metres * scale, LEAST_PX));
  const transform = `translate(${x(g.x_m)} ${y(g.y_m)}) rotate(${-g.heading_deg})`;
  const angle = (g.heading_deg * Math.PI) / 180;
  const under = y(g.y_m) + (Math.abs(width * Math.sin(angle)) + Math.abs(height * Math.cos(angle))) / 2 + 15;
  return [
    svg("rect", { class: `heater ${word}`, x: -width / 2, y: -height / 2, width, height, rx: 2, transform }),
    svg("text", { x: x(g.x_m), y: under, "text-anchor": "middle" }, scale > 10 || on == null || word === "out" ? `${name} ${word}` : name),
  ];
}

export function plan(site, first) {
  let [state, map, layer, place] = [first, null, "irradiance_w_m2", null];
  const zones = Object.entries(site.zones).filter(([, it]) => it.geometry);
  const burners = Object.entries(site.heaters).flatMap(([name, it]) => it.burners.map((each) => [name, each]));
  const box = boundsOf(zones, burners);
  const [canvas, drawing] = [h("canvas"), svg("svg", { role: "img", "aria-label": "Floor plan" })];
  const [ramp, low, high] = [h("canvas", { class: "ramp" }), h("span"), h("span")];
  const [note, readout] = [h("p", { class: "soft" }), h("p", { class: "soft", role: "status" })];
  const floor = h("div", { class: "plan live", tabindex: 0, "--shape": box.width / box.height, onpointermove: hover, onpointerdown: hover, onkeydown: press }, canvas, drawing);
  const layers = choice("Map", Object.entries(LAYERS).map(([key, { label }]) => [key, label]), (key) => draw((layer = key)));
  const source = polled(3000, (body) => draw((map = body)));
  const legend = h("div", { class: "row live" }, low, ramp, high);

  function hover(event) {
    const seen = floor.getBoundingClientRect();
    const metres = box.width / seen.width;
    place = [box.left + (event.clientX - seen.left) * metres, box.top - (event.clientY - seen.top) * metres];
    annotate();
  }

  function press(event) {
    const by = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!by) return;
    event.preventDefault();
    place = (place ?? [box.left + box.width / 2, box.top - box.height / 2]).map((metres, axis) => metres + by[axis]);
    annotate();
  }

  function frame() {
    const scale = floor.clientWidth / box.width;
    return { scale, x: (metres) => (metres - box.left) * scale, y: (metres) => (box.top - metres) * scale };
  }

  function annotate() {
    const view = frame();
    const mark = place && svg("circle", { class: "zone", cx: view.x(place[0]), cy: view.y(place[1]), r: 5 });
    const shapes = [...zones.flatMap((it) => zoneShapes(it, state, view)), ...burners.flatMap((it) => burnerShapes(it, state, view))];
    drawing.replaceChildren(...shapes, ...(mark ? [mark] : []));
    show(readout, map && place ? valuesAt(map, place) : HINT);
  }

  function draw() {
    layers.update(layer);
    [canvas.width, canvas.height] = [floor.clientWidth, floor.clientHeight];
    legend.hidden = !map;
    if (map) {
      const { unit, range, about } = LAYERS[layer];
      const [from, to] = range(map);
      paint(canvas, map, layer, frame(), zones.map(([, zone]) => zone.geometry));
      paintRamp(ramp);
      show(low, quantity(from, unit));
      show(high, quantity(to, unit));
      show(note, ...about(map));
    }
    annotate();
  }

  new ResizeObserver(draw).observe(floor);
  return {
    element: card(null, h("div", { class: "row spread" }, layers.element, legend), source.element, floor, h("div", {}, note, readout)),
    update(next) {
      state = next;
      source.update("map");
      annotate();
    },
  };
}
