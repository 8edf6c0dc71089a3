// What a click shows, in plain words.

import { categoryColour, categoryName } from "./colours.js";
import { make, number, plural } from "./dom.js";

export const card = (...parts) => make("div", { className: "card" }, ...parts);
const row = (name, ...cells) => make("tr", {}, make("th", {}, name), ...cells.map((cell) => make("td", {}, cell)));

function against(observed, expected, radius) {
  const usual = expected < 0.05 ? "under 0.1" : `about ${number(expected, expected < 100 ? 1 : 0)}`;
  return (
    `${plural(observed, "event")} within ${number(radius)} m along the streets, where chance would give ${usual}. ` +
    `That is ${number(observed / expected, 1)} times as many.`
  );
}

function odds(p) {
  if (p > 0.1) return "Chance alone often gives a count this high.";
  return `Chance alone gives a count this high ${p < 1e-6 ? "less than once in a million" : `about once in ${number(Number((1 / p).toPrecision(2)))}`} tries.`;
}

export const zoneTitle = (zone) => zone.streets ?? `Near ${zone.centre[1].toFixed(4)}, ${zone.centre[0].toFixed(4)}`;

export const clusterDays = ({ start, end }) => start && (start === end ? `on ${start}` : `from ${start} to ${end}`);

function clusterCard(cluster) {
  const { observed, expected, length_m: metres, p_value: p, recurrence_days: days } = cluster;
  const where = [`${plural(observed, "event")} on ${number(metres)} m of street`, clusterDays(cluster)].filter(Boolean).join(" ");
  return card(
    make("h3", {}, `Cluster ${cluster.rank}: ${zoneTitle(cluster)}`),
    make("p", {}, `${where}, where chance would give ${expected < 0.05 ? "under 0.1" : `about ${number(expected, 1)}`}.`),
    p !== null && make("p", { className: "hint" }, `p = ${number(p, 5)}, allowing for all that was tried.`, !cluster.is_significant && " It may well be chance."),
    days && make("p", { className: "hint" }, `Chance would raise such an alarm about once in ${plural(Math.round(days), "day")}.`),
  );
}

export function zoneCard(zone, run) {
  if (run.kind === "scan") return clusterCard(zone);
  return card(
    make("h3", {}, `Zone ${zone.rank}: ${zoneTitle(zone)}`),
    make("p", {}, against(zone.observed, zone.expected, zone.radius)),
    make("p", { className: "hint" }, odds(zone.p_value), !run.parameters.radius && " The radius was chosen for its score, so that is optimistic."),
    zone.capped && make("p", { className: "hint" }, "The greatest radius stopped its search, so it may be larger."),
  );
}

export function streetCard({ name, events, hotspots, max_z: z }) {
  const words = `${number(hotspots)} of its ${plural(events, "event")} are hotspots. The highest z is ${number(z, 1)}.`;
  return card(make("h3", {}, name ?? "This street"), make("p", {}, words));
}

export function cellCard({ events, mix, hotspots, max_z: z }, dataset) {
  const parts = Object.entries(JSON.parse(mix ?? "{}")).sort((a, b) => b[1] - a[1]);
  const bar = (count, background) => make("div", { className: "bar", style: { width: `${(90 * count) / events}px`, background } });
  const rows = parts.map(([name, count]) => row(categoryName(name), number(count), bar(count, categoryColour(dataset, name))));
  const others = events - parts.reduce((sum, [, count]) => sum + count, 0);
  return card(
    make("h3", {}, `${plural(events, "event")} in this cell`),
    make("table", {}, ...rows, others > 0 && row("Others", number(others))),
    hotspots && make("p", {}, `The run found ${plural(hotspots, "hotspot")} here. The highest z is ${number(z, 1)}.`),
  );
}

function record(event, dataset) {
  const time = event.time && new Date(event.time).toLocaleString("sv", { timeZone: dataset.time_zone });
  const own = { time, category: event.category, count: event.count > 1 ? event.count : null };
  const fields = [...Object.entries(own), ...Object.entries(event.attributes ?? {}), ["from the street", `${number(event.snap_m, 1)} m`]];
  const text = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));
  return [
    make("h3", {}, `Event ${event.event_id}${event.is_hotspot ? ": a hotspot" : ""}`),
    event.expected && make("p", {}, against(event.n, event.expected, event.radius)),
    make("table", {}, ...fields.filter(([, value]) => value !== null).map(([name, value]) => row(name, text(value)))),
  ];
}

export function recordsCard(events, dataset) {
  if (!events.length) return card(make("p", {}, "This event has been moved or deleted since the run."));
  const { total } = events[0];
  const count = `${number(total)} records lie here${total > events.length ? `; these are the latest ${events.length}` : ""}.`;
  return card(total > 1 && make("p", { className: "hint" }, count), ...events.flatMap((event) => record(event, dataset)));
}
