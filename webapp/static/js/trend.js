// A patient's burden over time. A mark leads to its report.

import { drawPlain, parseFigure } from "./plot.js";

const chart = document.getElementById("trend");
await drawPlain(chart, parseFigure(document.getElementById("trend-figure").textContent));
chart.on("plotly_click", ({ points }) => location.assign(points[0].customdata));
