// The dashboard's charts. A bar or a mark leads to its patients, for a reader who may list them.

import { drawPlain, parseFigure } from "./plot.js";

for (const chart of document.querySelectorAll(".cohort-chart")) {
  const figure = parseFigure(chart.nextElementSibling.textContent);
  await drawPlain(chart, figure);
  if (!figure.data.some((trace) => trace.customdata)) continue;
  chart.on("plotly_click", ({ points }) => location.assign(points[0].customdata));
  chart.on("plotly_hover", () => chart.classList.add("pointing"));
  chart.on("plotly_unhover", () => chart.classList.remove("pointing"));
}
