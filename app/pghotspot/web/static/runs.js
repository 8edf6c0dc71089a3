// Describe runs, start one, and watch it.

import { $, guarded, number, plural } from "./dom.js";
import { ask } from "./server.js";
import { STUDIES } from "./studies.js";

export function runTitle({ id, analysis, parameters, hotspots, kind, summary }) {
  if (kind in STUDIES) return `${analysis ?? "Run"} ${id}: ${STUDIES[kind].title(summary, parameters)}`;
  const radius = parameters.radius ? `${number(parameters.radius)} m` : "own radius";
  return `${analysis ?? "Run"} ${id}: ${radius}, ${parameters.fdr ? "FDR" : parameters.test}, ${plural(hotspots, "hotspot")}`;
}

export function runSummary(run, dataset, isFiltered) {
  if (!dataset.events) return "This dataset has no events yet.";
  if (!run) return `${plural(dataset.events, "event")}. Choose a run, or start one, to see hotspots.`;
  const day = (time, shift = 0) => new Date(Date.parse(time) + shift).toLocaleDateString("sv", { timeZone: dataset.time_zone });
  const scope = [run.categories?.join(", "), run.since && `from ${day(run.since)}`, run.before && `to ${day(run.before, -1)}`].filter(Boolean);
  return [
    run.kind in STUDIES
      ? `${STUDIES[run.kind].summary(run.summary)}${scope.length ? ` (${scope.join(" ")})` : ""}`
      : `${number(run.hotspots)} of ${plural(run.events, "event")}${scope.length ? ` (${scope.join(" ")})` : ""} are hotspots, in ${plural(run.zones, "zone")}.`,
    ...(run.summary.warnings ?? []),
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

export function setUpRuns(currentQuery, follow) {
  const form = $("run-form");
  $("open-run").onclick = () => {
    const { dataset, category, from, to } = currentQuery();
    const scope = [category !== null && `category ${category}`, from && `from ${from}`, to && `to ${to}`].filter(Boolean);
    $("run-scope").textContent = `On ${dataset}: ${scope.join(", ") || "all events"}.`;
    $("run-dialog").showModal();
  };
  form.onsubmit = guarded(form.querySelector(".problem"), async () => {
    const { radius, test, significance } = Object.fromEntries(new FormData(form));
    const asked = { radius: radius || null, significance, test: test === "fdr" ? "exact" : test, fdr: test === "fdr" };
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(asked) };
    const started = await ask("api/runs", currentQuery(), options);
    $("run-dialog").close();
    follow(started.run_id);
  });
}
