// The map itself: what it shows, and what a click or the Enter key on it does.

import { card, cellCard, recordsCard, tipCard } from "./cards.js";
import { $, make, safely, showProblem } from "./dom.js";
import { extended } from "./extensions.js";
import { heatOfStreet } from "./heat.js";
import { Labels } from "./labels.js";
import { boundsOf, declaredLayer, legend, style } from "./layers.js";
import { cameraText } from "./link.js";
import { byZoom } from "./parts.js";
import { NO_ANSWER, ask, credentials } from "./server.js";

const SILENT = ["streets", "graticule", "finding", "casing", "chosen"];

// Of several features under the pointer, a point is meant before a ranked place, and that before any other.
const precedence = ({ geometry, properties }) => (geometry.type === "Point" ? 0 : properties.rank ? 1 : 2);

const centreOf = ([west, south, east, north]) => [(west + east) / 2, (south + north) / 2];

export class HotspotMap {
  // `onPlace` is given the rank of a place that was clicked, and `onMove` where the map has come to.
  constructor(basemap, { onPlace, onMove }) {
    Object.assign(this, { basemap, onPlace });
    this.popup = new maplibregl.Popup({ maxWidth: "min(340px, 80vw)", closeOnClick: false });
    this.gl = new maplibregl.Map({
      container: "map",
      style: { version: 8, transition: { duration: 0 }, sources: {}, layers: [] },
      maxZoom: 22,
      fadeDuration: 0,
      dragRotate: false,
      touchPitch: false,
      attributionControl: false,
      canvasContextAttributes: { preserveDrawingBuffer: true }, // or it would print blank
      // The token is for this server, and not for the base map's.
      transformRequest: (url) => ({ url, headers: new URL(url).origin === location.origin ? credentials() : {} }),
    });
    this.gl.touchZoomRotate.disableRotation();
    this.gl.keyboard.disableRotation();
    this.labels = new Labels(this.gl, (rank) => safely(() => onPlace(rank))());
    this.addControls();
    this.listen(onMove);
  }

  addControls() {
    this.gl.addControl(new maplibregl.NavigationControl({ showCompass: false }));
    this.gl.addControl(new maplibregl.ScaleControl());
    const credit = make("span", {}, this.basemap?.credit ?? "").innerHTML;
    const customAttribution = [credit, '<a href="https://maplibre.org/">MapLibre</a> (BSD 3-Clause)'].filter(Boolean);
    this.gl.addControl(new maplibregl.AttributionControl({ compact: false, customAttribution }));
    $("legend").open = this.size().width > 500;
    $("legend").ontoggle = () => this.labels.scale === 1 && this.drawLabels();
  }

  listen(onMove) {
    const canvas = this.gl.getCanvas();
    canvas.setAttribute("aria-describedby", "map-keys");
    this.gl.on("idle", () => this.atRest());
    this.gl.on("moveend", () => onMove(this.camera()));
    this.gl.on("click", (event) => safely(() => this.explain(event.point, 3))());
    this.gl.on("mousemove", ({ point }) => (canvas.style.cursor = this.at(point, 3) ? "pointer" : ""));
    this.gl.on("error", ({ sourceId, error }) => {
      this.atRest(); // a map whose last tile fails does not come to rest
      if (["data", "period"].includes(sourceId) && !error.status) return showProblem($("problem"), new Error(NO_ANSWER));
      const what = sourceId === "base" ? "The base map" : "Part of the map";
      showProblem($("problem"), new Error(`${what} could not be loaded${error.status ? ` (${error.status})` : ""}. Reload the page to try again.`));
    });
    $("map").onkeydown = (event) => {
      if (event.key === "Enter" && event.target === canvas) safely(() => this.explain(this.gl.project(this.gl.getCenter()), 10))(event);
      if (event.key === "Escape" && this.popup.isOpen()) {
        event.stopPropagation();
        this.popup.remove();
        canvas.focus();
      }
    };
  }

  // Without a camera, it goes to the view's place, or to all of the dataset.
  show(view, camera) {
    const [isOther, bounds] = [view.dataset.name !== this.view?.dataset.name, boundsOf(view)];
    const isElsewhere = !isOther && bounds && String(bounds) !== String(boundsOf(this.view)) && !this.gl.getBounds().contains(centreOf(bounds));
    const isNewResult = view.result !== this.view?.result;
    this.view = view;
    this.popup.remove();
    this.restyle();
    this.gl.resize();
    if (camera && !isElsewhere) {
      if (cameraText(camera) !== this.camera()) this.gl.jumpTo(camera);
    } else if (view.place) {
      this.gl.fitBounds(view.place.bounds, { padding: Math.min(80, this.size().height / 5), maxZoom: 16.6, duration: isOther ? 0 : 700 });
    } else if (bounds) {
      this.gl.fitBounds(bounds, { padding: 24, maxZoom: 17, duration: isOther ? 0 : 700 });
    }
    if (isNewResult) this.atRest(); // the last run's words must not stand while the tiles come
    this.gl.triggerRepaint();
  }

  restyle() {
    this.gl.setStyle(style(this.view, this.basemap), { diff: Boolean(this.gl.getLayer("cells")) });
  }

  camera() {
    return cameraText({ zoom: this.gl.getZoom(), center: this.gl.getCenter().toArray() });
  }

  size() {
    const { width, height } = this.gl.getCanvas().style;
    return { width: parseFloat(width), height: parseFloat(height) };
  }

  features(layer) {
    return this.gl.getLayer(layer) ? this.gl.queryRenderedFeatures({ layers: [layer] }) : [];
  }

  atRest() {
    if (!this.view) return;
    const parts = legend(this.view, this.gl.getZoom(), (layer) => this.features(layer));
    $("legend-parts").replaceChildren(...parts);
    $("legend").hidden = !parts.length;
    this.drawLabels();
    extended("drawn", this.view, this);
  }

  // With a `scale` they are for paper, where the legend and the buttons are not on the map.
  drawLabels(scale) {
    if (!this.view) return;
    const frame = $("map").getBoundingClientRect();
    const covered = [...(scale ? [] : document.querySelectorAll("#legend:not([hidden]), .maplibregl-ctrl"))]
      .map((each) => each.getBoundingClientRect())
      .map(({ left, right, top, bottom }) => ({ left: left - frame.x, right: right - frame.x, top: top - frame.y, bottom: bottom - frame.y }));
    const { result, place: chosen } = this.view;
    const streets = this.basemap ? [] : this.features("streets"); // a base map has names of its own
    const ranked = [...this.features("study"), ...this.features("zones"), ...this.features("far-zones")];
    const column = declaredLayer(this.view)?.named_by;
    const areas = (column ? this.features("study") : []).map(({ properties, geometry }) => ({ name: String(properties[column] ?? "").slice(0, 40), geometry }));
    this.labels.draw({ places: result.places, chosen, ranked, areas, streets, size: this.size(), covered, scale: scale ?? 1 });
  }

  // Ring some points, until another view is shown, and bring them all into sight.
  outline(points) {
    const data = { type: "MultiPoint", coordinates: points };
    const [radius, width] = points.length <= 100 ? [10, 3] : [byZoom(10, 1.5, 17, 12), byZoom(10, 1, 17, 3)];
    const paint = { "circle-radius": radius, "circle-opacity": 0, "circle-stroke-color": "#000", "circle-stroke-width": width };
    if (this.gl.getLayer("finding")) this.gl.removeLayer("finding").removeSource("finding");
    this.gl.addLayer({ id: "finding", type: "circle", source: { type: "geojson", data }, paint });
    const bounds = points.reduce((box, point) => box.extend(point), new maplibregl.LngLatBounds());
    this.gl.fitBounds(bounds, { padding: 40, maxZoom: 17, duration: 900 });
  }

  open(place, content) {
    this.popup.setLngLat(place).setDOMContent(content).addTo(this.gl);
  }

  at({ x, y }, reach) {
    const near = this.gl.getLayer("cells") ? this.gl.queryRenderedFeatures([[x - reach, y - reach], [x + reach, y + reach]]) : [];
    return near.filter(({ layer }) => !SILENT.includes(layer.id) && !layer.metadata?.silent).sort((a, b) => precedence(a) - precedence(b))[0];
  }

  async explain(point, reach) {
    const [feature, view, lngLat] = [this.at(point, reach), this.view, this.gl.unproject(point)];
    this.popup.remove();
    if (!feature) return;
    const [{ properties, geometry, layer }, own] = [feature, extended("card", feature, view).find(Boolean)];
    if (own) return this.open(lngLat, own);
    if (properties.rank && view.result.places.length && !view.period) return this.onPlace(properties.rank);
    if (layer.id === "study") return this.open(lngLat, tipCard(declaredLayer(view).tip, properties));
    if (geometry.type !== "Point") {
      return this.open(lngLat, layer.type === "line" ? card(...heatOfStreet(properties)) : cellCard(properties, view.dataset));
    }
    // A tile rounds a place down to a 4096th of its width, in x and in y.
    const tolerance = Math.min(360 / 2 ** Math.min(Math.floor(this.gl.getZoom()), 21) / 2800, 0.001);
    const [longitude, latitude] = geometry.coordinates;
    this.open([longitude, latitude], recordsCard(await ask("api/records", { ...view.query, longitude, latitude, tolerance }), view.dataset));
  }

  bounds() {
    const [[west, south], [east, north]] = this.gl.getBounds().toArray();
    return { west, south, east, north };
  }
}
