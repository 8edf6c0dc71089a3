// The box for a question in plain words: how it was understood, its answer, and that answer on the map.

import { NO_RUN } from "./choices.js";
import { $, busy, make, safely, scroller, table } from "./dom.js";
import { microphone } from "./microphone.js";
import { watch } from "./runs.js";
import { ask, posting } from "./server.js";

let last = null; // the request that a follow-up changes
let about = null; // the dataset and the run that the answer is of

const paragraph = (className) => (text) => make("p", { className }, text);

function show(question, told, ...more) {
  $("answer").replaceChildren(
    make("h2", {}, question),
    make("p", { className: "hint" }, `Understood${told.is_follow_up ? ", after your last question" : ""}: ${told.understood}`),
    ...[...told.notes, ...(told.warnings ?? [])].map(paragraph("warning")),
    ...(told.answer ? [make("p", { className: "sentence" }, told.answer.join(" "))] : []),
    ...(told.table ? [scroller("The total in parts", table(told.table))] : []),
    ...more,
    make("details", {}, make("summary", {}, "The same as a command"), make("code", {}, told.command)),
  );
  $("answer").hidden = $("ask-anew").hidden = false;
  $("answer").className = told.run_id ? "" : "total";
  $("pane").scrollTop = 0;
}

// The map's filters know whole months and one category. Gives them, and whether they are all that was asked.
function filtersOf({ from, to, categories, where, within }, { first_month: first, last_month: final }) {
  const [start, end] = [from, to].map((day) => day?.slice(0, 7));
  const isMonthEnd = !to || new Date(Date.parse(to) + 86_400_000).getUTCDate() === 1;
  const isInside = (month) => month >= first?.slice(0, 7) && month <= final?.slice(0, 7);
  const meets = !(start > final?.slice(0, 7) || end < first?.slice(0, 7));
  return [
    { from: isInside(start) ? start : null, to: isInside(end) ? end : null, category: categories.length === 1 ? categories[0] : null },
    meets && isMonthEnd && (!from || from.endsWith("-01")) && categories.length < 2 && !where && !within,
  ];
}

async function answer(page, question) {
  let told;
  try {
    told = await ask("api/questions", { dataset: page.view().dataset.name }, posting({ question, last }));
  } catch (error) {
    $("answer").hidden = true; // or the last answer would pass for this question's
    throw error;
  }
  const dataset = page.catalogue.datasets.find(({ name }) => name === told.request.dataset) ?? page.view().dataset;
  const [filters, isExact] = filtersOf(told.request, dataset);
  [last, about, $("question").value] = [told.request, null, ""];
  $("question").placeholder = "Change it, as in “only at night”, or ask another";
  if (told.run_id) {
    show(question, told);
    if (!(await watch(told.run_id))) return;
    Object.assign(told, await ask(`api/runs/${told.run_id}/answer`));
  }
  // Beside a run the page warns of filters, so there the events stay as they are.
  const kept = { from: null, to: null, category: null, source: null, place: null, period: null, ...(dataset !== page.view().dataset || page.view().place ? { map: null } : {}) };
  await page.choose({ dataset: dataset.name, run: String(told.run_id ?? NO_RUN), ...kept, ...(told.run_id ? {} : filters) });
  const caution = "The map has more events than these, as its filters know only whole months and one category.";
  show(question, told, ...(told.run_id || isExact ? [] : [paragraph("hint")(caution)]));
  about = JSON.stringify(page.view().query);
}

function start(page) {
  const submit = safely(() => busy($("ask-go"), "Asking…", () => answer(page, $("question").value)));
  const example = $("question").placeholder;
  $("ask").onsubmit = submit;
  $("ask-anew").onclick = () => {
    [last, $("question").placeholder] = [null, example];
    $("answer").hidden = $("ask-anew").hidden = true;
    $("question").focus();
  };
  $("ask-aloud").hidden = !page.catalogue.has_speech;
  const heard = (text) => {
    $("question").value = text;
    submit();
  };
  microphone($("ask-aloud"), heard, (error) => safely(() => Promise.reject(error))());
}

function dataset() {
  $("ask").hidden = false;
}

// An answer goes once the page shows something else.
function shown(view) {
  if (about && about !== JSON.stringify(view.query)) [about, $("answer").hidden] = [null, true];
}

export default { start, dataset, shown };
