// The side panel: what is chosen, and bringing the map and the list of zones into line with it.

import { setUpRuns } from "./analyses.js";
import { placeTitle } from "./cards.js";
import { categoryName } from "./colours.js";
import { $, fill, guarded, make } from "./dom.js";
import { listFindings } from "./findings.js";
import { HotspotMap } from "./map.js";
import { runSummary, runTitle, watch } from "./runs.js";
import { ask, request } from "./server.js";
import { setUpUpload } from "./upload.js";

const safely = (work) => guarded($("problem"), work);
const LISTED = 50; // places at a time
let analyses, catalogue, map;
let runs = [];
let turn = 0; // so that a slow answer cannot replace that to a later choice

const dataset = () => catalogue.datasets.find(({ name }) => name === $("dataset").value);
const run = () => runs.find(({ id }) => id === Number($("run").value));
const analysis = () => analyses.find(({ kind }) => kind === run()?.kind);
const query = () => ({
  dataset: dataset().name,
  run_id: run()?.id,
  category: dataset().categories[$("category").value] ?? null,
  from: $("from").value || null,
  to: $("to").value || null,
});

function months({ first_month: first, last_month: last }) {
  const found = [];
  for (const day = new Date(last); last && day >= new Date(first) && found.length < 1200; day.setUTCMonth(day.getUTCMonth() - 1)) {
    found.push(day.toISOString().slice(0, 7));
  }
  return found.reverse().map((month) => [month, month]);
}

async function listZones(first) {
  const [mine, chosen] = [turn, run()];
  const found = chosen ? await ask(`api/runs/${chosen.id}/zones`, { first, most: LISTED + 1 }) : [];
  const zones = found.slice(0, LISTED);
  if (mine !== turn) return;
  if (first === 1) {
    $("zones").replaceChildren();
    map?.mark(zones);
  }
  for (const zone of zones) {
    const parts = [make("span", { className: "rank" }, zone.rank), make("b", {}, placeTitle(zone)), make("small", {}, zone.brief)];
    $("zones").append(make("li", {}, make("button", { type: "button", onclick: () => map?.flyTo(zone) }, ...parts)));
  }
  $("more-zones").hidden = found.length <= LISTED;
}

async function show() {
  const [mine, asked] = [++turn, query()];
  if (asked.from && asked.to && asked.from > asked.to) throw new Error("The period ends before it begins.");
  const scales = await ask("api/scales", asked);
  const findings = run() ? (run().findings ?? []) : await ask("api/findings", { dataset: asked.dataset });
  if (mine !== turn) return;
  map?.show({ dataset: dataset(), run: run(), analysis: analysis(), query: asked, scales, byCategory: $("colour").value === "category" });
  $("summary").textContent = runSummary(run(), dataset(), asked.category !== null || asked.from || asked.to);
  listFindings(findings, asked.dataset, map);
  const layers = analysis()?.downloads ?? [];
  const what = $("download-what").value;
  fill($("download-what"), [["events", "Events"], ...layers.map(([name, title], i) => [i ? name : "results", title])]);
  $("download-what").value = [...$("download-what").options].some(({ value }) => value === what) ? what : "events";
  history.replaceState(null, "", `?${new URLSearchParams({ dataset: asked.dataset })}`);
  await listZones(1);
}

async function listRuns(wanted) {
  const { name } = dataset();
  const found = await ask("api/runs", { dataset: name });
  if (name !== dataset().name) return;
  runs = found;
  const done = runs.filter(({ status }) => status === "done");
  fill($("run"), [...done.map((each) => [each.id, runTitle(each)]), ["", done.length ? "None: events alone" : "None yet"]]);
  if (done.some(({ id }) => id === wanted)) $("run").value = wanted;
  await show();
}

function follow(id) {
  watch(id).then(
    (isDone) => isDone && safely(() => listRuns(id))(),
    (error) => safely(() => Promise.reject(error))(),
  );
}

async function chooseDataset() {
  const [chosen, period] = [dataset(), months(dataset())];
  fill($("category"), [["", "All"], ...chosen.categories.map((name, i) => [i, categoryName(name)])]);
  fill($("from"), [["", "The start"], ...period]);
  fill($("to"), [["", "The end"], ...period]);
  $("from").disabled = $("to").disabled = !period.length;
  $("open-run").disabled = !chosen.events;
  runs = [];
  await listRuns();
  const underWay = runs.find(({ status }) => status === "queued" || status === "running");
  if (underWay) follow(underWay.id);
}

async function download() {
  const name = `${$("download-what").value}.${$("download-as").value}`;
  const response = await request(`api/download/${name}`, { ...query(), ...map.bounds() });
  const href = URL.createObjectURL(await response.blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function sayEmpty(text, command) {
  $("empty").replaceChildren(text, make("code", {}, command), ", and reload this page.");
  $("empty").hidden = false;
}

async function start() {
  document.querySelectorAll("[data-close]").forEach((button) => (button.onclick = () => button.closest("dialog").close()));
  catalogue = await ask("api/catalogue");
  analyses = await ask("api/analyses");
  setUpUpload(catalogue.networks, dataset);
  if (!catalogue.networks.length) return sayEmpty("There are no streets yet. Add some with pghotspot network add, or try ", "pghotspot demo");
  if (!catalogue.datasets.length) return sayEmpty("There are no events yet. Upload a file and approve it, or load one with ", "pghotspot events add");

  try {
    window.hotspotMap = map = new HotspotMap(catalogue.basemap);
  } catch {
    $("empty").textContent = "This browser cannot draw the map, which needs WebGL. The list of zones still works.";
    $("empty").hidden = false;
  }
  fill($("dataset"), catalogue.datasets.map(({ name }) => [name, name]));
  $("dataset").value = new URLSearchParams(location.search).get("dataset");
  if (!dataset()) $("dataset").selectedIndex = 0;
  $("choices").hidden = false;
  $("download").hidden = !map;
  $("choices").onchange = safely(({ target }) => (target === $("dataset") ? chooseDataset() : show()));
  $("more-zones").onclick = safely(() => listZones($("zones").children.length + 1));
  $("download").onsubmit = safely(download);
  setUpRuns(analyses, query, follow);
  await chooseDataset();
}

safely(start)();
