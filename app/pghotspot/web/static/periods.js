// Stepping through the periods of a run that has a layer for each. The slider's first stop is the whole run.

import { $, plural, safely } from "./dom.js";

const SECONDS_A_STEP = 1.2;
let timer = null;

function stop() {
  clearInterval(timer);
  timer = null;
  $("play").textContent = "Play";
}

export function offerPeriods(periods) {
  $("period").max = periods.length;
  $("periods").hidden = !periods.length;
  if (!periods.length) stop();
}

export function showPeriod({ period }) {
  const words = period ? `${period.name}: ${plural(period.events, "event")}` : "All periods";
  $("period-name").textContent = $("period").ariaValueText = words;
}

export function setUpPeriods(page) {
  const go = (period) => safely(() => page.choose({ period: String(period) }, false))();
  const isLast = () => $("period").value === $("period").max;
  $("period").oninput = () => {
    stop();
    go($("period").value);
  };
  $("play").onclick = () => {
    if (timer) return stop();
    $("play").textContent = "Pause";
    go(isLast() ? 1 : $("period").valueAsNumber + 1);
    // A period that is still being drawn is waited for, and not skipped.
    timer = setInterval(() => (isLast() ? stop() : page.map.gl.areTilesLoaded() && go($("period").valueAsNumber + 1)), SECONDS_A_STEP * 1000);
  };
}
