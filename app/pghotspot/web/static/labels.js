// Words on the map: the ranked places first, numbered and named, and then the names of areas and streets where they fit.
// They are the page's own text and not MapLibre's, which would need a server of fonts for every script.

import { make } from "./dom.js";

const MOST_PLACES = 10;
const MOST_AREAS = 80;
const MOST_STREETS = 40;
const LETTERS_A_LINE = 27;
const NARROW = 500; // pixels, under which names would hide the map, so that only the first place has one
const BADGE = 24;
const DISTANCES = [26, 44, 66, 92];
const ANGLES = [-35, -145, 35, 145, 0, 180, -60, -120, 60, 120, -85, 95].map((degrees) => (degrees * Math.PI) / 180);

const ruler = document.createElement("canvas").getContext("2d");
function widthOf(text, font) {
  ruler.font = `${font} system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

const around = ({ x, y }, reach) => ({ left: x - reach, right: x + reach, top: y - reach, bottom: y + reach });
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const along = (from, angle, length) => ({ x: from.x + Math.cos(angle) * length, y: from.y + Math.sin(angle) * length });

// A name on one or two lines. It breaks after a comma or before an ampersand where that is near its middle.
function linesOf(name) {
  const cut = (text) => ([...text].length > LETTERS_A_LINE + 3 ? `${[...text].slice(0, LETTERS_A_LINE + 2).join("").trimEnd()}…` : text);
  if (name.length <= LETTERS_A_LINE) return [name];
  const cost = (at) => Math.abs(at - Math.min(name.length / 2, LETTERS_A_LINE)) - (name[at - 1] === "," || name[at + 1] === "&" ? 7 : 0);
  const [at] = [...name.matchAll(/ /g)].map(({ index }) => index).sort((a, b) => cost(a) - cost(b));
  return at ? [name.slice(0, at), name.slice(at + 1)].map(cut) : [cut(name)];
}

// The list has each name in full. Here a remark in brackets goes, and of several places on one street all but the street.
const streetOf = ({ name }) => name.split(", ")[0];
function namesOf(place, others) {
  const isOneOfMany = others.filter((other) => streetOf(other) === streetOf(place)).length > 2;
  return [...(isOneOfMany ? [] : [place.name.replace(/ \([^()]*\)$/, "")]), streetOf(place)].map(linesOf);
}

function byNames(features) {
  const found = new Map();
  for (const feature of features.filter(({ name }) => name)) (found.get(feature.name) ?? found.set(feature.name, []).get(feature.name)).push(feature);
  return found;
}

// Small boxes that cover a slanting line.
function chain(from, angle, first, last, reach) {
  const steps = Math.max(Math.ceil((last - first) / 8), 1);
  return Array.from({ length: steps + 1 }, (_, i) => around(along(from, angle, first + ((last - first) * i) / steps), reach));
}

// The parts of the map that are still free.
class Room {
  constructor(width, height, taken) {
    Object.assign(this, { width, height, taken });
  }

  holds({ left, right, top, bottom }) {
    return left >= 0 && top >= 0 && right <= this.width && bottom <= this.height;
  }

  fits(boxes) {
    return boxes.every((box) => this.holds(box) && !this.taken.some((other) => overlap(box, other)));
  }
}

// The nearest free spot for a place's number, with a name of this width beside it, and off the boxes to `avoid`.
function spotFor(point, nameWidth, room, avoid = []) {
  for (const distance of DISTANCES) {
    for (const angle of ANGLES) {
      const [centre, isLeftward] = [along(point, angle, distance), Math.cos(angle) < 0];
      const box = around(centre, BADGE / 2 + (nameWidth ? 3 : 1));
      box[isLeftward ? "left" : "right"] += isLeftward ? -nameWidth : nameWidth;
      const pointer = distance > DISTANCES[0] ? chain(point, angle, 12, distance - 16, 1) : [];
      if (room.fits([box, ...pointer]) && !avoid.some((other) => overlap(box, other))) return { distance, angle, isLeftward, boxes: [box, ...pointer] };
    }
  }
  return null;
}

// A place without room for its name has its number, and one without room for that has it on top of itself.
function placeLabel(place, point, room, { chosen, onPlace, names, lines }) {
  const spotOf = (name) => {
    const width = Math.max(...name.map((line) => widthOf(line, "600 12px"))) + 10;
    const found = spotFor(point, width, room, lines) ?? spotFor(point, width, room);
    return found && { ...found, name };
  };
  const named = names.reduce((found, name) => found ?? spotOf(name), null);
  const spot = named || (spotFor(point, 0, room) ?? { distance: 0, angle: 0, boxes: [around(point, BADGE / 2)] });
  room.taken.push(...spot.boxes);
  const { x, y } = along({ x: 0, y: 0 }, spot.angle, spot.distance);
  const side = spot.isLeftward ? { right: `${-x - BADGE / 2}px` } : { left: `${x - BADGE / 2}px` };
  const className = `${spot.isLeftward ? "leftward" : ""} ${place.rank === chosen?.rank ? "chosen" : ""}`;
  // The list in the panel is the keyboard's way to a place.
  const button = make("button", { type: "button", tabIndex: -1, className, title: place.name, style: { ...side, top: `${y - BADGE / 2}px` } });
  button.append(make("span", { className: "rank" }, place.rank), ...(named ? [make("span", { className: "name" }, named.name.join("\n"))] : []));
  button.onclick = (event) => {
    event.stopPropagation();
    onPlace(place.rank);
  };
  const pointer = make("i", { className: "pointer", style: { width: `${spot.distance}px`, transform: `rotate(${spot.angle}rad)` } });
  return { at: place.centre, element: make("div", {}, pointer, button) };
}

// The nearly straight stretches of a line.
function stretchesOf(points) {
  const found = [];
  for (let first = 0, last = 1; last < points.length; first = last++) {
    const heading = (i) => Math.atan2(points[i + 1].y - points[i].y, points[i + 1].x - points[i].x);
    while (last + 1 < points.length && Math.cos(heading(last) - heading(first)) > 0.96) last++;
    const [a, b] = [points[first], points[last]];
    found.push({ from: a, angle: Math.atan2(b.y - a.y, b.x - a.x), length: Math.hypot(b.x - a.x, b.y - a.y) });
  }
  return found;
}

const stretchesIn = ({ geometry: { type, coordinates } }, project) =>
  (type === "LineString" ? [coordinates] : type === "MultiLineString" ? coordinates : []).flatMap((line) => stretchesOf(line.map(project)));

// A name reads from left to right, just above its street.
function beside(point, heading) {
  const angle = Math.atan(Math.tan(heading));
  return { angle, middle: along(point, angle - Math.PI / 2, 9) };
}

// Each street is named once, as near the middle of the map as it can be. Those with most length in view go first.
function streetLabels(streets, room, project, unproject) {
  const named = byNames(streets.map(({ properties: { name }, geometry }) => ({ name, geometry })));
  const byName = [...named].map(([name, features]) => [name, features.flatMap((street) => stretchesIn(street, project))]);
  const total = (stretches) => stretches.reduce((sum, { length }) => sum + length, 0);
  const offCentre = ({ middle: { x, y } }) => Math.hypot(x - room.width / 2, y - room.height / 2);
  const longestFirst = byName.sort((a, b) => total(b[1]) - total(a[1])).slice(0, MOST_STREETS);
  return longestFirst.flatMap(([name, stretches]) => {
    const width = widthOf(name, "11px");
    const spots = stretches
      .filter(({ length }) => length > width * 0.6 && total(stretches) > width * 1.2)
      .flatMap(({ from, angle, length }) => (length > 2 * width ? [0.5, 0.25, 0.75] : [0.5]).map((share) => beside(along(from, angle, length * share), angle)))
      .sort((a, b) => offCentre(a) - offCentre(b));
    const boxesOf = ({ middle, angle }) => chain(middle, angle, -width / 2, width / 2, 7);
    const spot = spots.find((each) => room.fits(boxesOf(each)));
    if (!spot) return [];
    room.taken.push(...boxesOf(spot));
    const text = make("span", { className: "street", style: { transform: `translate(-50%, -50%) rotate(${spot.angle}rad)` } }, name);
    return [{ at: unproject(spot.middle), element: make("div", { ariaHidden: "true" }, text) }];
  });
}

function isInside({ x, y }, rings) {
  const crosses = (a, b) => a.y > y !== b.y > y && x < a.x + ((y - a.y) * (b.x - a.x)) / (b.y - a.y);
  return rings.reduce((count, ring) => count + ring.filter((a, i) => i && crosses(ring[i - 1], a)).length, 0) % 2 === 1;
}

// Each area is named in the middle of what is seen of it, if its name fits there. Tiles cut an area into pieces.
function areaLabels(areas, room, project, unproject) {
  const byName = byNames(areas);
  if (byName.size > MOST_AREAS) return [];
  return [...byName].flatMap(([name, features]) => {
    const pieces = features.flatMap(({ geometry: { type, coordinates } }) => (type === "Polygon" ? [coordinates] : coordinates)).map((rings) => rings.map((ring) => ring.map(project)));
    const holds = (point) => pieces.some((rings) => isInside(point, rings));
    const steps = (key, most) => {
      const [low, high] = pieces.flat(2).reduce(([a, b], point) => [Math.min(a, point[key]), Math.max(b, point[key])], [Infinity, -Infinity]);
      return Array.from({ length: 9 }, (_, i) => Math.max(low, 0) + ((Math.min(high, most) - Math.max(low, 0)) * (i + 0.5)) / 9);
    };
    const ys = steps("y", room.height);
    const inside = steps("x", room.width).flatMap((x) => ys.map((y) => ({ x, y }))).filter(holds);
    const mean = (key) => inside.reduce((sum, point) => sum + point[key], 0) / inside.length;
    const [middle, half] = [{ x: mean("x"), y: mean("y") }, widthOf(name, "600 12px") / 2];
    const boxOf = ({ x, y }) => ({ left: x - half, right: x + half, top: y - 8, bottom: y + 8 });
    const offMiddle = ({ x, y }) => Math.hypot(x - middle.x, y - middle.y);
    const fits = ({ x, y }) => [-0.8, 0, 0.8].every((side) => holds({ x: x + side * half, y })) && room.fits([boxOf({ x, y })]);
    const spot = [middle, ...inside.sort((a, b) => offMiddle(a) - offMiddle(b))].find(fits);
    if (!spot) return [];
    room.taken.push(boxOf(spot));
    return [{ at: unproject(spot), element: make("div", { ariaHidden: "true" }, make("span", { className: "area" }, name)) }];
  });
}

export class Labels {
  constructor(gl, onPlace) {
    Object.assign(this, { gl, onPlace, shown: [], scale: 1, layer: make("div", { id: "labels" }) });
    gl.getCanvasContainer().append(this.layer);
    gl.on("move", () => this.follow());
  }

  follow() {
    for (const { at, element } of this.shown) {
      const { x, y } = this.gl.project(at);
      element.style.transform = `translate(${x}px, ${y}px) scale(${this.scale})`;
    }
  }

  // `ranked`, `areas` and `streets` are drawn features, `covered` are boxes that hide the map, and `scale` enlarges every label.
  draw({ places, chosen, ranked, areas, streets, size, covered, scale }) {
    const project = (at) => this.gl.project(at).div(scale);
    const unproject = ({ x, y }) => this.gl.unproject([x * scale, y * scale]);
    const room = new Room(size.width / scale, size.height / scale, [...covered]);
    const inView = [...(chosen ? [chosen] : []), ...places.filter(({ rank }) => rank !== chosen?.rank)]
      .map((place) => [place, project(place.centre)])
      .filter(([, point]) => room.holds(around(point, 0)))
      .slice(0, MOST_PLACES);
    room.taken.push(...inView.map(([, point]) => around(point, 7)));
    const lines = ranked
      .filter(({ properties }) => inView.some(([{ rank }]) => rank === properties.rank))
      .flatMap((feature) => stretchesIn(feature, project))
      .flatMap(({ from, angle, length }) => chain(from, angle, 0, Math.min(length, 2000), 5));
    const ofPlaces = inView.map(([place, point], i) => {
      const names = i && room.width < NARROW ? [] : namesOf(place, i ? inView.map(([other]) => other) : []);
      return placeLabel(place, point, room, { chosen, onPlace: this.onPlace, names, lines });
    });
    room.taken.push(...lines);
    this.shown = [...areaLabels(areas, room, project, unproject), ...streetLabels(streets, room, project, unproject), ...ofPlaces.reverse()];
    this.scale = scale;
    this.layer.replaceChildren(...this.shown.map(({ element }) => element));
    this.follow();
  }
}
