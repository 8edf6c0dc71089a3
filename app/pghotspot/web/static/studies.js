// Runs of every kind but hotspots: their words, their layer, its legend, and what a click on it says.

import { card } from "./cards.js";
import { BLUES, CLUSTER, HEAT, SHADES, stepped } from "./colours.js";
import { make, number, plural } from "./dom.js";

const steps = (ramp, bounds) => bounds.map((from, i) => ({ from, colour: ramp[i] }));
const RATIOS = steps(HEAT, [0.5, 1, 2, 4, 8]);
const shares = (ramp) => steps(ramp, [0, 0.25, 0.5, 1, 2]);
const said = (title, ...lines) => card(make("h3", {}, title), ...lines.map((line) => line && make("p", {}, line)));
const widths = (far, near) => ["interpolate", ["exponential", 1.5], ["zoom"], 12, far, 20, near];
const filled = (colour) => ({ "fill-color": colour, "fill-opacity": 0.6, "fill-outline-color": "#555" });

export const STUDIES = {
  scan: {
    title: ({ significant }) => `scan, ${plural(significant, "cluster")}`,
    summary: ({ significant, events }) => `${plural(significant, "significant cluster")} among ${plural(events, "event")}.`,
    source: "clusters",
    type: "line",
    paint: { "line-color": ["case", ["get", "is_significant"], CLUSTER, "#999"], "line-width": widths(5, 30), "line-opacity": 0.8 },
    keys: [[CLUSTER, "A significant cluster"], ["#999", "May be chance"]],
    showsCells: true,
  },
  density: {
    title: (_, { bandwidth }) => `density, ${number(bandwidth)} m`,
    summary: ({ events }) => `The density of ${plural(events, "event")} along the streets. It is a picture, and no test.`,
    source: "densities",
    type: "line",
    paint: { "line-color": stepped("ratio", RATIOS), "line-width": widths(2, 16) },
    more: { filter: [">=", ["get", "ratio"], 0.5], layout: { "line-sort-key": ["get", "ratio"] } },
    ramp: ["Times the mean density, from", RATIOS],
    card: ({ density, ratio }) => said(`${number(1000 * density, 1)} events a km`, `That is ${number(ratio, 1)} times the mean.`),
  },
  concentration: {
    title: () => "Voronoi cells",
    summary: ({ marked, is_concentrated: is }) => `The ${plural(marked, "junction")} with events ${is ? "are concentrated" : "show no concentration"}.`,
    source: "voronoi_cells",
    type: "line",
    paint: { "line-color": stepped("ratio", shares([...HEAT].reverse())), "line-width": widths(2, 12) },
    ramp: ["Times the mean size of a cell, from", shares([...HEAT].reverse())],
    card: ({ size, events }) => said(`A cell of ${plural(size, "junction")}`, `They are nearest to one with ${plural(events, "event")}.`),
  },
  count: {
    title: (_, { areas }) => `counts in ${areas}`,
    summary: ({ events, areas }) => `${plural(events, "event")} in ${plural(areas, "area")}.`,
    source: "area_counts",
    type: "fill",
    paint: filled(stepped("ratio", shares(BLUES))),
    ramp: ["Times the mean count, from", shares(BLUES)],
    card: ({ area_id: id, events, hotspots }) => said(`Area ${id}`, plural(events, "event"), hotspots !== undefined && plural(hotspots, "hotspot")),
  },
  regions: {
    title: ({ regions }, { areas }) => `${plural(regions, "region")} of ${areas}`,
    summary: ({ regions, areas, left_out: left }) => `${plural(regions, "region")} of ${plural(areas, "area")}, with ${number(left)} left out.`,
    source: "regions",
    type: "fill",
    paint: filled(["match", ["%", ["get", "shade"], SHADES.length], ...SHADES.flatMap((colour, i) => [i, colour]), SHADES[0]]),
    card: ({ region, areas }) => said(`Region ${region}`, plural(areas, "area")),
  },
};
