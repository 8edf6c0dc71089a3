// Okabe and Ito's colours for categories, which suit colour-blind readers, and classes on the server's ramps.

export const CATEGORIES = ["#0072b2", "#e69f00", "#56b4e9", "#cc79a7", "#d55e00", "#f0e442"];
export const OTHER = "#9aa5b1";

export const categoryName = (category) => category || "(none)";
export const categoryColour = (dataset, category) =>
  CATEGORIES[dataset.categories.findIndex((name) => shortened(name) === shortened(category))] ?? OTHER;

// Tiles hold the first 40 characters of a category.
export const shortened = (category) => [...(category ?? "")].slice(0, 40).join("");

// From the least value and some quantiles: classes, each with its lower bound and its colour.
export function classes(quantiles, ramp) {
  const [least, ...inner] = quantiles ?? [0];
  const breaks = [...new Set(inner.map((value) => Number(value.toPrecision(2))))].filter((value) => value > least);
  const colour = (i) => ramp[breaks.length ? Math.round((i * (ramp.length - 1)) / breaks.length) : 2];
  return [least, ...breaks].map((from, i) => ({ from, colour: colour(i) }));
}

export function stepped(property, [first, ...rest]) {
  const steps = rest.flatMap(({ from, colour }) => [from, colour]);
  return rest.length ? ["step", ["get", property], first.colour, ...steps] : first.colour;
}
