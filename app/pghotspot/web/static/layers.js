// The map's style, and its legend.

import { CATEGORIES, OTHER, categoryName, classes, shortened, stepped } from "./colours.js";
import { make, number } from "./dom.js";
import { extended } from "./extensions.js";
import { heatLayers, heatLegend } from "./heat.js";
import { BLUES, COUNTS, EVENT, PLACE_HALO } from "./palette.js";
import { byZoom, dot, key, layer, ramp } from "./parts.js";
import { address } from "./server.js";

const levelAt = (zoom) => Math.min(2 * Math.floor((Math.floor(zoom) + 5) / 2), 18);

function byCategory(dataset) {
  const shown = [...new Set(dataset.categories.slice(0, CATEGORIES.length).map(shortened))];
  const pairs = shown.flatMap((category, i) => [category, CATEGORIES[i]]);
  return pairs.length ? ["match", ["coalesce", ["get", "category"], ""], ...pairs, OTHER] : OTHER;
}

const isBackdrop = (view) => Boolean(view.run) && !view.byCategory;

const rampOf = (view) => (isBackdrop(view) ? BLUES : COUNTS);

function byCount(view) {
  const levels = Object.entries(view.scales.events).flatMap(([level, quantiles]) => [
    Number(level),
    stepped("events", classes(quantiles, rampOf(view))),
  ]);
  return levels.length ? ["match", ["get", "level"], ...levels, BLUES[2]] : BLUES[2];
}

// The run's own layer, or that of the chosen period.
export const declaredLayer = ({ result, period }) => (period ? result.period_layer : result.layer);

// A run on areas alone may lie anywhere.
export const boundsOf = ({ run, dataset }) => (run && !run.dataset && run.summary.bounds) || dataset.bounds;

// A band under the place whose page is open.
function chosenPlace(view) {
  const source = view.result.layer ? view.result.layer.study["source-layer"] : "zones";
  const paint = { "line-color": PLACE_HALO, "line-opacity": 0.55, "line-width": byZoom(12, 16, 17, 32, 20, 70) };
  const more = { filter: ["==", ["get", "rank"], view.place?.rank ?? 0], layout: { "line-cap": "round", "line-join": "round" } };
  return layer("chosen", source, "line", paint, more);
}

const pointFeature = ([x, y, events]) => ({ type: "Feature", geometry: { type: "Point", coordinates: [x, y] }, properties: { events } });

function sourcesOf(view, basemap) {
  const [west, south, east, north] = boundsOf(view) ?? [-179, -85, 179, 85];
  const bounds = [west - 0.05, south - 0.05, east + 0.05, north + 0.05];
  const tiles = (query) => ({ type: "vector", tiles: [address("tiles/{z}/{x}/{y}.pbf", { ...query, version: view.dataset.version })], maxzoom: 21, bounds });
  return {
    data: tiles(view.query),
    place: { type: "geojson", data: { type: "FeatureCollection", features: (view.place?.page?.points ?? []).map(pointFeature) } },
    // A period has a source of its own, so that a step leaves the rest of the map standing.
    ...(view.period && { period: tiles({ ...view.query, period: view.period.period }) }),
    ...Object.assign({}, ...extended("sources", view)),
    ...(basemap && { base: { type: "raster", tiles: [basemap.url], tileSize: 256, maxzoom: 19 } }),
  };
}

export function style(view, basemap) {
  const cells = { "fill-color": view.byCategory ? byCategory(view.dataset) : byCount(view), "fill-antialias": false };
  const [declared, heat, others] = [declaredLayer(view), heatLayers(view), extended("layers", view)];
  const drawn = (id, type) => (declared?.[id]?.type === type ? [{ id, source: view.period ? "period" : "data", ...declared[id] }] : []);
  // Cells would hide a layer that covers the whole map, and say nothing of one place or period. Under places they are quiet.
  const hasCells = !view.place && !view.period && (!declared || view.analysis.lists_places);
  const visibility = hasCells && view.choices.colour !== "pies" ? "visible" : "none";
  const opacity = isBackdrop(view) ? byZoom(13, 0.7, 17, 0.3) : byZoom(13, 0.8, 17, 0.45);
  return {
    version: 8,
    transition: { duration: 0 },
    sources: sourcesOf(view, basemap),
    layers: [
      ...(basemap ? [{ id: "base", source: "base", type: "raster", paint: { "raster-saturation": -0.7 } }] : []),
      layer("cells", "cells", "fill", { ...cells, "fill-opacity": opacity }, { filter: [">", ["get", "events"], 0], layout: { visibility } }),
      ...others.flatMap(({ under = [] }) => under),
      ...drawn("study", "fill"),
      layer("streets", "streets", "line", { "line-color": "#aeb3b8", "line-width": byZoom(10, 0.3, 14, 0.9, 20, 8) }),
      ...others.flatMap(({ onStreets = [] }) => onStreets),
      chosenPlace(view),
      ...heat.under,
      ...drawn("casing", "line"),
      ...drawn("study", "line"),
      ...heat.over,
      layer("events", "events", "circle", dot(3.5, view.byCategory ? byCategory(view.dataset) : EVENT), { layout: { visibility: view.period ? "none" : "visible" } }),
      // At a crowded place the tiles hold cells, so its page brings its events.
      { id: "place-events", source: "place", type: "circle", paint: { ...dot(3.5, "#fff"), "circle-stroke-color": "#1d2733" } },
      ...heat.top,
      ...drawn("study", "circle"),
      ...others.flatMap(({ top = [] }) => top),
    ],
  };
}

function cellLegend(view, zoom, hasCells) {
  const { categories, bounds } = view.dataset;
  if (view.byCategory) {
    const keys = categories.slice(0, CATEGORIES.length).map((name, i) => key(CATEGORIES[i], categoryName(name)));
    return [make("div", {}, make("h3", {}, view.choices.colour === "pies" ? "Category" : "Main category"), ...keys, categories.length > keys.length && key(OTHER, "Others"))];
  }
  const level = levelAt(zoom);
  if (!hasCells || !view.scales.events[level]) return [];
  const metres = (40075017 * Math.cos((bounds[1] * Math.PI) / 180)) / 2 ** level;
  const size = metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000, 1)} km`;
  // The swatches are as pale as the cells.
  const steps = classes(view.scales.events[level], rampOf(view)).map(({ from, colour }) => ({ from, colour: colour + (isBackdrop(view) ? "b3" : "cc") }));
  return [ramp(`Events in a cell of ${size}, from`, steps, 0)];
}

// Of ranks, only those that are drawn have a key.
function declaredLegend(view, featuresOf) {
  const { title, legend: entries = [], ranks_by: column } = declaredLayer(view) ?? {};
  const seen = new Set(column ? featuresOf("study").map(({ properties }) => properties[column]) : []);
  const keys = entries.filter(({ value }) => !column || seen.has(value)).map(({ colour, label }) => key(colour, label));
  return keys.length ? [make("div", {}, make("h3", {}, title), ...keys)] : [];
}

// `featuresOf` gives the features that a layer draws now.
export function legend(view, zoom, featuresOf) {
  const cells = cellLegend(view, zoom, featuresOf("cells").length > 0);
  const own = view.place?.page?.points?.length ? [key("#fff", "Events of this place", "#1d2733")] : [];
  return [...declaredLegend(view, featuresOf), ...own, ...heatLegend(view, zoom), ...cells, ...extended("legend", view, zoom).flat()];
}
