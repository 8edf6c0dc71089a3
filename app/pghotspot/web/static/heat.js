// The map of a detection, which is drawn by hand: its cells, zones, streets and points, their legend and words.

import { classes, stepped } from "./colours.js";
import { make, number, plural } from "./dom.js";
import { HEAT, PLACE } from "./palette.js";
import { byZoom, dot, key, layer, ramp } from "./parts.js";

const ROUND = { "line-cap": "round", "line-join": "round" };
const NEAR = 15; // the zoom from which a zone is wide enough to be an outline
const linesFrom = (view) => Math.max(view.dataset.street_zoom, 12);

const farWidth = (times) => ["*", times, ["step", ["get", "expected"], 5, 100, 3, 1000, 1.8]];

// Its layers: those under the plain streets, those over them, and those over the events.
export function heatLayers(view) {
  const heat = (property) => stepped(property, classes(view.scales.z, HEAT));
  return {
    under: [
      layer("hot-cells", "cells", "fill", { "fill-color": heat("max_z"), "fill-opacity": view.byCategory ? 0 : 0.85, "fill-antialias": false }, { filter: ["has", "hotspots"], maxzoom: linesFrom(view) }),
      // A zone is a dark outline around its streets, which show their heat within it.
      layer("zones", "zones", "line", { "line-color": PLACE, "line-width": byZoom(15, 13, 20, 46) }, { layout: ROUND, minzoom: NEAR }),
      layer("zone-bands", "zones", "line", { "line-color": "#fff", "line-width": byZoom(15, 8, 20, 38) }, { layout: ROUND, minzoom: NEAR }),
    ],
    over: [
      layer("hot-streets", "hot_streets", "line", { "line-color": heat("max_z"), "line-width": byZoom(12, 1.2, 15, 3, 20, 10), "line-opacity": byZoom(13, 0.6, NEAR, 1) }, { layout: { ...ROUND, "line-sort-key": ["get", "max_z"] } }),
      // From afar it is solid. One that expects few events is small, and so is drawn bolder.
      layer("far-zones", "zones", "line", { "line-color": PLACE, "line-width": byZoom(12, farWidth(1), NEAR, farWidth(1.8)) }, { layout: ROUND, maxzoom: NEAR }),
    ],
    top: [
      layer("hotspots", "hotspots", "circle", { ...dot(5.5, heat("z")), "circle-opacity": view.byCategory ? 0 : 1 }, { layout: { "circle-sort-key": ["get", "z"] } }),
    ],
  };
}

export function heatLegend(view, zoom) {
  if (!view.scales.z) return [];
  const strength = ramp("Strength of hotspots (z), from", classes(view.scales.z, HEAT), 1);
  return zoom >= linesFrom(view) ? [key(zoom < NEAR ? PLACE : "#fff", "Streets of a zone", PLACE), strength] : [strength];
}

export function heatOfStreet({ name, events, hotspots, max_z: z }) {
  const words = `${number(hotspots)} of its ${plural(events, "event")} are hotspots. The highest z is ${number(z, 1)}.`;
  return [make("h3", {}, name ?? "This street"), make("p", {}, words)];
}

export const heatOfCell = ({ hotspots, max_z: z }) =>
  hotspots && make("p", {}, `The run found ${plural(hotspots, "hotspot")} here. The highest z is ${number(z, 1)}.`);

export const verdictOf = (event) => (event.is_hotspot ? ": a hotspot" : "");

export function surroundingsOf({ n, expected, radius }) {
  if (!expected) return null;
  const usual = expected < 0.05 ? "under 0.1" : `about ${number(expected, expected < 100 ? 1 : 0)}`;
  const words = `${plural(n, "event")} within ${number(radius)} m along the streets, where chance would give ${usual}. `;
  return make("p", {}, `${words}That is ${number(n / expected, 1)} times as many.`);
}
