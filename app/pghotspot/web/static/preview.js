// The table of an upload's preview, and the corrections that are made in it. They go with the file at each try.

import { $, fill, make, number } from "./dom.js";

const SHAPE = ""; // stands for the name of a column, where a row's geometry is meant
const ROLES = { id: "Id", time: "Time", clock: "Clock", category: "Category", count: "Count", x: "x or longitude", y: "y or latitude", place: "Place", street: "Street" };
const OPTIONAL = ["id", "time", "clock", "category", "count", "street"];
const KINDS = { text: "Keep as text", number: "Keep as a number", none: "Leave out" };
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

const fateOf = ({ reason, longitude, latitude, local_time: time }) =>
  reason ? `Set aside: ${reason}` : longitude === undefined ? "" : [`${latitude.toFixed(5)}, ${longitude.toFixed(5)}`, time].filter(Boolean).join(" · ");

export class Preview {
  // `fields` are the form's controls, of which those in ROLES name columns. `onChange` is told of each correction.
  constructor(fields, onChange) {
    Object.assign(this, { fields, onChange });
    $("preview-table").onkeydown = (event) => this.step(event);
    $("preview-table").addEventListener("focusin", ({ target }) => target.dataset.at && this.enter(target));
    this.forget();
  }

  // Maps, since a column may have any name.
  forget() {
    Object.assign(this, { cells: new Map(), names: new Map(), kinds: new Map(), leftOut: new Set(), dropped: new Set(), shape: null });
  }

  get size() {
    return [...this.cells.values()].reduce((sum, row) => sum + row.size, this.names.size + this.kinds.size + this.leftOut.size);
  }

  toJSON() {
    const cells = Object.fromEntries([...this.cells].map(([row, values]) => [row, Object.fromEntries(values)]));
    return { cells, names: Object.fromEntries(this.names), kinds: Object.fromEntries(this.kinds), left_out: [...this.leftOut] };
  }

  // The roles that were taken from a column, though the dataset remembers them. An empty name stands for none.
  unused() {
    return Object.fromEntries([...this.dropped].map((role) => [role, ""]));
  }

  nameOf(column) {
    return this.names.get(column)?.trim().replace(/\s+/g, " ") || column;
  }

  // The table is built anew only when it has other rows, so that an answer does not disturb someone who is typing.
  show(answer, rows) {
    this.read = answer.load?.columns ?? {};
    const shape = JSON.stringify([answer.columns, rows.map((row) => row.number)]);
    if (shape !== this.shape) this.build(answer, rows);
    this.shape = shape;
    const [head, ...lines] = $("preview-table").querySelectorAll("tr");
    rows.forEach((row, i) => {
      lines[i].className = row.reason ? "set-aside" : "";
      lines[i].querySelector(".fate").textContent = fateOf(row);
    });
    const columns = answer.columns.filter((column) => column !== SHAPE);
    head.querySelectorAll("select").forEach((select, i) => (select.value = this.useOf(columns[i])));
    fill($("known-columns"), columns.map((column) => [this.nameOf(column), ""]));
  }

  build({ columns, longest_cell: longest }, rows) {
    const hadFocus = $("preview-table").contains(document.activeElement);
    const heads = columns.map((column, j) => make("th", { scope: "col" }, ...(column === SHAPE ? ["Shape"] : this.heading(column, j))));
    const lines = rows.map((row, i) =>
      make(
        "tr",
        {},
        make("th", { scope: "row" }, make("label", {}, this.tick(row.number, i), number(row.number))),
        make("td", { className: "fate" }),
        ...row.cells.map((text, j) => make("td", {}, this.cell(row.number, columns[j], text, [i + 1, j + 1], text.length >= longest))),
      ),
    );
    const head = make("tr", {}, make("th", { scope: "col" }, "Row"), make("th", { scope: "col" }, "Read as"), ...heads);
    $("preview-table").replaceChildren(make("table", {}, make("thead", {}, head), make("tbody", {}, ...lines)));
    const first = this.control(1, 1) ?? this.control(0, 1);
    if (first) first.tabIndex = 0;
    if (hadFocus) (first ?? $("preview-table")).focus();
  }

  // The cells share one stop of the Tab key.
  placed(control, at) {
    control.tabIndex = -1;
    control.dataset.at = at.join();
    return control;
  }

  control(...at) {
    return $("preview-table").querySelector(`[data-at="${at.join()}"]`);
  }

  enter(control) {
    $("preview-table").querySelectorAll("[data-at][tabindex='0']").forEach((each) => (each.tabIndex = -1));
    control.tabIndex = 0;
  }

  step(event) {
    const [{ target }, [down, right] = []] = [event, STEPS[event.key]];
    if (!target.dataset.at || down === undefined || event.shiftKey) return;
    const isAtEnd = target.type !== "text" || (right < 0 ? target.selectionStart === 0 : target.selectionEnd === target.value.length);
    const [row, column] = target.dataset.at.split(",").map(Number);
    const next = this.control(row + down, column + right);
    if (!next || !(down || isAtEnd)) return;
    event.preventDefault();
    next.focus();
    next.select();
  }

  tick(row, i) {
    const box = make("input", { type: "checkbox", checked: !this.leftOut.has(row), ariaLabel: `Use row ${number(row)}` });
    box.oninput = () => {
      this.leftOut[box.checked ? "delete" : "add"](row);
      this.onChange();
    };
    return this.placed(box, [i + 1, 0]);
  }

  cell(row, column, text, at, isCut) {
    const own = this.cells.get(row)?.get(column);
    // Typing in a text that was cut would lose its end.
    const input = make("input", { type: "text", value: own ?? text, readOnly: isCut, ariaLabel: `${column || "Shape"}, row ${row}` });
    input.classList.toggle("corrected", own !== undefined);
    input.oninput = () => {
      this.cells.set(row, (this.cells.get(row) ?? new Map()).set(column, input.value));
      input.classList.add("corrected");
      this.onChange();
    };
    return this.placed(input, at);
  }

  heading(column, j) {
    const input = make("input", { type: "text", value: this.names.get(column) ?? column, maxLength: 200, ariaLabel: `Name of column ${column}` });
    input.classList.toggle("corrected", this.names.has(column));
    input.oninput = () => {
      const role = this.useOf(column);
      this.names.set(column, input.value);
      if (role in ROLES) this.use(column, role);
      input.classList.add("corrected");
      this.onChange();
    };
    const select = make("select", { ariaLabel: `Use of column ${column}` });
    fill(select, [["", "Keep"], ...Object.entries(ROLES), ...Object.entries(KINDS)]);
    select.oninput = () => {
      this.use(column, select.value);
      this.onChange();
    };
    return [this.placed(input, [0, j + 1]), select];
  }

  // What the form says of a column, or else what the server made of it.
  useOf(column) {
    const named = (role) => this.fields[role].value || (this.dropped.has(role) ? "" : (this.read[role] ?? ""));
    const isIt = (role) => [named(role), ...named(role).split(",")].includes(this.nameOf(column));
    return this.kinds.get(column) ?? Object.keys(ROLES).find(isIt) ?? "";
  }

  use(column, use) {
    const [name, { fields }] = [this.nameOf(column), this];
    Object.keys(ROLES).filter((role) => fields[role].value === name).forEach((role) => (fields[role].value = ""));
    OPTIONAL.filter((role) => role !== use && this.read[role] === name).forEach((role) => this.dropped.add(role));
    this.kinds.delete(column);
    if (use in KINDS) this.kinds.set(column, use);
    if (use in ROLES) fields[use].value = name;
    // The axes are named together or not at all.
    const other = { x: "y", y: "x" }[use];
    if (other) fields[other].value ||= (this.read[other] === name ? this.read[use] : this.read[other]) ?? "";
  }
}
