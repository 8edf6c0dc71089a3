// A run in the panel: its answer, its findings, its places, and its tables and picture, whatever its kind.

import { filtersInWords } from "./choices.js";
import { $, fill, make, safely, scroller, table } from "./dom.js";
import { listFindings } from "./findings.js";
import { runSummary, tableHeading } from "./runs.js";
import { ask, request, save } from "./server.js";

const LISTED = 20; // places at a time

// All that is shown of a run, or of a dataset alone. It is read once, and kept while only the filters change.
export async function readResult(dataset, run) {
  const [scales, findings, declared] = await Promise.all([
    ask("api/scales", { dataset: dataset.name, run_id: run?.id }),
    run ? (run.findings ?? []) : ask("api/findings", { dataset: dataset.name }),
    run ? ask(`api/runs/${run.id}/result`) : { periods: [], tables: [] },
  ]);
  const ranked = (first, most) => (run ? ask(`api/runs/${run.id}/zones`, { first, most }) : []);
  const result = {
    ...declared,
    scales,
    findings,
    places: [],
    async readMore() {
      const [first, most] = [this.places.length + 1, this.places.length ? 5 * LISTED : LISTED];
      const found = await ranked(first, most + 1);
      this.places.splice(first - 1, most, ...found.slice(0, most));
      this.hasMore = found.length > most;
    },
    async place(rank) {
      if (!/^[1-9]\d{0,8}$/.test(rank)) return undefined;
      const isIt = (place) => place.rank === Number(rank);
      return this.places.find(isIt) ?? (await ranked(rank, 1)).find(isIt);
    },
  };
  await result.readMore();
  return result;
}

function listPlaces({ places, hasMore }, page) {
  const item = (place) => {
    const parts = [make("span", { className: "rank" }, place.rank), make("b", {}, place.name), make("small", {}, place.brief)];
    const onclick = safely(() => page.choose({ place: place.rank, map: null }));
    return make("li", {}, make("button", { type: "button", id: `rank-${place.rank}`, onclick }, ...parts));
  };
  $("zones").replaceChildren(...places.map(item));
  $("more-zones").hidden = !hasMore;
}

async function drawPicture(run, figure) {
  const src = URL.createObjectURL(await (await request(`api/runs/${run.id}/picture.png`)).blob());
  figure.replaceChildren(make("img", { src, alt: `The plot of run ${run.id}: ${run.account[0]}` }));
}

// Where a run has no map, its picture and tables take the map's place. Otherwise they follow its places.
function showFigures({ run, result, analysis }) {
  const tables = result.tables.map((each, i) => scroller(`Table ${i + 1}`, each.columns ? table(each) : make("pre", {}, each.text)));
  const figure = result.plot && make("figure", {}, make("p", { className: "hint" }, "Drawing…"));
  const draw = safely(() => drawPicture(run, figure));
  const isSheet = Boolean(run) && !analysis.has_map;
  const plot = figure && (isSheet ? figure : make("details", { ontoggle: () => figure.querySelector("img") ?? draw() }, make("summary", {}, `Plot: ${result.plot}`), figure));
  const [shown, unused] = isSheet ? [$("sheet"), $("tables")] : [$("tables"), $("sheet")];
  const heading = run && tableHeading(run);
  shown.replaceChildren(...[plot, heading && make("p", {}, heading), ...tables].filter(Boolean));
  unused.replaceChildren();
  $("sheet").hidden = !isSheet;
  if (isSheet && figure) draw();
}

function offerDownloads({ analysis }, map) {
  const [what, layers] = [$("download-what").value, analysis?.downloads ?? []];
  const own = [...$("download-what").querySelectorAll("[data-kept]")];
  fill($("download-what"), [["events", "Events"], ...layers.map(([name, title], i) => [i ? name : "results", title])]);
  $("download-what").append(...own);
  $("download-what").value = [...$("download-what").options].some(({ value }) => value === what) ? what : "events";
  $("download").hidden = !map || !$("sheet").hidden;
}

export function showResult(view, before, page) {
  const { run, dataset, result } = view;
  const summary = runSummary(run, dataset, filtersInWords().length > 0 && view.analysis?.has_map);
  if (summary.map((each) => each.textContent).join("") !== $("summary").textContent) $("summary").replaceChildren(...summary);
  if (result === before?.result) return;
  $("open-report").hidden = !run;
  listFindings(result.findings, dataset.name, run && !view.analysis.has_map ? null : page.map);
  listPlaces(result, page);
  showFigures(view);
  offerDownloads(view, page.map);
}

export function setUpResult(page) {
  $("more-zones").onclick = safely(async () => {
    const { result } = page.view();
    const next = result.places.length + 1;
    await result.readMore();
    if (result !== page.view().result) return;
    listPlaces(result, page);
    $(`rank-${next}`)?.focus();
    page.map?.drawLabels();
  });
  $("download").onsubmit = safely(() => {
    const name = `${$("download-what").value}.${$("download-as").value}`;
    return save(name, `api/download/${name}`, { ...page.view().query, ...page.map.bounds(), zoom: page.map.gl.getZoom() });
  });
}
