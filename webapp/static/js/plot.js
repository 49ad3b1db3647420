// Draws a figure from webapp/reports/web/figures with the page's colours and a time axis.

import { label, ticks } from "./time.js";

const TICK_SPACING_PX = 95;
const DAY_TICK_SPACING_PX = 130;
// Without the mode bar there is also no button that sends a chart to another site.
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };
export const LOAD_PROBLEM = "This part could not be loaded. Check the connection, or reload the page to sign in again.";
const styles = getComputedStyle(document.documentElement);

export function token(name) {
  return styles.getPropertyValue(`--${name}`).trim();
}

export function parseFigure(json) {
  return JSON.parse(json, (key, value) => {
    if (key === "colorscale") return value.map(([stop, colour]) => [stop, resolved(colour)]);
    if (key === "color" && Array.isArray(value)) return value.map(resolved);
    return typeof value === "string" && /color$|^family$/.test(key) ? resolved(value) : value;
  });
}

function resolved(value) {
  const name = value.match(/^var\(--(.+)\)$/)?.[1];
  return name ? token(name) : value;
}

// Null where the server gave no figure.
export async function fetchWindow(url, fromS, toS, more = {}) {
  try {
    const query = new URLSearchParams({ start_s: fromS.toFixed(3), end_s: toS.toFixed(3), ...more });
    const response = await fetch(`${url}?${query}`);
    return response.ok ? parseFigure(await response.text()) : null;
  } catch {
    return null;
  }
}

export function timeTicks(element, rangeS) {
  const spacingPx = rangeS[1] >= 86400 ? DAY_TICK_SPACING_PX : TICK_SPACING_PX;
  return ticks(rangeS, Math.max(2, element.clientWidth / spacingPx));
}

export function draw(element, { data, layout }) {
  for (const trace of data) {
    if (trace.hovertemplate?.includes("%{customdata}")) trace.customdata = trace.x.map((timeS) => label(timeS));
  }
  Object.assign(layout.xaxis, timeTicks(element, layout.xaxis.range));
  return drawPlain(element, { data, layout });
}

// For a figure whose x axis is not time.
export function drawPlain(element, { data, layout }) {
  // On a resize Plotly drops the layout's height and takes the element's.
  element.style.height = `${layout.height}px`;
  return Plotly.react(element, data, layout, CONFIG);
}

// Plotly's own click event fires only near a data point, and unreadable time has none.
export function onTimeClicked(element, listener) {
  element.addEventListener("click", (event) => {
    if (!event.target.classList.contains("nsewdrag")) return;
    const box = event.target.getBoundingClientRect();
    const [startS, endS] = element.layout.xaxis.range;
    const pixelS = (endS - startS) / box.width;
    listener(startS + (event.clientX - box.left) * pixelS, pixelS, event.detail, event.target.dataset.subplot);
  });
}

export function onRangeDragged(element, listener) {
  element.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) listener([...element.layout.xaxis.range]);
  });
}
