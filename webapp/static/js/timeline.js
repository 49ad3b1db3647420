// The whole recording. Tells where it was clicked, and marks what the viewer shows.

import { findingNear } from "./findings.js";
import { draw, onRangeDragged, onTimeClicked, timeTicks, token } from "./plot.js";

const DOUBLE_CLICK_MS = 200;
// The axis of the lane of symptoms, as webapp/reports/web/figures/timeline.py numbers it.
const SYMPTOMS_AXIS = "y6";

export async function createTimeline(element, figure, onPick) {
  const wholeS = [...figure.layout.xaxis.range];

  function update({ data, layout }) {
    Object.assign(layout.legend, { itemclick: false, itemdoubleclick: false });
    if (element.layout) layout.xaxis.range = [...element.layout.xaxis.range];
    return draw(element, { data, layout: { ...layout, shapes: element.layout?.shapes } });
  }
  await update(figure);

  function zoom(rangeS) {
    const { tickvals, ticktext } = timeTicks(element, rangeS);
    Plotly.relayout(element, { "xaxis.range": [...rangeS], "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  }

  let pendingPick;
  onRangeDragged(element, zoom);
  onTimeClicked(element, (timeS, pixelS, nClicks, subplot) => {
    clearTimeout(pendingPick);
    if (nClicks > 1) zoom(wholeS);
    else if (onPick) pendingPick = setTimeout(pick, DOUBLE_CLICK_MS, timeS, pixelS, subplot);
  });

  // A pixel can span minutes, so a click near a symptom's symbol means its exact moment.
  function pick(timeS, pixelS, subplot) {
    const lane = subplot === `x${SYMPTOMS_AXIS}` && element.data.find((trace) => trace.yaxis === SYMPTOMS_AXIS);
    const momentsS = lane ? lane.x.map((atS) => [atS]) : [];
    const symptomS = findingNear(momentsS, timeS, pixelS);
    if (symptomS === null) onPick(timeS, pixelS, subplot);
    else onPick(symptomS, 0, subplot);
  }

  return {
    update,
    mark(startS, endS) {
      const frame = { type: "rect", yref: "paper", x0: startS, x1: endS, y0: 0, y1: 1 };
      Plotly.relayout(element, { shapes: [{ ...frame, line: { color: token("accent"), width: 1.5 } }] });
    },
  };
}
