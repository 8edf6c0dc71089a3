// Lines of longitude and latitude, for a map that has neither streets nor a base map to say where it is.

import { $, make, number } from "./dom.js";

const STEPS = [0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60];
const APART = 130; // pixels at the least

let shown; // the bounds that the lines on the map were drawn for

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.max(Math.floor(high / step) - first + 1, 0) }, (_, i) => (first + i) * step);
}

const named = (degrees, [below, above]) => `${number(Math.abs(degrees), 4)}°${degrees % 180 ? ` ${degrees < 0 ? below : above}` : ""}`;

function drawn(view, map) {
  const { gl, basemap } = map;
  $("degrees").hidden = Boolean(basemap || view.dataset.network || !gl.getLayer("cells"));
  if ($("degrees").hidden) return;
  const { west, south, east, north } = map.bounds();
  const step = STEPS.find((each) => (each / (east - west)) * map.size().width >= APART) ?? 90;
  const [meridians, parallels] = [multiples(step, west, east), multiples(step, Math.max(south, -84), Math.min(north, 84))];
  $("degrees").replaceChildren(
    ...meridians.map((x) => make("span", { style: { left: `${gl.project([x, north]).x}px`, top: 0 } }, named((((x % 360) + 540) % 360) - 180, "WE"))),
    ...parallels.map((y) => make("span", { style: { left: 0, top: `${gl.project([west, y]).y}px` } }, named(y, "SN"))),
  );
  // Drawing brings the map to rest once more.
  const mine = JSON.stringify([meridians, parallels, west, north]);
  if (gl.getLayer("graticule") && mine === shown) return;
  shown = mine;
  const lines = [...meridians.map((x) => [[x, -85], [x, 85]]), ...parallels.map((y) => [[west - step, y], [east + step, y]])];
  const data = { type: "MultiLineString", coordinates: lines };
  if (gl.getLayer("graticule")) return gl.getSource("graticule").setData(data);
  gl.addLayer({ id: "graticule", type: "line", source: { type: "geojson", data, maxzoom: 22 }, paint: { "line-color": "#c9cfd6", "line-dasharray": [3, 3] } }, "cells");
}

function start({ map }) {
  $("map").after(make("div", { id: "degrees", ariaHidden: "true", hidden: true }));
  map?.gl.on("movestart", () => $("degrees").replaceChildren());
}

export default { start, drawn };
