// The administrator's side of an upload: being told that one waits, looking at it, and approving or discarding it.

import { $, busy, fill, guarded, make, number, plural, safely, scroller, table } from "./dom.js";
import { ask } from "./server.js";
import { termsOf } from "./sources.js";

const EVERY = 20_000; // milliseconds between two looks at what waits
const UNSHOWN = ["seen", "source_name", "max_snap"]; // among the options of a load

let page, shown;
let loads = [];

const timeIn = (time, zone) => (time ? new Date(time).toLocaleString("sv", { timeZone: zone }).slice(0, 16) : "");
const senderOf = (load) => (load.contributor === null ? `the database user ${load.created_by ?? "(not known)"}` : load.contributor || "someone who gave no name");

// Gives what the server said, which is null for anyone but an administrator.
async function refresh() {
  const found = await ask("api/uploads/waiting");
  const fresh = found?.loads.filter(({ load_id: id }) => !loads.some((known) => known.load_id === id)) ?? [];
  loads = found?.loads ?? [];
  $("open-review").hidden = !loads.length;
  $("open-review").textContent = `Review ${plural(loads.length, "upload")}`;
  $("news").textContent = fresh.length ? `${plural(loads.length, "upload")} to review.` : "";
  document.title = (loads.length ? `(${loads.length}) ` : "") + document.title.replace(/^\(\d+\) /, "");
  return found;
}

export async function approve(id) {
  const load = await ask(`api/reviews/${id}/approve`, {}, { method: "POST" });
  await refresh();
  await page.reload(load.dataset);
  return load;
}

function facts(load) {
  const period = load.earliest && `${timeIn(load.earliest, load.time_zone)} to ${timeIn(load.latest, load.time_zone)}`;
  const source = load.source_name && `${load.source_name}${load.is_new_source ? ", which is new" : ""}. ${termsOf(load)}`;
  const rows = [
    ["From", `${senderOf(load)}, at ${timeIn(load.created_at)}`],
    ["Into", `${load.dataset}, which has ${plural(load.dataset_events, "event")} ${load.network ? `on network ${load.network}` : "and no network"}`],
    ["Source", source ?? "None, so its single events will be shown."],
    ["Rows", `${number(load.loaded)} of ${number(load.read)} can be used${period ? `, from ${period}` : ""}`],
    ...load.reasons.map(({ count, first_row: row, example }) => ["Set aside", `${plural(count, "row")}, such as row ${number(row)}: ${example}`]),
    ["Read with", Object.entries(load.options).filter(([name]) => !UNSHOWN.includes(name)).map(([name, value]) => `${name.replace("_", " ")}: ${value}`).join("; ")],
  ];
  return make("dl", {}, ...rows.flatMap(([name, text]) => [make("dt", {}, name), make("dd", {}, text)]));
}

function cautions({ known_ids: known, named_sources: named, warnings, replaces, source_name: source, options, time_zone: zone, dataset_events: events }) {
  return [
    known > 0 && `${plural(known, "row")} will take the place of events that have the same ids.`,
    !source && named.length > 0 && `It names no source, but by their ids some rows will be events of: ${named.join(", ")}.`,
    ...(warnings ?? []).filter((text) => !text.startsWith("Set aside")),
    replaces && `It replaces: the events ${source ? `of ${source}` : "without a source"} that it lacks will be deleted.`,
    !source && events > 0 && options.time_zone !== zone && `It changes the dataset's time zone from ${zone} to ${options.time_zone}.`,
  ].filter(Boolean).map((text) => make("p", { className: "warning" }, text));
}

function firstEvents({ events, other_columns: others, time_zone: zone }) {
  const text = (value) => (value === null || value === undefined ? "" : typeof value === "object" ? JSON.stringify(value) : String(value));
  const columns = ["Id", "Time", "Category", "Count", "Latitude", "Longitude", ...others].map((heading) => ({ heading }));
  const rows = events.map(({ attributes, ...event }) => [
    ...[event.event_id, timeIn(event.time, zone), event.category, event.count, event.latitude.toFixed(5), event.longitude.toFixed(5)].map(text),
    ...others.map((name) => text(Object.hasOwn(attributes, name) ? attributes[name] : null).slice(0, 200)),
  ]);
  return scroller("Its first events", table({ columns, rows }));
}

async function showLoad() {
  const [id, buttons] = [$("review-load").value, ["review-where", "review-discard", "review-approve"].map($)];
  buttons.forEach((button) => (button.disabled = true));
  $("review-discard").textContent = "Discard";
  $("review-details").replaceChildren();
  const load = id && (await ask(`api/reviews/${id}`));
  if (!load || id !== $("review-load").value) return;
  shown = load;
  $("review-details").append(facts(load), ...cautions(load), firstEvents(load));
  buttons.forEach((button) => (button.disabled = false));
  $("review-where").disabled = !page.map?.view || !load.points.length;
}

async function list(said) {
  const chosen = $("review-load").value;
  await refresh();
  fill($("review-load"), loads.map((load) => [load.load_id, `Load ${load.load_id}: ${load.source}, for ${load.dataset}`]));
  if (loads.some(({ load_id: id }) => String(id) === chosen)) $("review-load").value = chosen;
  $("review-said").textContent = [said, !loads.length && "Nothing more waits."].filter(Boolean).join(" ");
  $("review-load").parentElement.hidden = !loads.length;
  (loads.length ? $("review-load") : $("review-form").querySelector("[data-close]")).focus();
  await showLoad();
}

export function setUpReviews(given) {
  page = given;
  const inForm = (work) => guarded($("review-form").querySelector(".problem"), work);
  $("actions").prepend(make("button", { id: "open-review", type: "button", hidden: true }), make("span", { id: "news", role: "status" }));
  $("open-review").onclick = inForm(() => {
    $("review-dialog").showModal();
    return list();
  });
  $("review-form").onsubmit = (event) => event.preventDefault();
  $("review-load").onchange = inForm(showLoad);
  $("review-where").onclick = safely(() => {
    $("review-dialog").close();
    page.map.outline(shown.points);
  });
  $("review-approve").onclick = inForm(({ target }) =>
    busy(target, "Approving…", async () => {
      const load = await approve(shown.load_id);
      await list(`Approved load ${load.load_id}: ${number(load.loaded)} loaded, ${number(load.unchanged)} unchanged.`);
    }),
  );
  // It cannot be undone, so it takes a second press.
  $("review-discard").onclick = inForm(async ({ target }) => {
    if (target.textContent === "Discard") return (target.textContent = "Discard for good");
    await ask(`api/reviews/${shown.load_id}/discard`, {}, { method: "POST" });
    await page.reload(shown.dataset === page.view()?.dataset.name && !shown.dataset_events ? null : undefined);
    await list(`Discarded load ${shown.load_id}.`);
  });
  // A server that is away is told of by whatever the user does next.
  const look = () => refresh().then((found) => found && setTimeout(look, EVERY), () => setTimeout(look, EVERY));
  look();
  return { refresh };
}
