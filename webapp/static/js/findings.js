// Finds the finding that a reader asks for, by a click on the timeline or by the page's address.

// The subplot of the timeline's lane of findings, as webapp/reports/web/figures/timeline.py numbers it.
export const FINDINGS_LANE = "xy5";
const FRAGMENT = "#finding-";
// About half the width of a symbol on the timeline.
const NEAR_PX = 6;

// The start of the finding whose symbol is nearest to a click, or null where none is near.
export function findingNear(spansS, timeS, pixelS) {
  const distanceS = (startS) => Math.abs(startS - timeS);
  const [nearestS] = spansS.map(([startS]) => startS).sort((a, b) => distanceS(a) - distanceS(b));
  return distanceS(nearestS) <= NEAR_PX * pixelS ? nearestS : null;
}

// The code in an address that ends in #finding-<code>, or null.
export function codeInAddress() {
  return location.hash.startsWith(FRAGMENT) ? location.hash.slice(FRAGMENT.length) : null;
}

// A kind that describes the whole recording has no strip, so its row in the table is all there is to show.
export function rowOfKind(code) {
  return [...document.querySelectorAll("#findings tr[data-code]")].find((row) => row.dataset.code === code);
}
