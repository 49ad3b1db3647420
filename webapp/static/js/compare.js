// Two analyses on one time axis.

import { parseFigure } from "./plot.js";
import { createTimeline } from "./timeline.js";

const figure = parseFigure(document.getElementById("comparison-figure").textContent);
await createTimeline(document.getElementById("comparison"), figure);
