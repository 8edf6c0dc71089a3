// Try a file, show how it was read, and stage it.

import { $, addMarkup, fill, guarded, make, number } from "./dom.js";
import { ask } from "./server.js";

function account(load, staged) {
  const next = `Staged as load ${load.load_id}. No run counts it until someone approves it: `;
  return [
    make("h3", {}, `${number(load.read)} rows read: ${number(load.loaded)} can be used, ${number(load.rejected)} set aside`),
    ...load.notes.map((note) => make("p", {}, note)),
    ...load.warnings.map((warning) => make("p", { className: "warning" }, warning)),
    staged ? make("p", {}, next, make("code", {}, `pghotspot events approve ${load.load_id}`)) : make("p", { className: "hint" }, "Nothing is stored yet."),
  ];
}

async function start({ catalogue: { networks }, view }) {
  await addMarkup("upload.html");
  const currentDataset = () => view()?.dataset;
  const form = $("upload-form");
  fill(form.elements.network, networks.map(({ name }) => [name, name]));
  $("open-upload").disabled = !networks.length;
  $("open-upload").onclick = () => {
    form.elements.dataset.value = currentDataset()?.name ?? "";
    form.elements.network.value = currentDataset()?.network ?? networks[0].name;
    form.oninput();
    $("upload-dialog").showModal();
  };
  // Only what has been looked at can be staged.
  form.oninput = () => {
    $("stage").disabled = true;
    $("reading").replaceChildren();
  };
  form.onsubmit = guarded(form.querySelector(".problem"), async ({ submitter }) => {
    const [file, stage] = [$("file").files[0], submitter === $("stage")];
    const given = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
    $("stage").disabled = $("try").disabled = true;
    $("reading").replaceChildren("Reading…");
    try {
      const load = await ask("api/uploads", { ...given, name: file.name.slice(-200), stage }, { method: "POST", body: file });
      $("reading").replaceChildren(...account(load, stage));
      $("stage").disabled = stage;
    } catch (error) {
      $("reading").replaceChildren();
      form.querySelector("details").open = true;
      throw error;
    } finally {
      $("try").disabled = false;
    }
  });
}

export default { start };
