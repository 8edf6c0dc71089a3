// One ranked place's page, which takes the place of the list in the panel.

import { chart, chartKey } from "./charts.js";
import { $, busy, make, safely, scroller, table } from "./dom.js";
import { downloadReport } from "./report.js";
import { ask } from "./server.js";

function steps({ place, result }, page) {
  const step = (id, words, rank, isThere = true) =>
    make("button", { id, type: "button", disabled: !isThere, onclick: safely(() => page.choose({ place: rank, map: null })) }, words);
  return make(
    "nav",
    { className: "row", ariaLabel: "Places" },
    step("all-places", "All places", null),
    step("last-place", "Previous", place.rank - 1, place.rank > 1),
    step("next-place", "Next", place.rank + 1, result.hasMore || place.rank < result.places.length),
  );
}

const inWords = ({ sentences, caveats }) => [
  ...sentences.map((text) => make("p", {}, text)),
  ...caveats.map((text) => text && make("p", { className: "hint" }, text)),
];

function eventList({ title, headings, rows, note }) {
  const columns = headings.map((heading) => ({ heading }));
  return make("details", { className: "events" }, make("summary", {}, title), rows.length > 0 && scroller(title, table({ columns, rows })), note && make("p", { className: "hint" }, note));
}

// All that the report says of the place, which takes a moment longer than its name and its sentences.
async function addDetails(view, page, body) {
  const { run, place } = view;
  place.page ??= await ask(`api/runs/${run.id}/places/${place.rank}`);
  if (!body.isConnected) return;
  const { unusual, charts, events } = place.page;
  const download = make("button", { type: "button" }, "Download this page");
  download.onclick = safely(() => busy(download, "Writing…", () => downloadReport(view, place.rank)));
  const parts = [
    unusual.length > 0 && make("section", { className: "unusual" }, make("h3", {}, "What is unusual here"), ...unusual.map((text) => make("p", {}, text))),
    charts.length > 0 && chartKey(),
    charts.length > 0 && make("div", { className: "charts" }, ...charts.map(chart)),
    events && eventList(events),
    make("div", { className: "row" }, download),
  ];
  body.replaceChildren(...[...inWords(place.page), ...parts].filter(Boolean));
  page.map?.restyle();
}

export function showPlace(view, before, page) {
  const { place, run, dataset } = view;
  document.title = [place?.name, run?.label, dataset.name, "pghotspot"].filter(Boolean).join(" · ");
  if (place?.rank === before?.place?.rank && view.result === before?.result) return;
  const focused = document.activeElement?.id;
  $("result").hidden = Boolean(place);
  $("place").hidden = !place;
  if (!place) {
    $("pane").scrollTo(0, 0);
    if (before?.place && view.result === before.result) $(`rank-${before.place.rank}`)?.focus();
    return $("place").replaceChildren();
  }
  const heading = make("h2", { id: "place-name", tabIndex: -1 }, make("span", { className: "rank" }, place.rank), place.name);
  const body = make("section", {}, ...inWords(place));
  $("place").replaceChildren(steps(view, page), heading, body);
  if (view.analysis.has_place_pages) addDetails(view, page, body).catch((error) => body.append(make("p", { className: "problem" }, error.message)));
  $("place").onkeydown = ({ key }) => {
    if (key === "Escape") $("all-places").click();
  };
  // Whoever steps from place to place stays on that button.
  const stays = ["last-place", "next-place"].includes(focused) && !$(focused).disabled;
  if (before) (stays ? $(focused) : heading).focus({ preventScroll: true });
  $("pane").scrollTo(0, 0);
  if (before && !stays) $("stage-area").scrollIntoView({ block: "nearest" });
}
