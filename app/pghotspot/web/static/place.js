// One ranked place's page, which takes the place of the list in the panel.

import { $, make, safely } from "./dom.js";

function steps({ place, result }, page) {
  const step = (id, words, rank, isThere = true) =>
    make("button", { id, type: "button", disabled: !isThere, onclick: safely(() => page.choose({ place: rank, map: null })) }, words);
  return make(
    "nav",
    { className: "row", ariaLabel: "Places" },
    step("all-places", "All places", null),
    step("last-place", "Previous", place.rank - 1, place.rank > 1),
    step("next-place", "Next", place.rank + 1, result.hasMore || place.rank < result.places.length),
  );
}

export function showPlace(view, before, page) {
  const { place, run, dataset } = view;
  document.title = [place?.name, run?.label, dataset.name, "pghotspot"].filter(Boolean).join(" · ");
  if (place?.rank === before?.place?.rank && view.result === before?.result) return;
  const focused = document.activeElement?.id;
  $("result").hidden = Boolean(place);
  $("place").hidden = !place;
  if (!place) {
    if (before?.place && view.result === before.result) $(`rank-${before.place.rank}`)?.focus();
    return $("place").replaceChildren();
  }
  const heading = make("h2", { id: "place-name", tabIndex: -1 }, make("span", { className: "rank" }, place.rank), place.name);
  const words = make(
    "section",
    {},
    ...place.sentences.map((text) => make("p", {}, text)),
    ...place.caveats.map((text) => text && make("p", { className: "hint" }, text)),
  );
  $("place").replaceChildren(steps(view, page), heading, words);
  $("place").onkeydown = (event) => event.key === "Escape" && $("all-places").click();
  // Whoever steps from place to place stays on that button.
  const stays = ["last-place", "next-place"].includes(focused) && !$(focused).disabled;
  if (before) (stays ? $(focused) : heading).focus({ preventScroll: true });
  $("panel").scrollTo(0, 0);
  if (before && !stays) $("stage-area").scrollIntoView({ block: "nearest" });
}
