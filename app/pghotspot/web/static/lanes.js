// Lane-level maps, which cover the plain streets from close by.

import { card } from "./cards.js";
import { make } from "./dom.js";
import { LANES } from "./palette.js";
import { byZoom, key } from "./parts.js";
import { address } from "./server.js";

const NEAR = 16; // the zoom from which tiles hold lanes
const RIM = "#1d2733"; // which tells a signal from an event

let map;

const mapsOf = (view) => view.dataset.lane_maps ?? [];
const coloured = (property, classes) => ["match", ["get", property], ...Object.entries(classes).flatMap(([name, { colour }]) => [name, colour]), "#ccc"];
const marked = (markings) => ["in", ["get", "marking"], ["literal", markings]];

function sources(view) {
  const source = ({ name, bounds }) => ({ type: "vector", tiles: [address("tiles/lanes/{z}/{x}/{y}.pbf", { lane_map: name })], minzoom: NEAR, maxzoom: 20, bounds });
  return Object.fromEntries(mapsOf(view).map((each, i) => [`lanes-${i}`, source(each)]));
}

function layersOf(source) {
  const layer = (id, from, type, paint, more) => ({ id: `${source}-${id}`, source, "source-layer": from, type, paint, minzoom: NEAR, ...more });
  const line = (id, from, colour, width, filter, more) => layer(id, from, "line", { "line-color": colour, "line-width": byZoom(NEAR, width / 4, 20, width), ...more }, { metadata: { silent: true }, ...(filter && { filter }) });
  const signal = { "circle-color": coloured("category", LANES.categories), "circle-radius": byZoom(NEAR, 1.5, 20, 6), "circle-stroke-color": RIM, "circle-stroke-width": byZoom(NEAR, 0.5, 20, 2.5) };
  return [
    layer("surfaces", "lanes", "fill", { "fill-color": coloured("kind", LANES.kinds) }, { layout: { "fill-sort-key": ["match", ["get", "kind"], "driving", 0, 1] } }),
    line("unmarked", "lane_boundaries", LANES.kerb, 0.8, marked(["none"]), { "line-opacity": 0.35 }),
    line("outlines", "landmark_outlines", coloured("category", LANES.categories), 2),
    line("edges", "lane_boundaries", LANES.kerb, 2, marked(LANES.edges)),
    line("solid", "lane_boundaries", LANES.paint, 3, marked(LANES.solid)),
    line("dashed", "lane_boundaries", LANES.paint, 3, marked(LANES.dashed), { "line-dasharray": [6, 6] }),
    { ...line("arrows", "lane_arrows", LANES.arrow, 2), minzoom: NEAR + 1 },
    layer("signals", "landmarks", "circle", signal),
  ];
}

const layers = (view) => ({ onStreets: Object.keys(sources(view)).flatMap(layersOf) });

function legend(view) {
  const seen = (id, property) => new Set(Object.keys(sources(view)).flatMap((source) => map.features(`${source}-${id}`).map(({ properties }) => properties[property])));
  const keys = (classes, values, rim) => Object.entries(classes).filter(([name]) => values.has(name)).map(([, { colour, label }]) => key(colour, label, rim));
  const shown = [...keys(LANES.kinds, seen("surfaces", "kind")), ...keys(LANES.categories, seen("signals", "category"), RIM)];
  return shown.length ? [make("div", {}, make("h3", {}, seen("surfaces", "is_inferred").has(true) ? "Lanes, inferred" : "Lanes"), ...shown)] : [];
}

function laneCard({ sourceLayer, properties: own }) {
  if (sourceLayer === "landmarks") return card(make("h3", {}, `${LANES.categories[own.category].label}: ${own.kind}`), make("p", {}, own.landmark_id));
  if (sourceLayer !== "lanes") return null;
  const facts = [LANES.kinds[own.kind].label, own.intersection_id && `In intersection ${own.intersection_id}`, own.is_inferred && "Inferred from tags, and not surveyed"];
  return card(make("h3", {}, `Lane ${own.lane_id}`), ...facts.filter(Boolean).map((fact) => make("p", {}, fact)));
}

export default { start: (page) => (map = page.map), sources, layers, legend, card: laneCard };
