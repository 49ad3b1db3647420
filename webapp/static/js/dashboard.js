// The dashboard's charts. A bar or a mark leads to its patients.

import { drawPlain, parseFigure } from "./plot.js";

for (const chart of document.querySelectorAll(".cohort-chart")) {
  await drawPlain(chart, parseFigure(chart.nextElementSibling.textContent));
  chart.on("plotly_click", ({ points }) => location.assign(points[0].customdata));
  chart.on("plotly_hover", () => chart.classList.add("pointing"));
  chart.on("plotly_unhover", () => chart.classList.remove("pointing"));
}
