// History of a zone, a furnace, the site's power or any one sensor.

import { h } from "../dom.js";
import { furnaceCharts, powerCharts, sectionCharts, trend, zoneCharts } from "../trend.js";
import { card, choice, field, select } from "../widgets.js";

const SPANS = [[1, "1 h"], [3, "3 h"], [12, "12 h"], [24, "24 h"], [168, "7 d"], [720, "30 d"]];
const HEIGHT = 340;
const MOST_HINTS = 30;

/** Pairs of a label and its charts. */
function subjectsOf(site) {
  const zones = Object.keys(site.zones).map((name) => [`Zone ${name}`, zoneCharts(name, HEIGHT)]);
  const furnaces = Object.entries(site.furnaces).flatMap(([name, { sections }]) => [
    [`Furnace ${name}`, furnaceCharts(name, sections, HEIGHT)],
    ...sections.map((section) => [`Section ${section} of ${name}`, sectionCharts(name, section, HEIGHT)]),
  ]);
  const power = Object.keys(site.heaters).length ? [["Power", powerCharts(Object.keys(site.meters), HEIGHT)]] : [];
  return [...zones, ...furnaces, ...power];
}

function sensorCharts(name, state) {
  const point = `sensors/${name}`;
  return [{ title: name, unit: state.points[point]?.unit, height: HEIGHT, pens: [{ point, label: name, colour: 0 }] }];
}

export function trends(site, first) {
  let [state, hours, shown] = [first, 12, null];
  const [subjects, names] = [subjectsOf(site), Object.keys(site.sensors)];
  const subject = select([...subjects.map(([label], n) => [n, label]), ["sensor", "One sensor"]], { onchange: choose });
  const hints = h("datalist", { id: "sensor-names" });
  const sensor = h("input", { list: hints.id, value: names[0], oninput: choose });
  const [sensorField, holder] = [field("Sensor", sensor), h("div")];
  const spans = choice("Span", SPANS, (chosen) => {
    hours = chosen;
    update(state);
  });

  function choose() {
    sensorField.hidden = subject.value !== "sensor";
    const like = names.filter((name) => name.includes(sensor.value)).slice(0, MOST_HINTS);
    hints.replaceChildren(...like.map((value) => h("option", { value })));
    shown = trend(subjects[subject.value]?.[1] ?? sensorCharts(sensor.value, state), state.points);
    const found = sensorField.hidden || Object.hasOwn(site.sensors, sensor.value);
    holder.replaceChildren(found ? shown.element : h("p", { class: "soft" }, "No sensor has this name."));
    update(state);
  }

  function update(next) {
    state = next;
    spans.update(hours);
    shown.update(state, hours);
  }
  choose();
  const head = h("div", { class: "row spread level" }, h("div", { class: "row" }, field("Show", subject), sensorField, hints), spans.element);
  return { element: card(null, head, holder), update };
}
