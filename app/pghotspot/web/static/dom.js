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
