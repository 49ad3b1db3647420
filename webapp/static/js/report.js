// Links the timeline, the tables, the viewer and the atrial section.

import { createAtrial } from "./atrial.js";
import { drawPlain, parseFigure } from "./plot.js";
import { createTimeline } from "./timeline.js";
import { createViewer } from "./viewer.js";

const NEAR_PX = 3;
const byId = (id) => document.getElementById(id);
const settings = JSON.parse(byId("viewer-settings").textContent);
const runs = [...document.querySelectorAll("tr[data-start-s]")].map((row) => ({
  row,
  startS: Number(row.dataset.startS),
  endS: Number(row.dataset.endS),
}));

const timeline = await createTimeline(byId("timeline"), parseFigure(byId("timeline-figure").textContent), pick);
const atrial = byId("atrial") && createAtrial(byId("atrial"), (timeS) => viewer.showAround(timeS));
const viewer = createViewer(byId("viewer"), settings, (startS, endS) => {
  timeline.mark(startS, endS);
  atrial?.show(startS, endS);
  for (const run of runs) run.row.ariaCurrent = run.startS < endS && run.endS > startS ? "true" : null;
});

function pick(timeS, pixelS) {
  // In a long recording an episode is thinner than a pointer can hit.
  const nearS = NEAR_PX * pixelS;
  const thin = runs.find((run) => Math.abs(run.startS - timeS) < nearS && run.endS - run.startS < 2 * nearS);
  if (thin) viewer.showOnset(thin.startS);
  else viewer.showAround(timeS);
}

document.addEventListener("click", (event) => {
  const source = event.target.closest("[data-start-s]");
  if (!source) return;
  viewer.showOnset(Number(source.dataset.startS));
  // The atrial table's rows are chosen for the spectrum beside them.
  (source.closest("#atrial") ?? byId("viewer")).scrollIntoView({ block: "nearest" });
});

viewer.showOnset(settings.focus_s);
if (byId("lorenz")) drawPlain(byId("lorenz"), parseFigure(byId("lorenz-figure").textContent));
