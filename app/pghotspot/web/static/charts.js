// A place's events as bars. A line across each bar marks what the place would have if it followed the whole dataset.

import { make, number } from "./dom.js";

const MOST_FIGURES = 12;
const share = (value, most) => `${(100 * value) / most}%`;

export function chart({ title, labels, ticks, counts, usual, marked }) {
  const most = Math.max(...counts, ...usual, 1);
  // Names, such as categories, have no short form for an axis, and need a row each.
  const isAcross = !ticks.length;
  const [size, place] = isAcross ? ["width", "left"] : ["height", "bottom"];
  const words = labels.map((label, i) => `${label}: ${number(counts[i])}${marked[i] ? `, which is unusual beside ${number(usual[i], 1)}` : ""}`);
  const bar = (label, i) =>
    make(
      "div",
      { title: words[i] },
      make("span", { className: "label" }, isAcross ? label : i % Math.ceil(ticks.length / MOST_FIGURES) ? "" : ticks[i]),
      make("span", { className: "track" }, make("i", { className: marked[i] ? "marked" : "", style: { [size]: share(counts[i], most) } }), usual.length > 0 && make("b", { style: { [place]: share(usual[i], most) } })),
      make("span", { className: "count" }, isAcross || labels.length <= MOST_FIGURES || counts[i] === Math.max(...counts) ? number(counts[i]) : ""),
    );
  const bars = make("div", { className: `bars ${isAcross ? "across" : "upright"}`, role: "img", ariaLabel: words.join("; ") }, ...labels.map(bar));
  return make("figure", { className: "chart" }, make("figcaption", {}, title), bars);
}

export function chartKey() {
  const entry = (className, words) => make("span", {}, make("i", { className }), words);
  return make("p", { className: "chart-key hint" }, entry("", "Events here"), entry("marked", "Unusual"), entry("usual", "As in the whole dataset"));
}
