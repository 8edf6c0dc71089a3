// The map itself: what it shows, and what a click on it does.

import { card, cellCard, placeCard, recordsCard, tipCard } from "./cards.js";
import { $, guarded, make, showProblem } from "./dom.js";
import { heatOfStreet } from "./heat.js";
import { legend, style } from "./layers.js";
import { byZoom } from "./parts.js";
import { ask, credentials } from "./server.js";

const MARKED_ZONES = 10;

// Of several features under the pointer, a point is meant before a ranked place, and that before any other.
const precedence = ({ geometry, properties }) => (geometry.type === "Point" ? 0 : properties.rank ? 1 : 2);

export class HotspotMap {
  constructor(basemap) {
    this.basemap = basemap;
    this.markers = [];
    this.popup = new maplibregl.Popup({ maxWidth: "340px", closeOnClick: false });
    this.gl = new maplibregl.Map({
      container: "map",
      maxZoom: 22,
      dragRotate: false,
      attributionControl: false,
      // The token is for this server, and not for the base map's.
      transformRequest: (url) => ({ url, headers: new URL(url).origin === location.origin ? credentials() : {} }),
    });
    this.gl.addControl(new maplibregl.NavigationControl({ showCompass: false }));
    this.gl.addControl(new maplibregl.ScaleControl());
    const credit = make("span", {}, basemap?.credit ?? "").innerHTML;
    const customAttribution = [credit, '<a href="https://maplibre.org/">MapLibre</a> (BSD 3-Clause)'].filter(Boolean);
    this.gl.addControl(new maplibregl.AttributionControl({ compact: false, customAttribution }));
    this.gl.on("idle", () => this.drawLegend());
    this.gl.on("click", (event) => guarded($("problem"), () => this.explain(event))());
    this.gl.on("mousemove", ({ point }) => (this.gl.getCanvas().style.cursor = this.at(point) ? "pointer" : ""));
    this.gl.on("error", ({ sourceId, error }) => {
      this.drawLegend(); // a map whose last tile fails does not come to rest
      const what = sourceId === "base" ? "The base map" : "Part of the map";
      showProblem($("problem"), new Error(`${what} could not be loaded${error.status ? ` (${error.status})` : ""}. Reload the page to try again.`));
    });
  }

  show(view) {
    if (view.dataset.name !== this.view?.dataset.name) this.gl.fitBounds(view.dataset.bounds, { padding: 30, animate: false });
    this.view = view;
    this.popup.remove();
    this.gl.setStyle(style(view, this.basemap), { diff: false });
  }

  drawLegend() {
    const hasCells = this.gl.getLayer("cells") && this.gl.queryRenderedFeatures({ layers: ["cells"] }).length > 0;
    const parts = this.view ? legend(this.view, this.gl.getZoom(), hasCells) : [];
    $("legend").replaceChildren(...parts);
    $("legend").hidden = !parts.length;
  }

  mark(zones) {
    this.markers.forEach((marker) => marker.remove());
    this.markers = zones.slice(0, MARKED_ZONES).reverse().map((zone) => {
      const element = make("button", { className: "rank", title: `${zone.noun} ${zone.rank}` }, zone.rank);
      element.onclick = (event) => {
        event.stopPropagation();
        this.flyTo(zone);
      };
      return new maplibregl.Marker({ element, offset: [16, -16] }).setLngLat(zone.centre).addTo(this.gl);
    });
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

  flyTo(zone) {
    // The card stands above the zone, so that it hides none of it.
    const top = Math.min(230, this.gl.getContainer().clientHeight / 2);
    this.gl.fitBounds(zone.bounds, { padding: { top, left: 40, right: 40, bottom: 40 }, maxZoom: 17, duration: 900 });
    this.open([zone.centre[0], zone.bounds[3]], placeCard(zone));
  }

  open(place, content) {
    this.popup.setLngLat(place).setDOMContent(content).addTo(this.gl);
  }

  at({ x, y }) {
    const near = this.gl.getLayer("cells") ? this.gl.queryRenderedFeatures([[x - 2, y - 2], [x + 2, y + 2]]) : [];
    return near.filter(({ layer }) => !["streets", "finding"].includes(layer.id)).sort((a, b) => precedence(a) - precedence(b))[0];
  }

  async explain({ point, lngLat }) {
    const [feature, view] = [this.at(point), this.view];
    this.popup.remove();
    if (feature?.geometry.type === "Point" && feature.layer.id !== "study") {
      // A tile rounds a place down to a 4096th of its width, in x and in y.
      const tolerance = Math.min(360 / 2 ** Math.min(Math.floor(this.gl.getZoom()), 21) / 2800, 0.001);
      const [longitude, latitude] = feature.geometry.coordinates;
      this.open([longitude, latitude], recordsCard(await ask("api/records", { ...view.query, longitude, latitude, tolerance }), view.dataset));
    } else if (feature?.properties.rank && view.analysis.lists_places) {
      const [zone] = await ask(`api/runs/${view.run.id}/zones`, { first: feature.properties.rank, most: 1 });
      this.open(lngLat, placeCard(zone));
    } else if (feature?.layer.id === "study") {
      this.open(lngLat, tipCard(view.analysis.layer.tip, feature.properties));
    } else if (feature) {
      this.open(lngLat, feature.layer.type === "line" ? card(...heatOfStreet(feature.properties)) : cellCard(feature.properties, view.dataset));
    }
  }

  bounds() {
    const [[west, south], [east, north]] = this.gl.getBounds().toArray();
    return { west, south, east, north };
  }
}
