// The controls that choose what is shown: their options, their values, and the filters that those make.

import { categoryName } from "./colours.js";
import { $, fill } from "./dom.js";
import { runTitle } from "./runs.js";

// An empty value stands for all categories, so the events that have none need another.
const NO_CATEGORY = " ";
export const NO_RUN = "none";

const controls = () => [...$("choices").elements].filter(({ name }) => name);
const valueOf = (control) => (control.type === "checkbox" ? (control.checked ? control.value : "") : control.value);
const usualOf = (control) => (control.options ? (control.options[0]?.value ?? "") : control.type === "checkbox" ? "" : control.defaultValue);

export const readChoices = () => Object.fromEntries(controls().map((control) => [control.name, valueOf(control)]));

// What a link must say: the dataset, the run, and whatever is not as usual.
export function unusualChoices() {
  const isNeeded = (control) => ["dataset", "run"].includes(control.name) || valueOf(control) !== usualOf(control);
  return Object.fromEntries(controls().filter(isNeeded).map((control) => [control.name, valueOf(control)]));
}

// Puts values into the controls of these names, or of all. Gives the names of those that have no such option.
export function putChoices(values, names = controls().map(({ name }) => name)) {
  return controls().filter(({ name }) => names.includes(name)).flatMap((control) => {
    const wanted = values[control.name] ?? usualOf(control);
    if (control.type === "checkbox") control.checked = Boolean(wanted);
    else control.value = wanted;
    if (valueOf(control) === wanted) return [];
    control.value = usualOf(control);
    return [control.name];
  });
}

export function readFilters() {
  const filters = controls().filter((control) => "filter" in control.dataset);
  const found = Object.fromEntries(filters.map((control) => [control.name, valueOf(control) || null]));
  return { ...found, category: found.category === NO_CATEGORY ? "" : found.category };
}

// The filters that are set, as their labels and options put them.
export function filtersInWords() {
  const set = controls().filter((control) => "filter" in control.dataset && valueOf(control));
  const label = (control) => (control.labels[0]?.firstChild.textContent ?? control.name).trim().toLowerCase();
  return set.map((control) => `${label(control)} ${control.selectedOptions?.[0].text ?? control.value}`);
}

function months({ first_month: first, last_month: last }) {
  const found = [];
  for (const day = new Date(last); last && day >= new Date(first) && found.length < 1200; day.setUTCMonth(day.getUTCMonth() - 1)) {
    found.push(day.toISOString().slice(0, 7));
  }
  return found.reverse().map((month) => [month, month]);
}

export function offerFilters(dataset) {
  const period = months(dataset);
  fill($("category"), [["", "All"], ...dataset.categories.map((name) => [name || NO_CATEGORY, categoryName(name)])]);
  fill($("from"), [["", "The start"], ...period]);
  fill($("to"), [["", "The end"], ...period]);
  $("from").disabled = $("to").disabled = !period.length;
}

export function offerRuns(runs) {
  const done = runs.filter(({ status }) => status === "done");
  fill($("run"), [...done.map((run) => [run.id, runTitle(run)]), [NO_RUN, done.length ? "None: events alone" : "None yet"]]);
}
