// Paints the daemon's map in one quiet shade, and in red where irradiance is over its limit.

import { quantity } from "../format.js";

const SHADE = [84, 116, 148];
const OVER = [214, 40, 40, 230];
const known = (rows) => rows.flat().filter((value) => value != null);
const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const shade = (share) => [...SHADE, 10 + 215 * Math.min(Math.max(share, 0), 1)];

export const LAYERS = {
  irradiance_w_m2: {
    label: "Irradiance",
    unit: "W/m²",
    range: (map) => [0, Math.min(Math.max(Math.ceil(most(known(map.irradiance_w_m2)) / 50) * 50, 50), map.limit_w_m2)],
    about(map) {
      const peak = most(known(map.irradiance_w_m2));
      const text = `Calculated at head height: ${quantity(peak, "W/m²")} at most, against a limit of ${quantity(map.limit_w_m2, "W/m²")}.`;
      return [text, peak > map.limit_w_m2 ? "warning" : null];
    },
  },
  operative_c: {
    label: "Comfort",
    unit: "°C",
    range(map) {
      const values = known(map.operative_c);
      if (!values.length) return [null, null];
      const lowC = Math.floor(-most(values.map((value) => -value)));
      return [lowC, Math.max(Math.ceil(most(values)), lowC + 2)];
    },
    about: () => ["Operative temperature, estimated from each zone's measurement and the local irradiance."],
  },
};

function imageOf(rows, colourOf) {
  const pixels = Uint8ClampedArray.from(rows.flatMap((row) => row.flatMap(colourOf)));
  const image = Object.assign(document.createElement("canvas"), { width: rows[0].length, height: rows.length });
  image.getContext("2d").putImageData(new ImageData(pixels, image.width), 0, 0);
  return image;
}

/** The edges of the cells whose centres are given. */
function extent(centres) {
  const half = centres.length > 1 ? (centres[1] - centres[0]) / 2 : 0.5;
  return [centres[0] - half, centres.at(-1) + half];
}

export function paint(canvas, map, layer, { x, y, scale }, floors) {
  const [from, to] = LAYERS[layer].range(map);
  const limit = layer === "irradiance_w_m2" ? map.limit_w_m2 : Infinity;
  const colourOf = (value) => (value == null ? [0, 0, 0, 0] : value > limit ? OVER : shade((value - from) / (to - from)));
  const [[left, right], [bottom, top]] = [extent(map.x_m), extent(map.y_m)];
  const pen = canvas.getContext("2d");
  for (const g of floors) pen.rect(x(g.x_m), y(g.y_m + g.width_m), g.length_m * scale, g.width_m * scale);
  pen.clip();
  pen.imageSmoothingQuality = "high";
  pen.drawImage(imageOf([...map[layer]].reverse(), colourOf), x(left), y(top), (right - left) * scale, (top - bottom) * scale);
}

export function paintRamp(canvas) {
  [canvas.width, canvas.height] = [64, 1];
  canvas.getContext("2d").drawImage(imageOf([Array.from({ length: 64 }, (_, n) => n / 63)], shade), 0, 0);
}

export function valuesAt(map, place) {
  const nearest = (all, to) => all.reduce((best, each, n) => (Math.abs(each - to) < Math.abs(all[best] - to) ? n : best), 0);
  const [column, row] = [nearest(map.x_m, place[0]), nearest(map.y_m, place[1])];
  const values = Object.entries(LAYERS).map(([key, { unit }]) => quantity(map[key][row][column], unit));
  return `At x ${quantity(map.x_m[column], "m", 1)}, y ${quantity(map.y_m[row], "m", 1)}: ${values.join(", ")}`;
}
