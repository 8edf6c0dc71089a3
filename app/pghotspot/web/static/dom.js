// Building the page. All that comes from the server goes in as text, never as markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const { style = {}, ...rest } = properties;
  const made = Object.assign(document.createElement(tag), rest);
  Object.assign(made.style, style);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

export function fill(select, options) {
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
}

export function number(value, places = 0) {
  return value.toLocaleString("en", { maximumFractionDigits: places });
}

export function plural(count, word) {
  return `${number(count)} ${word}${count === 1 ? "" : "s"}`;
}

export function showProblem(place, error) {
  place.textContent = error?.message ?? "";
  place.hidden = !error;
  if (error) place.scrollIntoView({ block: "nearest" });
}

// For an event handler: its failure is shown in `place`.
export function guarded(place, work) {
  return async (event) => {
    event?.preventDefault?.();
    showProblem(place, null);
    try {
      await work(event);
    } catch (error) {
      showProblem(place, error);
    }
  };
}

export const safely = (work) => guarded($("problem"), work);

export function wireDialogs(within) {
  within.querySelectorAll("[data-close]").forEach((button) => (button.onclick = () => button.closest("dialog").close()));
}

// Adds one of the page's own files of markup, such as a dialog.
export async function addMarkup(name) {
  const holder = make("template", { innerHTML: await (await fetch(new URL(name, import.meta.url))).text() });
  wireDialogs(holder.content);
  document.body.append(holder.content);
}

// A message puts commands between backticks.
export const worded = (message) => message.split("`").map((part, i) => (i % 2 ? make("code", {}, part) : part));

// What is wider than its place scrolls, and so must be within reach of the keyboard.
export const scroller = (label, content) => make("div", { className: "scroller", tabIndex: 0, role: "group", ariaLabel: label }, content);

// Columns are {heading, is_number}, and rows are lists of texts.
export function table({ columns, rows }) {
  const cell = (tag, text, i) => make(tag, { className: columns[i].is_number ? "number" : "" }, text);
  const head = make("tr", {}, ...columns.map(({ heading }, i) => cell(heading ? "th" : "td", heading, i)));
  const body = rows.map((row) => make("tr", {}, ...row.map((text, i) => cell("td", text, i))));
  return make("table", { className: "figures" }, make("thead", {}, head), make("tbody", {}, ...body));
}

// Does slow work once, however often its button is pressed, and gives whether it did. The button keeps the focus.
export async function busy(button, words, work) {
  if (button.ariaDisabled === "true") return false;
  const usual = button.textContent;
  [button.ariaDisabled, button.textContent] = ["true", words];
  try {
    await work();
    return true;
  } finally {
    [button.ariaDisabled, button.textContent] = [null, usual];
  }
}
