// The form that starts a run. Its kinds and their fields are those that the analyses declare.

import { filtersInWords } from "./choices.js";
import { $, busy, fill, guarded, make, safely, showProblem } from "./dom.js";
import { controlOf } from "./fields.js";
import { ask, posting } from "./server.js";

// What narrows any analysis of events, beyond the filters of the view.
const NARROWING = [
  { name: "where", control: "str", label: "Only events that meet a condition", help: "On their columns, or on year, month, weekday or hour, such as `mode = 'cycle' and hour between 7 and 9`." },
  { name: "within", control: "boundary", label: "Only within loaded areas", help: "The streets and events outside are left out." },
  { name: "boundary", control: "features", label: "Or within the polygons of a file" },
].map((field) => ({ default: null, required: false, ...field }));

const isGiven = (value) => value !== "" && value !== null && value !== undefined && value.length !== 0;

// One analysis's controls. They are kept, so that the next run starts from the last one's values.
class RunForm {
  constructor(analysis) {
    const [main, more] = [true, false].map((isMain) => analysis.fields.filter(({ is_main }) => is_main === isMain).map(controlOf));
    const narrowing = analysis.is_filtered ? NARROWING.map(controlOf) : [];
    const group = (controls) => make("div", { className: "fields" }, ...controls.map(({ node }) => node));
    const folded = (title, controls, open) => controls.length > 0 && make("details", { open }, make("summary", {}, title), group(controls));
    this.analysis = analysis;
    this.controls = [...main, ...more, ...narrowing];
    this.node = make("div", { className: "fields" }, ...main.map(({ node }) => node), folded("More options", more, !main.length), folded("Which events", narrowing, false));
  }

  values() {
    return Object.fromEntries(this.controls.map(({ name, value }) => [name, value()]).filter(([, value]) => isGiven(value)));
  }

  // The ranges of the columns of the chosen areas, which the runs that it builds on may add to.
  ranges() {
    const { kind, fields } = this.analysis;
    const [all, inputs] = [this.values(), fields.filter(({ control }) => control === "areas" || control === "run")];
    if (!inputs.every(({ name, required }) => !required || name in all)) return null;
    const given = Object.fromEntries(inputs.map(({ name }) => [name, all[name]]));
    if (JSON.stringify(given) !== this.rangesOf) [this.rangesOf, this.foundRanges] = [JSON.stringify(given), ask(`api/analyses/${kind}/ranges`, given)];
    return this.foundRanges;
  }

  // Areas, runs and files come first, as the other controls depend on what those hold.
  async update(context) {
    const whole = Object.assign(Object.create(context), { ranges: () => this.ranges(), values: () => this.values() });
    const isInput = ({ control }) => ["areas", "run", "features"].includes(control);
    for (const control of [...this.controls.filter(isInput), ...this.controls.filter((each) => !isInput(each))]) await control.refresh?.(whole);
  }

  // One after another, so that no file is sent twice.
  refresh(context) {
    return (this.updating = Promise.allSettled([this.updating]).then(() => this.update(context)));
  }
}

export function setUpRuns(analyses, page, follow) {
  const [form, forms] = [$("run-form"), new Map()];
  const problem = form.querySelector(".problem");
  let [context, chosen] = [];

  async function choose() {
    const analysis = analyses.find(({ kind }) => kind === $("run-kind").value);
    if (!forms.has(analysis)) forms.set(analysis, new RunForm(analysis));
    chosen = forms.get(analysis);
    const filters = filtersInWords().join(", ");
    $("run-about").textContent = analysis.about;
    $("run-scope").textContent = analysis.is_filtered ? `On ${context.view.dataset.name}: ${filters || "all events"}. The filters above the map choose the months and the category.` : "";
    $("run-fields").replaceChildren(chosen.node);
    await chosen.refresh(context);
  }

  fill($("run-kind"), analyses.map(({ kind, title }) => [kind, title]));
  form.onchange = guarded(problem, ({ target }) => (target === $("run-kind") ? choose() : chosen.refresh(context)));
  // A slip in a folded part must be seen to be mended.
  form.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
  $("open-run").onclick = safely(async () => {
    const view = page.view();
    context = { view, runs: page.runs(), datasets: page.catalogue.datasets };
    context.readInputs = async () => Object.assign(context, await ask("api/inputs", { dataset: view.dataset.name }));
    await context.readInputs();
    // Most analyses of events need streets.
    const kinds = [...$("run-kind").options];
    kinds.forEach((option, i) => (option.disabled = !view.dataset.network && analyses[i].is_filtered && !page.catalogue.planar.includes(option.value)));
    if ($("run-kind").selectedOptions[0].disabled) kinds.find(({ disabled }) => !disabled).selected = true;
    forms.forEach((each) => (each.rangesOf = null));
    showProblem(problem, null);
    await guarded(problem, choose)();
    $("run-dialog").showModal();
  });
  async function startRun() {
    await chosen.refresh(context);
    const started = await ask("api/runs", page.view().query, posting({ kind: chosen.analysis.kind, ...chosen.values() }));
    $("run-dialog").close();
    follow(started.run_id);
  }
  form.onsubmit = guarded(problem, () => busy(form.querySelector("footer .main"), "Starting…", startRun));
}
