// Cells as pies of their categories. They are drawn as shapes, and so are clicked, reached by key and printed as any.

import { card } from "./cards.js";
import { CATEGORIES, OTHER, categoryColour, categoryName } from "./colours.js";
import { $, make, number, plural, showProblem } from "./dom.js";
import { ask } from "./server.js";

const TILE = 512; // pixels
const [SMALLEST, LARGEST] = [7, 29]; // the radius in pixels at a whole zoom, where a cell is 64 wide
const LISTED = 12; // categories on a card

let asked; // what the pies on the map were fetched for
let cells = new Map();
let latitude = 0;

const isChosen = (view) => view.choices.colour === "pies";
const levelAt = (zoom) => Math.min(Math.max(Math.floor(zoom) + 3, 0), 18);
const sum = (counts) => counts.reduce((total, [, count]) => total + count, 0);
const percent = (share) => (share < 0.01 ? "under 1%" : `${number(100 * share)}%`);

// Longitude and latitude of a place that is measured in the cells of a level.
const degrees = (x, y, level) => [(x / 2 ** level) * 360 - 180, (Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / 2 ** level))) * 180) / Math.PI];

// Every pie has its colours in one order, clockwise from the top. Categories without a colour share a slice.
function slices(counts, dataset) {
  const byColour = new Map([...CATEGORIES, OTHER].map((colour) => [colour, 0]));
  for (const [name, count] of counts) {
    const colour = categoryColour(dataset, name);
    byColour.set(colour, byColour.get(colour) + count);
  }
  return [...byColour].filter(([, count]) => count);
}

function shapes(dataset, level, zoom) {
  const most = Math.max(...[...cells.values()].map(({ counts }) => sum(counts)));
  const pixels = TILE * 2 ** (zoom - level);
  const polygon = (ring, properties) => ({ type: "Feature", properties, geometry: { type: "Polygon", coordinates: [[...ring, ring[0]].map((at) => degrees(...at, level))] } });
  return [...cells].flatMap(([cell, { x, y, counts }]) => {
    const events = sum(counts);
    const radius = Math.max(LARGEST * Math.sqrt(events / most), SMALLEST) / pixels;
    let turned = 0;
    const wedges = slices(counts, dataset).map(([colour, count]) => {
      const [from, share] = [turned, count / events];
      const steps = Math.ceil(48 * share);
      const angles = Array.from({ length: steps + 1 }, (_, i) => 2 * Math.PI * (from + (share * i) / steps));
      const arc = angles.map((angle) => [x + 0.5 + radius * Math.sin(angle), y + 0.5 - radius * Math.cos(angle)]);
      turned += share;
      return polygon(share < 1 ? [[x + 0.5, y + 0.5], ...arc] : arc, { cell, colour, events: count });
    });
    return [polygon([[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]], { cell }), ...wedges];
  });
}

function addLayers(gl) {
  const [isSlice, source] = [["has", "colour"], "pies"];
  gl.addSource(source, { type: "geojson", data: { type: "FeatureCollection", features: [] }, maxzoom: 22, tolerance: 0 });
  gl.addLayer({ id: "pie-cells", source, type: "fill", filter: ["!", isSlice], paint: { "fill-color": "#1d27330a", "fill-outline-color": "#1d273340" } }, "streets");
  gl.addLayer({ id: "pies", source, type: "fill", filter: isSlice, paint: { "fill-color": ["get", "colour"] } }, "events");
  gl.addLayer({ id: "pie-edges", source, type: "line", filter: isSlice, layout: { "line-join": "round" }, paint: { "line-color": "#fff", "line-width": 0.8 } }, "events");
}

// Drawing brings the map to rest once more, so what was asked before is not asked again.
async function drawn(view, map) {
  const { gl } = map;
  if (!isChosen(view) || !gl.getLayer("events")) return;
  const [zoom, bounds] = [Math.floor(gl.getZoom()), map.bounds()];
  const query = { ...view.query, ...bounds, level: levelAt(zoom) };
  const mine = JSON.stringify([query, zoom, view.dataset.version]);
  if (gl.getSource("pies") && mine === asked) return;
  asked = mine;
  try {
    if (!gl.getSource("pies")) addLayers(gl);
    const found = await ask("api/pies", query);
    if (mine !== asked || !gl.getSource("pies")) return;
    latitude = gl.getCenter().lat;
    cells = new Map(found.map((cell) => [`${cell.x} ${cell.y}`, cell]));
    gl.getSource("pies").setData({ type: "FeatureCollection", features: shapes(view.dataset, query.level, zoom) });
  } catch (error) {
    showProblem($("problem"), error);
  }
}

const cellOf = (feature) => (feature?.source === "pies" ? cells.get(feature.properties.cell) : null);

function cardOf(feature, { dataset }) {
  const counts = cellOf(feature)?.counts;
  if (!counts) return null;
  const [events, rest] = [sum(counts), counts.slice(LISTED)];
  const row = (name, colour, count) =>
    make("tr", {}, make("th", { className: "key" }, make("i", { style: { background: colour } }), name), make("td", {}, number(count)), make("td", {}, percent(count / events)));
  const rows = counts.slice(0, LISTED).map(([name, count]) => row(categoryName(name), categoryColour(dataset, name), count));
  return card(make("h3", {}, `${plural(events, "event")} in this cell`), make("table", {}, ...rows, rest.length > 0 && row(`${number(rest.length)} more`, OTHER, sum(rest))));
}

function legend(view, zoom) {
  if (!isChosen(view) || !cells.size) return [];
  const metres = (40075017 * Math.cos((latitude * Math.PI) / 180)) / 2 ** levelAt(zoom);
  const size = metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000, metres < 10_000 ? 1 : 0)} km`;
  const most = Math.max(...[...cells.values()].map(({ counts }) => sum(counts)));
  return [make("p", {}, `A pie is a cell of ${size}. Its area shows its events: the largest has ${number(most)}.`)];
}

function start({ map }) {
  $("colour").append(new Option("Category pies", "pies"));
  // The browser's own tip gives the numbers to whoever rests the pointer on a pie.
  map?.gl.on("mousemove", ({ point }) => {
    const counts = cellOf(map.at(point, 1))?.counts.slice(0, LISTED) ?? [];
    map.gl.getCanvas().title = counts.map(([name, count]) => `${categoryName(name)}: ${number(count)}`).join("\n");
  });
}

export default { start, drawn, legend, card: cardOf };
