// The page: it reads the link, and keeps the controls, the panel, the map and the link in line with each other.

import { setUpRuns } from "./analyses.js";
import { NO_RUN, offerFilters, offerRuns, putChoices, readChoices, readFilters, unusualChoices } from "./choices.js";
import { $, fill, make, safely, wireDialogs } from "./dom.js";
import { extended } from "./extensions.js";
import { cameraOf, cameraText, readLink, writeLink } from "./link.js";
import { HotspotMap } from "./map.js";
import { PLACE, PLACE_HALO } from "./palette.js";
import { offerPeriods, setUpPeriods, showPeriod } from "./periods.js";
import { showPlace } from "./place.js";
import { setUpReport } from "./report.js";
import { readResult, setUpResult, showResult } from "./result.js";
import { watch } from "./runs.js";
import { ask } from "./server.js";
import { setUpSharing } from "./sharing.js";

let analyses, view;
let runs = [];
let turn = 0; // so that a slow answer cannot replace that to a later choice

// What the parts of the page may use. `choose` changes some of the link's values, as one step of the history.
const page = {
  catalogue: null,
  map: null,
  view: () => view,
  runs: () => runs,
  choose: (changes, isStep = true) => open({ ...linked(), ...changes }, { isStep }),
  async reload(name = view?.dataset.name) {
    await readCatalogue();
    await open(name === view?.dataset.name ? linked() : { dataset: name }, { isFresh: true });
  },
};

const linked = () => ({ ...unusualChoices(), place: view?.place?.rank, map: view && page.map?.camera() });
const gone = (what) => new Error(`The link names ${what}, which is not here. It may have been removed.`);

// A link names a run, or a standing analysis for its newest. Otherwise it means the newest that has a map.
function runOf(link) {
  const done = runs.filter(({ status }) => status === "done");
  if (link.run) return done.find(({ id }) => String(id) === link.run);
  if (link.analysis) return done.find(({ analysis }) => analysis === link.analysis);
  return done.find(({ kind }) => analyses.find((each) => each.kind === kind).has_map) ?? done[0];
}

async function datasetOf(link) {
  const { datasets } = page.catalogue;
  const name = link.dataset ?? (/^\d+$/.test(link.run) ? (await ask(`api/runs/${link.run}`).catch(() => ({}))).dataset : null);
  return datasets.find((each) => each.name === name) ?? datasets[0];
}

// Shows what a link says. What it names in vain is told, and the rest is shown all the same.
async function open(link, { isStep = false, isFresh = false } = {}) {
  if (!page.catalogue.datasets.length) return;
  const [mine, dataset] = [++turn, await datasetOf(link)];
  const isOther = isFresh || dataset.name !== view?.dataset.name;
  if (isOther || (link.run !== NO_RUN && !runOf(link))) {
    const found = await ask("api/runs", { dataset: dataset.name, run_id: /^[1-9]\d{0,8}$/.test(link.run) ? link.run : null });
    if (mine !== turn) return;
    offerRuns((runs = found));
  }
  const run = runOf(link);
  const result = !isOther && run?.id === view.run?.id ? view.result : await readResult(dataset, run);
  const place = await result.place(link.place);
  if (mine !== turn) return;
  if (isOther) {
    offerFilters(dataset);
    await Promise.all(extended("dataset", dataset, page));
    if (mine !== turn) return;
  }
  offerPeriods(result.periods);
  const lacking = putChoices({ ...link, dataset: dataset.name, run: String(run?.id ?? NO_RUN) });
  show({ dataset, run, result, place }, cameraOf(link.map), isStep);
  if (isOther) follow(runs.find(({ status }) => status === "queued" || status === "running")?.id);

  if (link.dataset && link.dataset !== dataset.name) throw gone(`the dataset ${link.dataset}`);
  if (!run && link.run !== NO_RUN && (link.run || link.analysis)) throw gone(link.run ? `run ${link.run}` : `a run of ${link.analysis}`);
  if (link.place && !place) throw gone(`place ${link.place}`);
  if (lacking.length) throw gone(`${lacking[0]}=${link[lacking[0]]}`);
  if (view.query.from && view.query.to && view.query.from > view.query.to) throw new Error("The period ends before it begins.");
}

function show({ dataset, run, result, place }, camera, isStep) {
  const [before, choices] = [view, readChoices()];
  view = {
    dataset,
    run,
    result,
    place,
    choices,
    analysis: analyses.find(({ kind }) => kind === run?.kind),
    query: { dataset: dataset.name, run_id: run?.id, ...readFilters() },
    scales: result.scales,
    period: result.periods.find(({ period }) => String(period) === choices.period),
    byCategory: choices.colour !== "events",
  };
  // The step comes first, as a moving map writes its place into the newest entry of the history.
  writeLink({ ...unusualChoices(), place: place?.rank, map: camera && cameraText(camera) }, isStep);
  $("open-run").disabled = false;
  page.map?.show(view, camera);
  showResult(view, before, page);
  showPlace(view, before, page);
  showPeriod(view);
  extended("shown", view);
}

// Another run leaves the last one's place and period behind. The map stays, unless it had gone to that place.
const leftBehind = () => ({ place: null, period: null, ...(view.place && { map: null }) });

function follow(id) {
  if (!id) return;
  const { name } = view.dataset;
  watch(id).then(
    (isDone) => isDone && name === view.dataset.name && safely(() => page.choose({ run: String(id), ...leftBehind() }))(),
    (error) => safely(() => Promise.reject(error))(),
  );
}

function changed({ target: { name } }) {
  if (name === "dataset") return open({ dataset: $("dataset").value }, { isStep: true });
  return page.choose(name === "run" ? leftBehind() : {}, name !== "period");
}

function sayEmpty(...parts) {
  $("empty").replaceChildren(...parts);
  $("empty").hidden = !parts.length;
}

async function readCatalogue() {
  const { datasets, networks } = (page.catalogue = await ask("api/catalogue"));
  const chosen = $("dataset").value;
  fill($("dataset"), datasets.map(({ name }) => [name, name]));
  putChoices({ dataset: chosen }, ["dataset"]);
  $("choices").hidden = !datasets.length;
  const streets = networks.length ? [] : [" There are no streets yet, which most analyses need. Add some with ", make("code", {}, "pghotspot network add"), ", or try ", make("code", {}, "pghotspot demo"), "."];
  sayEmpty(...(datasets.length ? [] : ["There are no events yet. Press Upload to add a file of them.", ...streets]));
}

function startMap() {
  try {
    window.hotspotMap = page.map = new HotspotMap(page.catalogue.basemap, {
      onPlace: (rank) => page.choose({ place: rank, map: null }),
      onMove: (map) => view && writeLink({ ...readLink(), map }),
    });
  } catch {
    if (page.catalogue.datasets.length) sayEmpty("This browser cannot draw the map, which needs WebGL. The rest still works.");
  }
}

async function start() {
  wireDialogs(document);
  document.body.style.setProperty("--place", PLACE);
  document.body.style.setProperty("--halo", PLACE_HALO);
  await readCatalogue();
  analyses = await ask("api/analyses");
  startMap();
  setUpSharing(page);
  setUpResult(page);
  setUpReport(page);
  setUpPeriods(page);
  setUpRuns(analyses, page, follow);
  await Promise.all(extended("start", page));
  $("open-filters").onclick = ({ target }) => (target.ariaExpanded = target.ariaExpanded !== "true");
  document.addEventListener("change", (event) => event.target.form === $("choices") && safely(changed)(event));
  window.onpopstate = safely(() => open(readLink()));
  await open(readLink());
}

safely(start)();
