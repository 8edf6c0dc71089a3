// Handing a view on: as a link, or on paper.

import { filtersInWords } from "./choices.js";
import { $, safely } from "./dom.js";

// The room for the map on A4 and on Letter, in CSS pixels.
const PAPER = { width: 678, height: 440 };

function say(words) {
  $("said").textContent = words;
  setTimeout(() => $("said").textContent === words && ($("said").textContent = ""), 5000);
}

async function copyLink() {
  try {
    await navigator.clipboard.writeText(location.href);
    say("The link to this view is copied. It does not hold the token.");
  } catch {
    say("The browser's address is the link to this view. Copy it from there.");
  }
}

// The map keeps its pixels and is scaled, as tiles for another size would come too late. Labels keep their size.
function fitToPaper({ map, view }) {
  const opened = [...document.querySelectorAll("#findings details:not([open]), #legend:not([open])")];
  opened.forEach((each) => (each.open = true));
  const [run, filters] = [view()?.run && $("run").selectedOptions[0].text, filtersInWords().join(", ")];
  $("scope").textContent = [view()?.dataset.name, run, filters && `Events drawn: ${filters}`].filter(Boolean).join(" · ");
  if (map) {
    const { width, height } = map.size();
    const fit = Math.min(PAPER.width / width, PAPER.height / height);
    const sizes = { "--width": `${width}px`, "--height": `${height}px`, "--fit": fit };
    Object.entries(sizes).forEach(([name, value]) => $("map-frame").style.setProperty(name, value));
    map.drawLabels(0.85 / fit);
  }
  window.onafterprint = () => {
    opened.forEach((each) => (each.open = false));
    map?.drawLabels();
  };
}

export function setUpSharing(page) {
  $("copy-link").onclick = safely(copyLink);
  $("print").onclick = () => window.print();
  window.onbeforeprint = () => fitToPaper(page);
}
