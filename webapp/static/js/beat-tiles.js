// The tiles of groups or beats: which one is current, which are selected, and so what an edit applies to.

const byId = (id) => document.getElementById(id);
const tiles = () => [...document.querySelectorAll(".tile")];
const box = (tile) => tile.querySelector("input");
const selected = () => tiles().filter((tile) => box(tile)?.checked);
const beats = (count) => `${count.toLocaleString("en")} beat${count === 1 ? "" : "s"}`;

export const isGallery = () => !byId("beats-list").dataset.choice;
export const currentTile = () => document.querySelector(".tile.current");
export const currentPlace = () => ({ id: currentTile()?.dataset.id, index: tiles().indexOf(currentTile()) });
export const hasSelection = () => selected().length > 0;

// Only the current tile is a stop for Tab, so that a page of them is passed in a few presses.
export function makeCurrent(tile) {
  for (const each of tiles()) {
    each.classList.toggle("current", each === tile);
    for (const control of each.querySelectorAll("a, button")) control.tabIndex = each === tile ? 0 : -1;
  }
  showTarget();
}

// The same tile if it is still listed, or else the one that took its place.
export function tileAt({ id, index = 0 }) {
  const all = tiles();
  return all.find((tile) => tile.dataset.id === id) ?? all[Math.min(Math.max(index, 0), all.length - 1)];
}

export function neighbour(key) {
  const all = tiles();
  if (!all.length) return undefined;
  const nColumns = all.filter((tile) => tile.offsetTop === all[0].offsetTop).length;
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -nColumns, ArrowDown: nColumns }[key];
  return all[all.indexOf(currentTile()) + step];
}

export function select(chosen, isSelected) {
  for (const tile of chosen) if (box(tile)) box(tile).checked = isSelected;
  if (byId("every")) byId("every").checked = false;
  showTarget();
}

export function toggleCurrent() {
  if (currentTile()) select([currentTile()], !box(currentTile())?.checked);
}

export function selectUpTo(tile) {
  const ends = [currentTile(), tile].map((each) => tiles().indexOf(each));
  select(tiles().slice(Math.min(...ends), Math.max(...ends) + 1), true);
}

export const selectPage = (isSelected) => select(tiles(), isSelected);

export function selectEvery(isSelected) {
  if (!byId("every")) return;
  selectPage(isSelected);
  byId("every").checked = isSelected;
  showTarget();
}

// The words for what an edit would apply to, and the fields that name it to the server.
export function target() {
  const { choice, nItems } = byId("beats-list").dataset;
  if (byId("every")?.checked) {
    const fields = { ...Object.fromEntries(new URLSearchParams(choice)), every: "on" };
    return { words: `All ${beats(Number(nItems))} of this list`, fields };
  }
  const chosen = hasSelection() ? selected() : [currentTile()].filter(Boolean);
  if (!chosen.length) return null;
  const count = beats(chosen.reduce((sum, tile) => sum + Number(tile.dataset.nBeats), 0));
  const ids = chosen.map((tile) => tile.dataset.id).join();
  const [{ name }] = chosen.map((tile) => tile.dataset);
  if (!isGallery()) return { words: hasSelection() ? `${count} selected` : name, fields: { beats_ms: ids } };
  return { words: `${chosen.length > 1 ? `${chosen.length} groups` : name}: ${count}`, fields: { groups: ids } };
}

function showTarget() {
  if (byId("target")) byId("target").textContent = target()?.words ?? "Nothing is chosen";
  if (byId("whole-page")) byId("whole-page").checked = selected().length === tiles().length;
}
