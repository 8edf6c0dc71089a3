// What a click shows, in plain words.

import { categoryColour, categoryName } from "./colours.js";
import { make, number, plural } from "./dom.js";
import { heatOfCell, surroundingsOf, verdictOf } from "./heat.js";

export const card = (...parts) => make("div", { className: "card", tabIndex: 0, role: "group", ariaLabel: "What is here" }, ...parts);
const row = (name, ...cells) => make("tr", {}, make("th", {}, name), ...cells.map((cell) => make("td", {}, cell)));

// A feature, by its layer's declared tip. A line is left out where the tile lacks one of its values.
export function tipCard(tip, properties) {
  const words = (part) => {
    if (typeof part === "string") return part;
    const value = properties[part.column];
    return part.decimals === null ? value : part.noun ? plural(value, part.noun) : number(value * part.scale, part.decimals);
  };
  const lines = tip.filter((line) => line.every((part) => typeof part === "string" || part.column in properties));
  return card(...lines.map((line, i) => make(i ? "p" : "h3", {}, line.map(words).join(""))));
}

export function cellCard(cell, dataset) {
  const { events, mix } = cell;
  const parts = Object.entries(JSON.parse(mix ?? "{}")).sort((a, b) => b[1] - a[1]);
  const bar = (count, background) => make("div", { className: "bar", style: { width: `${(90 * count) / events}px`, background } });
  const rows = parts.map(([name, count]) => row(categoryName(name), number(count), bar(count, categoryColour(dataset, name))));
  const others = events - parts.reduce((sum, [, count]) => sum + count, 0);
  return card(
    make("h3", {}, `${plural(events, "event")} in this cell`),
    make("table", {}, ...rows, others > 0 && row("Others", number(others))),
    heatOfCell(cell),
  );
}

function record(event, dataset) {
  const time = event.time && new Date(event.time).toLocaleString("sv", { timeZone: dataset.time_zone });
  const own = { time, category: event.category, count: event.count > 1 ? event.count : null };
  const fields = [...Object.entries(own), ...Object.entries(event.attributes ?? {}), ["from the street", dataset.network && `${number(event.snap_m, 1)} m`]];
  const text = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));
  return [
    make("h3", {}, `Event ${event.event_id}${verdictOf(event)}`),
    surroundingsOf(event),
    make("table", {}, ...fields.filter(([, value]) => value !== null).map(([name, value]) => row(name, text(value)))),
  ];
}

export function recordsCard(events, dataset) {
  if (!events.length) return card(make("p", {}, "This event has been moved or deleted since the run."));
  const { total } = events[0];
  const count = `${number(total)} records lie here${total > events.length ? `; these are the latest ${events.length}` : ""}.`;
  return card(total > 1 && make("p", { className: "hint" }, count), ...events.flatMap((event) => record(event, dataset)));
}
