// The page of beats: its keys and clicks, its edits, and its steps between lists, all without a page load.

import { isAdding, moveStrip, placeCursor, showStrip, startAdding, stopAdding, stripTimeS } from "./beat-strip.js";
import * as tiles from "./beat-tiles.js";
import { post } from "./post.js";
import { isPlainClick, isStepping, say, step } from "./stepping.js";

const CONFLICT = "Your change was not saved. The page now shows the current beats: check them, then try again.";
const EDITS = {
  n: { action: "relabel_beats", to_class: "N" },
  s: { action: "relabel_beats", to_class: "S" },
  v: { action: "relabel_beats", to_class: "V" },
  p: { action: "relabel_beats", to_class: "P" },
  x: { action: "artefact_beats" },
  d: { action: "delete_beats" },
};
const byId = (id) => document.getElementById(id);
const list = () => byId("beats-list").dataset;
const canEdit = () => Boolean(list().canEdit && byId("tools"));
// Where Esc leads back to.
let gallery = { search: "", place: {} };

function focusTile(tile, options) {
  if (!tile) return;
  tiles.makeCurrent(tile);
  tile.querySelector(".face").focus(options);
  showStrip(Number(tile.dataset.atS));
}

function refocus() {
  (tiles.currentTile()?.querySelector(".face") ?? byId("list-title")).focus();
}

function settle(place, options) {
  const tile = tiles.tileAt(place);
  if (tile) return focusTile(tile, options);
  tiles.makeCurrent(undefined);
  byId("list-title").focus(options);
  showStrip(Number(list().startS) || stripTimeS());
}

// Without a place, the reviewer stays where they are by then.
async function swap(url, changeAddress, place) {
  const response = await fetch(url);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  if (response.redirected) return location.assign(response.url);
  if (!fresh.getElementById("beats-list")) throw new Error(response.statusText);
  const wanted = place ?? tiles.currentPlace();
  for (const part of document.querySelectorAll("[data-live]")) part.replaceWith(fresh.getElementById(part.id));
  history[changeAddress](null, "", url);
  stopAdding();
  settle(wanted);
}

function go(search, place = {}) {
  if (tiles.isGallery()) gallery = { search: location.search, place: tiles.currentPlace() };
  return step(() => swap(location.pathname + search, "pushState", place));
}

function send(fields) {
  return step(async () => {
    say("Saving…");
    const { response, answer } = await post(`${location.pathname}edit/`, { ...fields, revision: list().revision });
    // After a conflict there may be a new analysis, in which the number of a group means another shape.
    const search = response.ok || answer.url === location.pathname ? location.search : "";
    if (answer.url) await swap(answer.url + search, "replaceState");
    if (!response.ok) return say("", response.status === 409 ? `${answer.error} ${CONFLICT}` : answer.error);
    if (fields.action === "add_beat") showStrip(fields.beats_ms / 1000);
    say(answer.done);
  });
}

function undo(button) {
  if (button) send({ action: "undo", position: button.dataset.position });
  else say("There is no edit to beats to undo.");
}

function turnPage(relation) {
  const link = document.querySelector(`a[rel=${relation}]`);
  if (link) go(link.search);
}

function goBack() {
  if (tiles.hasSelection()) tiles.selectPage(false);
  else if (!tiles.isGallery()) go(gallery.search, gallery.place);
}

// What a key or its button does, or nothing if it has no meaning here.
function commandOf(key) {
  const viewing = {
    ",": () => moveStrip(-1),
    ".": () => moveStrip(1),
    pageup: () => turnPage("prev"),
    pagedown: () => turnPage("next"),
    escape: goBack,
  };
  if (key in viewing || !canEdit()) return viewing[key];
  if (key in EDITS) return () => tiles.target() && send({ ...EDITS[key], ...tiles.target().fields });
  return {
    a: () => startAdding(),
    e: () => tiles.selectEvery(!byId("every")?.checked),
    u: () => undo(document.querySelector("[data-position]")),
  }[key];
}

function addingCommandOf({ key, target }) {
  const letter = key.toUpperCase();
  if (key === "Escape") return () => byId("adding").reset();
  if (key === "," || key === ".") return commandOf(key);
  if (target !== byId("place")) return undefined;
  if (key === "Enter") return () => byId("adding").requestSubmit();
  if (EDITS[key.toLowerCase()]?.to_class) return () => Object.assign(byId("new-class"), { value: letter });
}

function tileCommandOf({ key, shiftKey }) {
  if (key === " " && canEdit()) return tiles.toggleCurrent;
  if (!key.startsWith("Arrow")) return undefined;
  return () => {
    const next = tiles.neighbour(key);
    if (next && shiftKey) tiles.selectUpTo(next);
    focusTile(next);
  };
}

function keyCommandOf(event) {
  const key = event.key.toLowerCase();
  if (event.altKey || event.target.matches("[type=number]")) return undefined;
  if (event.ctrlKey || event.metaKey) return key === "a" && canEdit() ? () => tiles.selectPage(true) : undefined;
  if (isAdding()) return addingCommandOf(event);
  // A key that is held down must not edit one beat after another.
  if (event.repeat && key.length === 1) return () => {};
  return (event.target.closest(".tile") && tileCommandOf(event)) || commandOf(key);
}

// Only while the focus is on the page's own content, so that the letters are free elsewhere.
byId("content").addEventListener("keydown", (event) => {
  const command = keyCommandOf(event);
  if (!command) return;
  event.preventDefault();
  command();
});
// Firefox presses a button when Space comes up, whatever became of its going down.
byId("content").addEventListener("keyup", (event) => {
  if (event.key === " " && event.target.closest(".tile")) event.preventDefault();
});

function clickTile(tile, event) {
  const isSelecting = event.target.matches("input");
  if (event.shiftKey && canEdit()) {
    if (!isSelecting) event.preventDefault();
    tiles.selectUpTo(tile);
  } else if (isSelecting) {
    tiles.select([tile], event.target.checked);
  }
  focusTile(tile, { preventScroll: true });
}

byId("content").addEventListener("click", (event) => {
  const { target } = event;
  if (target.closest(".tile")) clickTile(target.closest(".tile"), event);
  const link = target.closest("a[data-swap]");
  if (link && isPlainClick(event)) {
    event.preventDefault();
    go(link.search);
  } else if (target.closest("[data-key]")) commandOf(target.closest("[data-key]").dataset.key)?.();
  else if (target.closest("[data-position]")) undo(target.closest("[data-position]"));
  else if (target.closest("#paper") && canEdit()) startAdding(event.clientX);
  else if (target.id === "whole-page") tiles.selectPage(target.checked);
  else if (target.id === "every") tiles.selectEvery(target.checked);
});

byId("content").addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target.id === "paging") go(`?${list().choice}&page=${event.target.elements.page.valueAsNumber}`);
  else send({ action: "add_beat", beats_ms: byId("place").value, to_class: byId("new-class").value });
});
byId("place")?.addEventListener("input", ({ target }) => placeCursor(target.value));
byId("adding")?.addEventListener("reset", () => {
  stopAdding();
  refocus();
});
window.addEventListener("popstate", () => {
  // The tiles must never be those of another address than the one that edits are sent to.
  if (isStepping()) location.reload();
  else if (!location.hash) step(() => swap(location.href, "replaceState", gallery.place));
});

settle({}, { preventScroll: true });
