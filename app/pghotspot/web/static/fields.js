// The controls of a run's form. Each is made from a declared field, and is {node, value(), refresh(context)}.
// The context holds the form's present `values`, the `view`, its `runs`, the `datasets` and the sets of `areas`.

import { constraintSliders } from "./constraints.js";
import { fill, make, plural, worded } from "./dom.js";
import { runTitle } from "./runs.js";
import { ask } from "./server.js";

let made = 0;

function labelled({ label, help }, input, ...more) {
  input.id = `field-${++made}`;
  const hint = make("small", { id: `${input.id}-help` }, ...worded(help));
  input.setAttribute("aria-describedby", hint.id);
  const name = make("label", { htmlFor: input.id }, label);
  const parts = input.type === "checkbox" ? [make("div", { className: "ticked" }, input, name)] : [name, input];
  return make("div", { className: "field" }, ...parts, hint, ...more);
}

// It keeps what was chosen where that is still on offer, and otherwise goes to the usual value.
function offer(select, options, usual) {
  if (JSON.stringify(options) === select.dataset.offered) return;
  const wanted = [select.value, usual].find((value) => options.some(([each]) => String(each) === value));
  select.dataset.offered = JSON.stringify(options);
  fill(select, options);
  if (wanted !== undefined) select.value = wanted;
}

function menu(field, optionsOf, none = "Default", ...more) {
  const input = make("select", { name: field.name, required: field.required });
  const refresh = async (context) => {
    offer(input, [...(field.required || field.default !== null ? [] : [["", none]]), ...(await optionsOf(context))], field.default);
  };
  return { node: labelled(field, input, ...more), input, value: () => input.value, refresh };
}

const sameStreets = ({ datasets, view: { dataset } }) => datasets.filter(({ name, network }) => network === dataset.network && name !== dataset.name);

// Text, with the names of columns to pick from where those are known.
function text(field) {
  const isNumber = field.control === "int" || field.control === "float";
  const kind = isNumber ? { type: "number", step: field.control === "int" ? 1 : "any" } : { autocomplete: "off", autocapitalize: "off", spellcheck: false };
  const input = make("input", { name: field.name, required: field.required, value: field.default ?? "", ...kind });
  const known = make("datalist", { id: `known-${++made}` });
  if (field.control === "column") input.setAttribute("list", known.id);
  const refresh = (context) => field.control === "column" && fill(known, context.event_columns.map((name) => [name, ""]));
  return { node: labelled(field, input, known), value: () => input.value.trim(), refresh };
}

function list(field) {
  const input = make("textarea", { name: field.name, rows: 2, required: field.required });
  return { node: labelled(field, input), value: () => input.value.split("\n").filter((line) => line.trim()) };
}

function tick(field) {
  const input = make("input", { name: field.name, type: "checkbox", checked: field.default });
  return { node: labelled(field, input), value: () => input.checked };
}

// A file of shapes. The server reads it and gives it back as GeoJSON, so that no run is ever given a path.
function features(field) {
  const [input, told] = [make("input", { name: field.name, type: "file", required: field.required }), make("small", { role: "status" })];
  let [file, reading, found] = [];
  async function read() {
    found = null;
    told.textContent = file ? "Reading…" : "";
    if (!file) return;
    try {
      found = await ask("api/features", { name: file.name.slice(-200) }, { method: "POST", body: file });
      told.textContent = `${plural(found.features.length, "shape")} read.`;
    } catch (error) {
      input.value = told.textContent = "";
      file = reading = undefined;
      throw error;
    }
  }
  const refresh = () => {
    if (input.files[0] === file) return reading;
    [file] = input.files;
    reading = read();
    return reading;
  };
  const help = "A GeoPackage, GeoJSON or KML file, a zipped Shapefile, or a table with longitude and latitude or WKT.";
  return { node: labelled({ ...field, help }, input, told), value: () => found, refresh };
}

// Loaded areas, to which a file can add a set.
function areaSets(field) {
  const file = make("input", { type: "file" });
  const loader = make("details", {}, make("summary", {}, "Load areas from a file"), make("label", {}, "Polygons, which take the file's name", file));
  const sets = menu(field, ({ areas }) => areas.map(({ name, areas: size }) => [name, `${name} (${plural(size, "area")})`]), "None", loader);
  async function refresh(context) {
    const [given] = file.files;
    let loaded;
    if (given) {
      loaded = await ask("api/areas", { name: given.name.slice(-200) }, { method: "POST", body: given }).finally(() => (file.value = ""));
      await context.readInputs();
    }
    await sets.refresh(context);
    if (loaded) [sets.input.value, loader.open] = [loaded.name, false];
    if (!context.areas.length) loader.open = true;
  }
  return { ...sets, refresh };
}

const columnsOf = (collection) => [...new Set((collection?.features ?? []).flatMap(({ properties }) => Object.keys(properties)))];

const CONTROLS = {
  bool: tick,
  list,
  features,
  constraints: constraintSliders,
  choice: (field) => menu(field, () => field.choices.map((choice) => [choice, choice])),
  areas: areaSets,
  dataset: (field) => menu(field, (context) => sameStreets(context).map(({ name }) => [name, name]), "None"),
  run: (field) => menu(field, ({ runs }) => runs.filter(({ kind, status }) => status === "done" && (field.run_of ?? kind) === kind).map((run) => [run.id, runTitle(run)])),
  column_of: (field) => menu(field, ({ values }) => columnsOf(values()[field.column_of]).map((name) => [name, name]), "None"),
  area_column: (field) => menu(field, async ({ ranges }) => ((await ranges())?.columns ?? []).map(({ name }) => [name, name]), "Choose one"),
  boundary: (field) => menu(field, ({ areas }) => areas.flatMap(({ name, ids }) => [[name, `All of ${name}`], ...ids.map((id) => [`${name}:${id}`, `${name}: ${id}`])]), "Everywhere"),
};

export const controlOf = (field) => ({ ...field, ...(CONTROLS[field.control] ?? text)(field) });
