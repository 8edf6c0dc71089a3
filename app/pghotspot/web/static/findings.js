// What in the data may mislead, beside the result. Each finding opens to its message, and can be shown on the map.

import { $, make, plural, safely, worded } from "./dom.js";
import { ask } from "./server.js";

export function listFindings(findings, dataset, map) {
  const showWhere = (code) =>
    safely(async () => {
      const points = await ask(`api/findings/${code}`, { dataset });
      if (!points.length) throw new Error("The dataset has changed since, and no longer has this finding.");
      map.outline(points);
      $("map").scrollIntoView({ block: "nearest" });
    });
  const item = ({ code, title, message, places }) =>
    make(
      "details",
      {},
      make("summary", {}, title),
      make("p", {}, ...worded(message)),
      places > 0 && map && make("button", { type: "button", onclick: showWhere(code) }, "Show where"),
    );
  $("findings").replaceChildren(make("h3", {}, `The data may mislead: ${plural(findings.length, "finding")}`), ...findings.map(item));
  $("findings").hidden = !findings.length;
}
