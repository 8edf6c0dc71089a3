// The map's style, and its legend.

import { BLUES, CATEGORIES, EVENT, HEAT, OTHER, ZONE, categoryName, classes, shortened, stepped } from "./colours.js";
import { make, number } from "./dom.js";
import { address } from "./server.js";
import { STUDIES } from "./studies.js";

const byZoom = (...stops) => ["interpolate", ["exponential", 1.5], ["zoom"], ...stops];
const linesFrom = (view) => Math.max(view.dataset.street_zoom, 12);
const levelAt = (zoom) => Math.min(2 * Math.floor((Math.floor(zoom) + 5) / 2), 18);

function byCategory(dataset) {
  const shown = [...new Set(dataset.categories.slice(0, CATEGORIES.length).map(shortened))];
  const pairs = shown.flatMap((category, i) => [category, CATEGORIES[i]]);
  return pairs.length ? ["match", ["coalesce", ["get", "category"], ""], ...pairs, OTHER] : OTHER;
}

function byCount(scales) {
  const levels = Object.entries(scales.events).flatMap(([level, quantiles]) => [
    Number(level),
    stepped("events", classes(quantiles, BLUES)),
  ]);
  return levels.length ? ["match", ["get", "level"], ...levels, BLUES[2]] : BLUES[2];
}

export function style(view, basemap) {
  const heat = (property) => stepped(property, classes(view.scales.z, HEAT));
  const layer = (id, source, type, paint, more) => ({ id, source: "data", "source-layer": source, type, paint, ...more });
  const round = { "line-cap": "round", "line-join": "round" };
  const dot = (size, colour) => ({
    "circle-radius": ["min", ["+", size - 1, ["^", ["get", "events"], 0.4]], 14],
    "circle-color": colour,
    "circle-stroke-color": "#fff",
    "circle-stroke-width": 1,
  });
  const [west, south, east, north] = view.dataset.bounds;
  const tiles = [address("tiles/{z}/{x}/{y}.pbf", { ...view.query, version: view.dataset.version })];
  const sources = {
    data: { type: "vector", tiles, maxzoom: 21, bounds: [west - 0.05, south - 0.05, east + 0.05, north + 0.05] },
  };
  if (basemap) sources.base = { type: "raster", tiles: [basemap.url], tileSize: 256, maxzoom: 19 };
  const cells = { "fill-color": view.byCategory ? byCategory(view.dataset) : byCount(view.scales), "fill-antialias": false };
  const study = STUDIES[view.run?.kind];
  const studied = (type) => (study?.type === type ? [layer("study", study.source, type, study.paint, study.more)] : []);
  return {
    version: 8,
    sources,
    layers: [
      ...(basemap ? [{ id: "base", source: "base", type: "raster", paint: { "raster-saturation": -0.7 } }] : []),
      layer("cells", "cells", "fill", { ...cells, "fill-opacity": byZoom(13, 0.8, 17, 0.45) }, { filter: [">", ["get", "events"], 0], layout: { visibility: !study || study.showsCells ? "visible" : "none" } }),
      ...studied("fill"),
      layer("hot-cells", "cells", "fill", { "fill-color": heat("max_z"), "fill-opacity": view.byCategory ? 0 : 0.85, "fill-antialias": false }, { filter: ["has", "hotspots"], maxzoom: linesFrom(view) }),
      layer("zones", "zones", "line", { "line-color": ZONE, "line-width": byZoom(12, 5, 15, 12, 20, 46) }, { layout: round }),
      layer("streets", "streets", "line", { "line-color": "#a6a6a6", "line-width": byZoom(10, 0.3, 14, 0.9, 20, 8) }),
      ...studied("line"),
      layer("hot-streets", "hot_streets", "line", { "line-color": heat("max_z"), "line-width": byZoom(12, 1.8, 15, 3.5, 20, 10) }, { layout: { ...round, "line-sort-key": ["get", "max_z"] } }),
      layer("events", "events", "circle", dot(3.5, view.byCategory ? byCategory(view.dataset) : EVENT)),
      layer("hotspots", "hotspots", "circle", { ...dot(5.5, heat("z")), "circle-opacity": view.byCategory ? 0 : 1 }, { layout: { "circle-sort-key": ["get", "z"] } }),
    ],
  };
}

function ramp(title, steps, places) {
  const step = ({ from, colour }) => make("span", { style: { borderColor: colour } }, number(from, places));
  return make("div", {}, make("h3", {}, title), make("div", { className: "ramp" }, ...steps.map(step)));
}

const key = (colour, text) => make("div", { className: "key" }, make("i", { style: { background: colour } }), text);

export function legend(view, zoom, hasCells) {
  const { categories, bounds } = view.dataset;
  const level = levelAt(zoom);
  const metres = (40075017 * Math.cos((bounds[1] * Math.PI) / 180)) / 2 ** level;
  const size = metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000, 1)} km`;
  const parts = [];
  if (view.byCategory) {
    const keys = categories.slice(0, CATEGORIES.length).map((name, i) => key(CATEGORIES[i], categoryName(name)));
    parts.push(make("div", {}, make("h3", {}, "Main category"), ...keys, categories.length > keys.length && key(OTHER, "Others")));
  } else if (hasCells && view.scales.events[level]) {
    parts.push(ramp(`Events in a cell of ${size}, from`, classes(view.scales.events[level], BLUES), 0));
  }
  if (view.scales.z) parts.push(ramp("Strength of hotspots (z), from", classes(view.scales.z, HEAT), 1));
  if (view.scales.z && zoom >= linesFrom(view)) parts.push(key(ZONE, "Streets of a zone"));
  const study = STUDIES[view.run?.kind];
  if (study?.ramp) parts.push(ramp(...study.ramp, 2));
  return [...parts, ...(study?.keys ?? []).map((each) => key(...each))];
}
