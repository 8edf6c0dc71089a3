// The page's address, which says all that is shown, so that any view can be kept, shared and gone back to.

export const readLink = () => Object.fromEntries(new URLSearchParams(location.search));

// A step is one that Back undoes. Moving the map is none.
export function writeLink(values, isStep = false) {
  const given = Object.entries(values).filter(([, value]) => value !== "" && value !== null && value !== undefined);
  const search = `?${new URLSearchParams(given).toString().replaceAll("%2F", "/")}`;
  if (search !== location.search) history[isStep ? "pushState" : "replaceState"](null, "", search);
}

export const cameraText = ({ zoom, center: [lng, lat] }) => `${zoom.toFixed(2)}/${lat.toFixed(6)}/${lng.toFixed(6)}`;

export function cameraOf(text) {
  const [zoom, lat, lng] = (text ?? "").split("/").map(parseFloat);
  return zoom >= 0 && zoom <= 22 && Math.abs(lat) <= 90 && Math.abs(lng) <= 720 ? { zoom, center: [lng, lat] } : null;
}
