// Links the timeline, the tables, the charts, the viewer and the review.

import { createAtrial } from "./atrial.js";
import { drawCharts } from "./charts.js";
import { codeInAddress, FINDINGS_LANE, findingNear, rowOfKind } from "./findings.js";
import { loadOpenDays } from "./hours.js";
import { createPdfToggle } from "./pdf-toggle.js";
import { parseFigure } from "./plot.js";
import { refreshPage } from "./refresh.js";
import { createReview } from "./review.js";
import { setClock } from "./time.js";
import { createTimeline } from "./timeline.js";
import { createViewer } from "./viewer.js";

const NEAR_PX = 3;
const byId = (id) => document.getElementById(id);
const readSettings = () => JSON.parse(byId("report-settings").textContent);
const readTimeline = () => parseFigure(byId("timeline-figure").textContent);
const settings = readSettings();
setClock(settings.clock);

const timeline = byId("timeline") && (await createTimeline(byId("timeline"), readTimeline(), pick));
const viewer = createViewer(byId("viewer"), settings, (startS, endS) => {
  timeline?.mark(startS, endS);
  review?.onShown();
  pdfToggle?.paint();
  showAtrial();
  if (byId("to-pages")) byId("to-pages").search = `at_s=${((startS + endS) / 2).toFixed(2)}`;
  for (const row of document.querySelectorAll("tr[data-start-s]")) {
    row.ariaCurrent = Number(row.dataset.startS) < endS && Number(row.dataset.endS) > startS ? "true" : null;
  }
});
const review = byId("stretch") && createReview(settings, viewer, (url) => refreshPage(url, redraw));
const pdfToggle = review && createPdfToggle(byId("put-in-pdf"), settings, viewer, review.send);
document.addEventListener("report-changed", ({ detail }) => {
  // The draft of the interpretation speaks of the symptoms, so it must follow the diary.
  detail.shown = review ? review.refresh(detail.url) : refreshPage(detail.url, redraw);
});
let atrial = null;

function showAtrial() {
  if (!byId("atrial-fold")?.open) return;
  atrial ??= createAtrial(byId("atrial"), `${settings.url}atrial/`, viewer.showAround);
  atrial.show(...viewer.shownS());
}

function pick(timeS, pixelS, subplot) {
  const findingS = subplot === FINDINGS_LANE ? findingNear(settings.findings_s, timeS, pixelS) : null;
  if (findingS !== null) {
    viewer.showOnset(findingS);
    return;
  }
  // In a long recording an episode is thinner than a pointer can hit.
  const nearS = NEAR_PX * pixelS;
  const thin = settings.runs_s.find(([startS, endS]) => Math.abs(startS - timeS) < nearS && endS - startS < 2 * nearS);
  if (thin) viewer.showOnset(thin[0]);
  else viewer.showAround(timeS);
}

function pickFromChart(timeS, pixelS) {
  pick(timeS, pixelS);
  byId("viewer").scrollIntoView({ block: "nearest" });
}

// Opens the viewer on the worst finding of the kind that the address names, or as usual where it names none.
async function openViewer() {
  const code = codeInAddress();
  const worstS = Object.hasOwn(settings.worst_s, code) ? settings.worst_s[code] : undefined;
  await viewer.open(worstS);
  const asked = worstS === undefined ? rowOfKind(code) : byId("viewer");
  asked?.scrollIntoView({ block: "nearest" });
}

const loadHours = () => loadOpenDays(`${settings.url}hours/`);

function redraw() {
  setClock(Object.assign(settings, readSettings()).clock);
  atrial = null;
  return Promise.all([timeline?.update(readTimeline()), viewer.refresh(), drawCharts(pickFromChart), loadHours()]);
}

document.addEventListener("click", (event) => {
  if (!event.target.closest(".menu summary")) document.querySelector(".menu")?.removeAttribute("open");
  const source = event.target.closest("[data-start-s]");
  if (!source || event.target.closest("[data-action], a")) return;
  const { startS, episodeS = startS } = source.dataset;
  viewer.showOnset(Number(startS), Number(episodeS));
  // The atrial table's rows are chosen for the spectrum beside them.
  (source.closest("#atrial") ?? byId("viewer")).scrollIntoView({ block: "nearest" });
});
// Captured, since toggle does not bubble.
document.addEventListener(
  "toggle",
  ({ target }) => (target.id === "atrial-fold" ? showAtrial() : drawCharts(pickFromChart)),
  true,
);
document.addEventListener("toggle", loadHours, true);

window.addEventListener("hashchange", () => codeInAddress() && openViewer());

await openViewer();
drawCharts(pickFromChart);
