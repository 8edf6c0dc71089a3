// Describe runs, and watch one.

import { $, make, plural, safely, worded } from "./dom.js";
import { ask } from "./server.js";

export const runTitle = ({ id, analysis, label }) => `${analysis ?? "Run"} ${id}: ${label}`;

// A line may begin with a formula, which keeps its case.
const sentence = (line) => line.replace(/^[a-z](?!\w*\()/, (first) => first.toUpperCase()).replace(/[.:]?$/, (end) => end || ".");

// A line that ends in a colon, and has no list after it, is about the run's table.
export const tableHeading = ({ account }) => account.findLast((line, i) => i && line.endsWith(":") && !account[i + 1]?.startsWith("- "));

// The answer as a heading, then how it was found, and what limits it.
export function runSummary(run, dataset, isFiltered) {
  const hint = (text) => make("p", { className: text.startsWith("- ") ? "hint item" : "hint" }, ...worded(text.replace(/^- /, "")));
  if (!dataset.events) return [make("h2", {}, "This dataset has no events yet.")];
  if (!run) return [make("h2", {}, plural(dataset.events, "event")), hint("Choose a run, or start one, to see where they concentrate.")];
  const day = (time, shift = 0) => new Date(Date.parse(time) + shift).toLocaleDateString("sv", { timeZone: dataset.time_zone });
  const scope = [run.categories?.join(", "), run.since && `from ${day(run.since)}`, run.before && `to ${day(run.before, -1)}`].filter(Boolean);
  const [answer, ...more] = run.account.filter((line, i) => !i || line !== tableHeading(run));
  const how = [...more.map((line) => line.replace(/^\((.+)\)$/, "$1")), scope.length && `events: ${scope.join(" ")}`];
  const warnings = [
    ...run.warnings,
    run.version !== null && run.version < dataset.version && "The events have changed since.",
    isFiltered && "The filters choose which events are drawn. To test just those, start a new run.",
  ];
  return [
    make("h2", {}, sentence(answer)),
    ...how.filter(Boolean).map(sentence).map(hint),
    ...warnings.filter(Boolean).map((text) => make("p", { className: "warning" }, ...worded(text))),
  ];
}

// Resolves once the run is done, to whether it is; a failure is thrown.
export async function watch(id) {
  $("cancel").onclick = safely(() => ask(`api/runs/${id}/cancel`, {}, { method: "POST" }));
  try {
    for (;;) {
      const run = await ask(`api/runs/${id}`);
      if (run.status === "failed") throw new Error(`Run ${id} failed. ${run.error}`);
      if (run.status === "done" || run.status === "cancelled") return run.status === "done";
      $("watch").hidden = false;
      // A screen reader tells each change of this text.
      const words = `Run ${id} is ${run.status}`;
      if ($("watch-text").textContent !== words) $("watch-text").textContent = words;
      $("watch-bar").value = run.progress;
      await new Promise((resolve) => setTimeout(resolve, 400));
    }
  } finally {
    $("watch").hidden = true;
  }
}
