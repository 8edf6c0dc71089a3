// Downloading a run's report, or one place's page of it.

import { $, busy, guarded, showProblem } from "./dom.js";
import { save } from "./server.js";

// The Americas' office paper, where the browser's region uses it.
const LETTER = ["US", "CA", "MX", "PH", "CL", "CO"];

export async function downloadReport({ dataset, run }, place = null) {
  const { format, title, paper, top, noun, logo } = $("report-form").elements;
  const ending = place ? "pdf" : format.value;
  const asked = { title: title.value.trim(), paper: paper.value, top: place || top.disabled ? "" : top.value, noun: noun.value.trim(), place };
  const given = Object.fromEntries(Object.entries(asked).filter(([, value]) => value));
  await save(`${dataset.name}-run-${run.id}${place ? `-place-${place}` : ""}.${ending}`, `api/runs/${run.id}/report.${ending}`, given, logo.files[0] && { method: "POST", body: logo.files[0] });
}

export function setUpReport(page) {
  const form = $("report-form");
  const problem = form.querySelector(".problem");
  form.elements.paper.value = LETTER.includes(navigator.language.split("-")[1]) ? "letter" : "a4";
  $("open-report").onclick = () => {
    form.elements.top.disabled = form.elements.top.parentElement.hidden = !page.view().result.places.length;
    showProblem(problem, null);
    $("report-dialog").showModal();
  };
  form.onsubmit = guarded(problem, async () => {
    if (await busy(form.querySelector(".main"), "Writing…", () => downloadReport(page.view()))) $("report-dialog").close();
  });
}
