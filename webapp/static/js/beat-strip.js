// The strip above the tiles, and the cursor with which a beat is added to it.

// Holding an arrow key down passes tiles faster than their strips are worth fetching.
const SETTLE_MS = 80;
const byId = (id) => document.getElementById(id);
const shownMs = () => [Number(byId("paper").dataset.startMs), Number(byId("paper").dataset.endMs)];
let nAsked = 0;
let arrival = Promise.resolve();
let askedS = 0;

export const isAdding = () => byId("adding")?.hidden === false;
export const stripTimeS = () => askedS;

export function showStrip(atS) {
  askedS = atS;
  byId("strip").ariaBusy = "true";
  arrival = load(atS, ++nAsked);
}

async function load(atS, number) {
  await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
  if (number !== nAsked) return;
  const response = await fetch(`${location.pathname}strip/?at_s=${atS}`).catch(() => null);
  const html = response?.ok && !response.redirected ? await response.text().catch(() => null) : null;
  if (number !== nAsked) return;
  const strip = byId("strip");
  const focusedId = strip.contains(document.activeElement) && document.activeElement.id;
  // The strip of another beat must not stay on show as if it were this one's.
  if (html) strip.innerHTML = html;
  else strip.textContent = "The strip could not be loaded. Check the connection, or sign in again.";
  strip.ariaBusy = "false";
  strip.scrollLeft = (strip.scrollWidth - strip.clientWidth) / 2;
  if (focusedId) byId(focusedId)?.focus();
  if (isAdding() && html) placeCursor(byId("paper").dataset.gapMs);
}

// By half its length, to the left or the right.
export function moveStrip(direction) {
  if (!byId("paper")) return;
  const [startMs, endMs] = shownMs();
  showStrip(Math.max(startMs + ((1 + direction) * (endMs - startMs)) / 2, 0) / 1000);
}

// At a pointer's place on the strip, or else in the longest gap.
export async function startAdding(clientX) {
  await arrival;
  if (!byId("paper")) return;
  const [startMs, endMs] = shownMs();
  const { left, width } = byId("paper").getBoundingClientRect();
  byId("adding").hidden = false;
  byId("tools").hidden = true;
  if (clientX === undefined) placeCursor(byId("paper").dataset.gapMs);
  else placeCursor(startMs + ((endMs - startMs) * (clientX - left)) / width);
  byId("place").focus();
}

export function stopAdding() {
  if (!isAdding()) return;
  byId("adding").hidden = true;
  byId("tools").hidden = false;
  if (byId("cursor")) byId("cursor").hidden = true;
}

export function placeCursor(timeMs) {
  if (!byId("paper")) return;
  const [startMs, endMs] = shownMs();
  const place = Object.assign(byId("place"), { min: startMs, max: endMs, value: timeMs });
  const offsetMs = place.valueAsNumber - startMs;
  place.ariaValueText = `${(offsetMs / 1000).toFixed(2)} seconds into the strip`;
  byId("cursor").style.left = `${(100 * offsetMs) / (endMs - startMs)}%`;
  byId("cursor").hidden = false;
}
