// Sliders for constraints on groups of areas. Each row bounds one aggregate of one column, from either side.

import { fill, make, number, plural } from "./dom.js";

const STOPS = 100;
const AGGREGATES = { sum: "Total", count: "Number of areas", avg: "Mean", min: "Least", max: "Greatest", var: "Variance" };

const quoted = (name) => (/^\w+$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`);

// The values that an aggregate can take. One that grows with the region gets equal ratios, and the others equal steps.
function scaleOf(aggregate, column, areas) {
  const [low, high] = {
    count: () => [1, areas],
    sum: () => [Math.min(column.least, column.negative_total || Infinity), column.total - column.negative_total],
    var: () => [0, (column.greatest - column.least) ** 2 / 4],
  }[aggregate]?.() ?? [column.least, column.greatest];
  const isWhole = aggregate === "count" || (column.is_whole && aggregate !== "avg" && aggregate !== "var");
  const base = ["sum", "count"].includes(aggregate) && low >= 0 && high > low ? Math.max(low, high / areas / 10, isWhole ? 1 : 0) : 0;
  const isRatio = base > 0 && base < high;
  const rounded = (value) => {
    const step = 10 ** Math.floor(Math.log10((isRatio ? value / 10 : (high - low) / STOPS) || 1));
    const near = Number((Math.round(value / step) * step).toPrecision(12));
    return isWhole ? Math.round(near) : near;
  };
  return {
    at: (stop) => rounded(isRatio ? base * (high / base) ** (stop / STOPS) : low + ((high - low) * stop) / STOPS),
    stopOf: (value) => STOPS * (isRatio ? Math.log(Math.max(value, base) / base) / Math.log(high / base) : (value - low) / (high - low || 1)),
    total: aggregate === "count" ? areas : aggregate === "sum" && low >= 0 ? high : null,
  };
}

// One side: a slider, and a box for an exact number. At its `free` end the slider sets no bound.
function bound(words, free, currentScale) {
  const slider = make("input", { type: "range", min: 0, max: STOPS, value: free, ariaLabel: words });
  const box = make("input", { type: "number", step: "any", placeholder: "no bound", ariaLabel: `${words}, as a number` });
  const value = () => (box.value === "" ? null : box.valueAsNumber);
  const tell = () => (slider.ariaValueText = value() === null ? "no bound" : number(value(), 6));
  slider.oninput = () => {
    box.value = slider.valueAsNumber === free ? "" : currentScale().at(slider.valueAsNumber);
    tell();
  };
  box.oninput = () => {
    slider.value = value() === null ? free : currentScale().stopOf(value());
    tell();
  };
  const set = (given) => {
    box.value = given ?? "";
    box.oninput();
  };
  tell();
  return { node: make("div", { className: "bound" }, make("span", { ariaHidden: "true" }, words), slider, box), value, set };
}

function constraintRow({ areas, columns }, onRemove) {
  const [aggregate, column] = [make("select", { ariaLabel: "Aggregate" }), make("select", { ariaLabel: "Of column" })];
  fill(aggregate, Object.entries(AGGREGATES).filter(([name]) => columns.length || name === "count"));
  fill(column, columns.map(({ name }) => [name, name]));
  const scale = () => scaleOf(aggregate.value, columns[column.selectedIndex], areas);
  const [low, high, told] = [bound("At least", 0, scale), bound("At most", STOPS, scale), make("output")];
  const text = () => {
    const subject = aggregate.value === "count" ? "count" : `${aggregate.value}(${quoted(column.value)})`;
    if (low.value() !== null && high.value() !== null) return `${subject} between ${low.value()} and ${high.value()}`;
    return low.value() !== null ? `${subject} >= ${low.value()}` : high.value() !== null ? `${subject} <= ${high.value()}` : null;
  };
  const tell = () => {
    const { total } = scale();
    const most = total && low.value() > 0 && Math.min(Math.floor(total / low.value()), areas);
    const room = most ? `There is enough for ${plural(most, "region")} at most.` : most === 0 && total ? `All areas together have only ${number(total, 2)}.` : "";
    told.textContent = text() === null ? "Move a slider to set a bound." : high.value() !== null && low.value() !== null && low.value() > high.value() ? "The lower bound is above the upper." : room;
  };
  // Bounds on one quantity mean nothing for another.
  aggregate.onchange = column.onchange = () => {
    column.hidden = aggregate.value === "count";
    [low, high].forEach((side) => side.set(null));
    tell();
  };
  const remove = make("button", { type: "button", onclick: onRemove }, "Remove");
  const node = make("div", { className: "constraint", role: "group", ariaLabel: "Constraint", oninput: tell }, make("div", { className: "row" }, aggregate, column, remove), low.node, high.node, told);
  aggregate.onchange();
  return { node, text };
}

export function constraintSliders({ label }) {
  let [rows, ranges] = [[], null];
  const [holder, add] = [make("div", { className: "constraints" }), make("button", { type: "button", disabled: true }, "Add a constraint")];
  const addRow = () => {
    const row = constraintRow(ranges, () => {
      rows = rows.filter((each) => each !== row);
      row.node.remove();
      add.focus();
    });
    rows.push(row);
    holder.append(row.node);
    return row.node;
  };
  add.onclick = () => addRow().querySelector("select").focus();
  async function refresh(context) {
    const found = await context.ranges();
    if (JSON.stringify(found) === JSON.stringify(ranges)) return;
    [rows, ranges, add.disabled] = [[], found, !found];
    holder.replaceChildren();
    if (found) addRow();
  }
  const node = make("fieldset", {}, make("legend", {}, label), holder, add);
  return { node, value: () => rows.map((row) => row.text()).filter(Boolean), refresh };
}
