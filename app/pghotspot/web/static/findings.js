// What in the data may mislead, beside the result. Each finding opens to its message, and can be shown on the map.

import { $, guarded, make, plural } from "./dom.js";
import { ask } from "./server.js";

// A message puts commands between backticks.
const worded = (message) => message.split("`").map((part, i) => (i % 2 ? make("code", {}, part) : part));

export function listFindings(findings, dataset, map) {
  const showWhere = (code) =>
    guarded($("problem"), async () => {
      const points = await ask(`api/findings/${code}`, { dataset });
      if (!points.length) throw new Error("The dataset has changed since, and no longer has this finding.");
      map.outline(points);
    });
  const item = ({ code, message, places }) =>
    make(
      "details",
      {},
      make("summary", {}, code.replaceAll("_", " ")),
      make("p", {}, ...worded(message)),
      places > 0 && map && make("button", { type: "button", onclick: showWhere(code) }, "Show where"),
    );
  $("findings").replaceChildren(make("h3", {}, `The data may mislead: ${plural(findings.length, "finding")}`), ...findings.map(item));
  $("findings").hidden = !findings.length;
}
