// The form that starts a run. Its kinds and their fields are those that the analyses declare.

import { $, fill, guarded, make } from "./dom.js";
import { ask } from "./server.js";

function control({ name, type, choices, required, default: usual }) {
  if (type === "bool") return make("input", { name, type: "checkbox", checked: usual });
  if (type === "list") return make("textarea", { name, rows: 2 });
  if (choices.length) {
    const options = choices.map((choice) => new Option(choice, choice, choice === usual, choice === usual));
    return make("select", { name }, usual === null && new Option("default", ""), ...options);
  }
  const kind = type === "str" ? {} : { type: "number", step: type === "int" ? 1 : "any" };
  return make("input", { name, required: required || usual !== null, value: usual ?? "", ...kind });
}

function labelled(field) {
  const parts = field.type === "bool" ? [make("span", {}, control(field), ` ${field.label}`)] : [field.label, control(field)];
  return make("label", {}, ...parts, make("small", {}, field.help));
}

function valueOf({ type }, { value, checked }) {
  if (type === "list") return value.split("\n").filter((line) => line.trim());
  return type === "bool" ? checked : value === "" ? null : value;
}

export function setUpRuns(analyses, currentQuery, follow) {
  const form = $("run-form");
  const chosen = () => analyses.find(({ kind }) => kind === $("run-kind").value);
  fill($("run-kind"), analyses.map(({ kind, title }) => [kind, title]));
  $("run-kind").onchange = () => $("run-fields").replaceChildren(...chosen().fields.map(labelled));
  $("run-kind").onchange();
  $("open-run").onclick = () => {
    const { dataset, category, from, to } = currentQuery();
    const scope = [category !== null && `category ${category}`, from && `from ${from}`, to && `to ${to}`].filter(Boolean);
    $("run-scope").textContent = `On ${dataset}: ${scope.join(", ") || "all events"}.`;
    $("run-dialog").showModal();
  };
  form.onsubmit = guarded(form.querySelector(".problem"), async () => {
    const { kind, fields } = chosen();
    const asked = Object.fromEntries(fields.map((field) => [field.name, valueOf(field, form.elements[field.name])]));
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ kind, ...asked }) };
    const started = await ask("api/runs", currentQuery(), options);
    $("run-dialog").close();
    follow(started.run_id);
  });
}
