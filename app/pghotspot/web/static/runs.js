// Describe runs, and watch one.

import { $, guarded, plural } from "./dom.js";
import { ask } from "./server.js";

export const runTitle = ({ id, analysis, label }) => `${analysis ?? "Run"} ${id}: ${label}`;

export function runSummary(run, dataset, isFiltered) {
  if (!dataset.events) return "This dataset has no events yet.";
  if (!run) return `${plural(dataset.events, "event")}. Choose a run, or start one, to see hotspots.`;
  const day = (time, shift = 0) => new Date(Date.parse(time) + shift).toLocaleDateString("sv", { timeZone: dataset.time_zone });
  const scope = [run.categories?.join(", "), run.since && `from ${day(run.since)}`, run.before && `to ${day(run.before, -1)}`].filter(Boolean);
  const [answer, ...more] = run.account;
  const how = more.filter((line) => line.startsWith("("));
  return [
    `${[answer[0].toUpperCase() + answer.slice(1), ...how, ...(scope.length ? [`(${scope.join(" ")})`] : [])].join(" ")}.`,
    ...more.filter((line) => !how.includes(line)).map((line) => line.replace(/\.?$/, ".")),
    ...run.warnings,
    run.version !== null && run.version !== dataset.version && "The events have changed since.",
    isFiltered && "The filters choose which events are drawn. To test just those, start a new run.",
  ].filter(Boolean).join(" ");
}

// Resolves once the run is done, to whether it is; a failure is thrown.
export async function watch(id) {
  $("cancel").onclick = guarded($("problem"), () => ask(`api/runs/${id}/cancel`, {}, { method: "POST" }));
  try {
    for (;;) {
      const run = await ask(`api/runs/${id}`);
      if (run.status === "failed") throw new Error(`Run ${id} failed. ${run.error}`);
      if (run.status === "done" || run.status === "cancelled") return run.status === "done";
      $("watch").hidden = false;
      $("watch-text").textContent = `Run ${id} is ${run.status}`;
      $("watch-bar").value = run.progress;
      await new Promise((resolve) => setTimeout(resolve, 400));
    }
  } finally {
    $("watch").hidden = true;
  }
}
