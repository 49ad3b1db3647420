// Draws a figure from webapp/reports/figures with the page's colours and a time axis.

import { elapsed, ticks } from "./time.js";

const TICK_SPACING_PX = 95;
const DAY_TICK_SPACING_PX = 130;
// Without the mode bar there is also no button that sends a chart to another site.
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };
const styles = getComputedStyle(document.documentElement);

export function token(name) {
  return styles.getPropertyValue(`--${name}`).trim();
}

export function parseFigure(json) {
  return JSON.parse(json, (key, value) => {
    const name = typeof value === "string" && /color$|^family$/.test(key) && value.match(/^var\(--(.+)\)$/)?.[1];
    return name ? token(name) : value;
  });
}

export function timeTicks(element, rangeS) {
  const spacingPx = rangeS[1] >= 86400 ? DAY_TICK_SPACING_PX : TICK_SPACING_PX;
  return ticks(rangeS, Math.max(2, element.clientWidth / spacingPx));
}

export function draw(element, { data, layout }) {
  for (const trace of data) {
    if (trace.hovertemplate?.includes("%{customdata}")) trace.customdata = trace.x.map((timeS) => elapsed(timeS));
  }
  Object.assign(layout.xaxis, timeTicks(element, layout.xaxis.range));
  // On a resize Plotly drops the layout's height and takes the element's.
  element.style.height = `${layout.height}px`;
  return Plotly.react(element, data, layout, CONFIG);
}

export function onRangeDragged(element, listener) {
  element.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) listener([...element.layout.xaxis.range]);
  });
}
