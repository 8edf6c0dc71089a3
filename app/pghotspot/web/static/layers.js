// The map's style, and its legend.

import { CATEGORIES, OTHER, categoryName, classes, shortened, stepped } from "./colours.js";
import { make, number } from "./dom.js";
import { heatLayers, heatLegend } from "./heat.js";
import { BLUES, EVENT } from "./palette.js";
import { byZoom, dot, key, layer, ramp } from "./parts.js";
import { address } from "./server.js";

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
  const [west, south, east, north] = view.dataset.bounds;
  const tiles = [address("tiles/{z}/{x}/{y}.pbf", { ...view.query, version: view.dataset.version })];
  const sources = {
    data: { type: "vector", tiles, maxzoom: 21, bounds: [west - 0.05, south - 0.05, east + 0.05, north + 0.05] },
  };
  if (basemap) sources.base = { type: "raster", tiles: [basemap.url], tileSize: 256, maxzoom: 19 };
  const cells = { "fill-color": view.byCategory ? byCategory(view.dataset) : byCount(view.scales), "fill-antialias": false };
  const [declared, heat] = [view.analysis?.layer?.style, heatLayers(view)];
  const study = (...types) => (types.includes(declared?.type) ? [{ id: "study", source: "data", ...declared }] : []);
  // Cells would hide a layer that covers the whole map. A few ranked places stand out against them.
  const showsCells = !declared || view.analysis.lists_places;
  return {
    version: 8,
    sources,
    layers: [
      ...(basemap ? [{ id: "base", source: "base", type: "raster", paint: { "raster-saturation": -0.7 } }] : []),
      layer("cells", "cells", "fill", { ...cells, "fill-opacity": byZoom(13, 0.8, 17, 0.45) }, { filter: [">", ["get", "events"], 0], layout: { visibility: showsCells ? "visible" : "none" } }),
      ...study("fill"),
      ...heat.under,
      layer("streets", "streets", "line", { "line-color": "#a6a6a6", "line-width": byZoom(10, 0.3, 14, 0.9, 20, 8) }),
      ...study("line"),
      ...heat.over,
      layer("events", "events", "circle", dot(3.5, view.byCategory ? byCategory(view.dataset) : EVENT)),
      ...heat.top,
      ...study("circle"),
    ],
  };
}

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
  return [...parts, ...heatLegend(view, zoom), ...(view.analysis?.layer?.legend ?? []).map((each) => key(...each))];
}
