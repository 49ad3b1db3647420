// Shows one window of the recording, fetching only that window.

import { LOAD_PROBLEM, draw, fetchWindow, onRangeDragged } from "./plot.js";
import { elapsed } from "./time.js";

const MIN_SPAN_S = 1;
const LEAD_IN = 0.2;

export function createViewer(section, settings, onShown) {
  const plot = section.querySelector(".plot");
  const problem = section.querySelector("[role=alert]");
  const durationS = Math.max(settings.duration_s, MIN_SPAN_S);
  let startS = 0;
  let spanS = settings.span_s;
  let latest = 0;

  async function show(wantedStartS, wantedSpanS = spanS) {
    spanS = Math.min(Math.max(wantedSpanS, MIN_SPAN_S), durationS);
    startS = Math.max(0, Math.min(wantedStartS, durationS - spanS));
    const [fromS, toS] = [startS, startS + spanS];
    const request = ++latest;
    const figure = await fetchWindow(settings.url, fromS, toS);
    if (request !== latest) return;
    problem.hidden = figure !== null;
    if (figure === null) {
      problem.textContent = LOAD_PROBLEM;
      return;
    }
    const isFirst = !plot.data;
    await draw(plot, figure);
    if (isFirst) onRangeDragged(plot, ([left, right]) => show(left, right - left));
    section.querySelector("output").textContent = `${elapsed(fromS)} to ${elapsed(toS)}`;
    onShown(fromS, toS);
  }

  section.querySelector(".toolbar").addEventListener("click", ({ target: { dataset } }) => {
    if (dataset.move) show(startS + dataset.move * spanS);
    if (dataset.zoom) show(startS + (spanS * (1 - dataset.zoom)) / 2, spanS * dataset.zoom);
  });

  return {
    // A little of what came before makes the onset visible.
    showOnset: (timeS) => show(Math.floor(timeS - LEAD_IN * settings.span_s), settings.span_s),
    showAround: (timeS) => show(Math.round(timeS - settings.span_s / 2), settings.span_s),
  };
}
