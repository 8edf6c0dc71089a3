// The parts that map layers and legends are made of.

import { make, number } from "./dom.js";

export const byZoom = (...stops) => ["interpolate", ["exponential", 1.5], ["zoom"], ...stops];
export const layer = (id, source, type, paint, more) => ({ id, source: "data", "source-layer": source, type, paint, ...more });

export const dot = (size, colour) => ({
  "circle-radius": ["min", ["+", size - 1, ["^", ["get", "events"], 0.4]], 14],
  "circle-color": colour,
  "circle-stroke-color": "#fff",
  "circle-stroke-width": 1,
});

export function ramp(title, steps, places) {
  const step = ({ from, colour }) => make("span", { style: { borderColor: colour } }, number(from, places));
  return make("div", {}, make("h3", {}, title), make("div", { className: "ramp" }, ...steps.map(step)));
}

export const key = (colour, text, outline) =>
  make("div", { className: "key" }, make("i", { style: { background: colour, boxShadow: outline ? `inset 0 0 0 2px ${outline}` : "" } }), text);
