// A dataset's sources: the filter, their credits and terms, and the download that carries them.

import { $, fill, make, number, plural } from "./dom.js";

// An empty value stands for all sources, so the events that have none need another.
const NO_SOURCE = " ";

const sentence = (text) => text && (/[.!?]$/.test(text) ? text : `${text}.`);

export function termsOf({ organisation, terms, share_points: sharesPoints }) {
  const shown = sharesPoints ? "Its single events are shown." : "Only its counts are shown.";
  return [sentence(organisation), terms ? `Terms: ${sentence(terms)}` : "It states no terms.", shown].filter(Boolean).join(" ");
}

function start() {
  const select = make("select", { id: "source", name: "source" });
  select.dataset.filter = "";
  $("category").parentElement.after(make("label", { hidden: true }, "Source ", select));
  $("result").append(make("details", { id: "credits", hidden: true }));
  const option = new Option("Counts and events", "view");
  option.dataset.kept = "";
  $("download-what").append(option);
}

function dataset({ sources, events }) {
  const given = sources.filter((source) => source.events);
  const others = events - given.reduce((sum, source) => sum + source.events, 0);
  fill($("source"), [["", "All"], ...given.map(({ name }) => [name, name]), ...(given.length && others ? [[NO_SOURCE, "(none)"]] : [])]);
  $("source").parentElement.hidden = $("credits").hidden = !given.length;
  const closed = given.filter((source) => !source.share_points).length;
  const credit = (source) => [make("dt", {}, `${source.name}: ${plural(source.events, "event")}`), make("dd", {}, termsOf(source))];
  const summary = `${plural(given.length, "source")}${closed ? `, ${number(closed)} with counts only` : ""}`;
  $("credits").replaceChildren(make("summary", {}, summary), make("dl", {}, ...given.flatMap(credit)));
  // The terms are to travel with what is downloaded.
  $("download-what").value = given.length ? "view" : "events";
}

export default { start, dataset };
