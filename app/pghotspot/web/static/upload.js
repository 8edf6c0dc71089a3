// Try a file, show how it was read, let that be corrected, and stage it.

import { $, addMarkup, busy, fill, guarded, make, number, plural, showProblem } from "./dom.js";
import { Preview } from "./preview.js";
import { approve, setUpReviews } from "./review.js";
import { ask } from "./server.js";
import { termsOf } from "./sources.js";

const SMALL = 5_000_000; // bytes; a file up to this size is read again after each change, unasked
const PAUSE = 600; // milliseconds after the last key

let form, fields, preview, page, answer, timer;
let firstRow = 1;
let isTried = false; // whether the form has been sent as it now is
let turn = 0; // so that a slow answer cannot replace that to a later try

const file = () => $("file").files[0];
const knownDataset = () => page.catalogue.datasets.find(({ name }) => name === fields.dataset.value);
const inForm = (work) => guarded(form.querySelector(".problem"), work);

// The server's messages name the options of the command line. Here each goes by the label of its field.
const inOurWords = (message) =>
  message.replace(/--([a-z-]+)/g, (flag, name) => {
    const label = fields[name.replace("source", "source_name").replaceAll("-", "_")]?.labels?.[0];
    return label ? `“${(label.firstChild.data ?? label.textContent).trim().replace(/,.*/, "")}”` : flag;
  });

// The file goes again at each try, after its corrections, so the server keeps nothing between them.
function send(path, more) {
  const given = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
  const corrections = new Blob([JSON.stringify(preview)]);
  const query = { ...preview.unused(), ...given, name: file().name.slice(-200), corrections: corrections.size, ...more };
  return ask(path, query, { method: "POST", body: new Blob([corrections, file()]) });
}

function account(load, { notes, warnings }) {
  const corrected = preview.size ? `, with ${plural(preview.size, "correction")}` : "";
  return [
    make("h3", {}, `${plural(load.read, "row")} read${corrected}: ${number(load.loaded)} can be used, ${number(load.rejected)} set aside`),
    ...notes.map((note) => make("p", { className: "hint" }, note)),
    ...warnings.map((warning) => make("p", { className: "warning" }, inOurWords(warning))),
  ];
}

function showRows() {
  const onlySetAside = $("only-set-aside").checked;
  preview.show(answer, onlySetAside ? answer.set_aside : answer.rows);
  $("rows-before").disabled = onlySetAside || firstRow === 1;
  $("rows-after").disabled = onlySetAside || !answer.has_more;
  $("undo-corrections").disabled = !preview.size;
  $("preview").hidden = false;
}

async function read() {
  clearTimeout(timer);
  const mine = ++turn;
  isTried = true;
  $("stage").disabled = true;
  if (!$("reading").hasChildNodes()) $("reading").append("Reading…");
  const found = await send("api/uploads/preview", { first_row: firstRow }).catch((error) => ({ problem: error.message }));
  if (mine !== turn) return;
  $("reading").replaceChildren(...(found.load ? account(found.load, found) : []));
  $("stage").disabled = !found.load?.loaded;
  if (found.columns) {
    answer = found;
    showRows();
  }
  if (found.problem) {
    form.querySelector("details").open = true;
    throw new Error(inOurWords(found.problem));
  }
}

// Only what has been looked at can be staged.
function changed(readsAgain = true) {
  turn++;
  isTried = false;
  clearTimeout(timer);
  $("stage").disabled = true;
  $("stage").hidden = $("try").hidden = false;
  $("approve-now").hidden = true;
  if (readsAgain && file()?.size <= SMALL && fields.dataset.value) timer = setTimeout(inForm(read), PAUSE);
}

function startAfresh() {
  preview.forget();
  firstRow = 1;
  $("preview").hidden = true;
  $("only-set-aside").checked = false;
  $("reading").replaceChildren();
  showProblem(form.querySelector(".problem"), null);
}

// A dataset that exists has its network, and a source that exists its terms.
function fitToDataset() {
  const dataset = knownDataset();
  const source = dataset?.sources.find(({ name }) => name === fields.source_name.value);
  if (dataset) fields.network.value = dataset.network ?? "";
  fields.network.disabled = Boolean(dataset);
  fill($("known-sources"), (dataset?.sources ?? []).map(({ name }) => [name, ""]));
  $("new-source").hidden = $("new-source").disabled = Boolean(source) || !fields.source_name.value;
  $("known-terms").textContent = source ? termsOf(source) : "";
  $("known-terms").hidden = !source;
}

async function stage(reviews) {
  const load = await send("api/uploads", { stage: true });
  const said = `Staged as load ${load.load_id}. No map or run counts it until an administrator approves it.`;
  const [heading] = account(load, load);
  form.reset();
  startAfresh();
  $("reading").append(heading, make("p", { className: "said" }, said));
  open();
  $("stage").hidden = $("try").hidden = true;
  $("approve-now").hidden = !(await reviews.refresh())?.may_approve;
  $("approve-now").onclick = inForm(() =>
    busy($("approve-now"), "Approving…", async () => {
      await approve(load.load_id);
      $("upload-dialog").close();
      startAfresh();
      changed();
    }),
  );
  ($("approve-now").hidden ? form.querySelector("[data-close]") : $("approve-now")).focus();
}

function open() {
  const { datasets, networks } = page.catalogue;
  fill($("known-datasets"), datasets.map(({ name }) => [name, ""]));
  if (!file()) {
    fill(fields.network, [...networks.map(({ name }) => [name, name]), ["", "None: off the streets"]]);
    fields.dataset.value = page.view()?.dataset.name ?? "";
  }
  fitToDataset();
}

async function start(given) {
  await addMarkup("upload.html");
  [page, form] = [given, $("upload-form")];
  fields = form.elements;
  preview = new Preview(fields, changed);
  const reviews = setUpReviews(page);
  fill($("known-zones"), Intl.supportedValuesOf("timeZone").map((zone) => [zone, ""]));
  $("open-upload").disabled = false;
  $("open-upload").onclick = () => {
    open();
    $("upload-dialog").showModal();
  };
  // Half a column's name is no name, so a field is tried when it is left.
  const edited = ({ target, type }) => {
    if ("aside" in target.dataset || $("preview").contains(target)) return;
    if (type === "change" && isTried && target !== $("file")) return; // it is only left, perhaps for "Stage"
    if (target === $("file") || "reshapes" in target.dataset) startAfresh();
    if (target === $("file")) fields.dataset.value ||= file()?.name.replace(/\..*/, "").trim().slice(0, 100) ?? "";
    fitToDataset();
    changed(type === "change");
  };
  form.oninput = form.onchange = edited;
  form.onsubmit = inForm(({ submitter }) => (submitter === $("stage") ? busy(submitter, "Staging…", () => stage(reviews)) : read()));
  $("only-set-aside").onchange = showRows;
  const turnPage = (pages) =>
    inForm(() => {
      firstRow = Math.max(firstRow + pages * answer.page_size, 1);
      return read();
    });
  [$("rows-before").onclick, $("rows-after").onclick] = [turnPage(-1), turnPage(1)];
  $("undo-corrections").onclick = inForm(() => {
    const renamed = new Map([...preview.names.keys()].map((column) => [preview.nameOf(column), column]));
    form.querySelectorAll("[list=known-columns]").forEach((field) => (field.value = renamed.get(field.value) ?? field.value));
    startAfresh();
    $("try").focus();
    return read();
  });
}

export default { start };
