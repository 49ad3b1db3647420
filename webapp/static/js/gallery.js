// The gallery of strips: its keys and clicks, its decisions, and its steps between pages, all without a page load.

import * as tiles from "./beat-tiles.js";
import { AMENDED, post } from "./post.js";
import { isPlainClick, onHistory, onKeys, say, searchWith, step, swap } from "./stepping.js";

const CONFLICT = "Your change was not saved. The page now shows the current strips: check them, then try again.";
const NOTHING_TO = {
  confirm: "There is nothing undecided to confirm here.",
  reject: "There is nothing to reject here. A finding that a reviewer added is taken away by undoing that edit.",
};
const byId = (id) => document.getElementById(id);
const gallery = () => byId("gallery").dataset;
const canEdit = () => Boolean(gallery().canEdit && byId("bench"));
const all = (selector = "") => [...document.querySelectorAll(`.tile${selector}`)];
const chosen = () => (tiles.hasSelection() ? all(":has(:checked)") : all(".current"));
// Where each step of this visit was made, by the position of its last edit, so that an undo is seen.
const madeAt = new Map();

function showChosen() {
  if (!byId("chosen")) return;
  const count = chosen().length;
  const words = tiles.hasSelection() ? `${count} strip${count === 1 ? "" : "s"} selected` : chosen()[0]?.dataset.name;
  byId("chosen").textContent = words ?? "Nothing is chosen";
}

function focusTile(tile, { isScrolling = true } = {}) {
  if (!tile) return;
  tiles.makeCurrent(tile);
  tile.querySelector(".face").focus({ preventScroll: true });
  if (isScrolling) tile.scrollIntoView({ block: "nearest" });
}

function settle(place) {
  const tile = tiles.tileAt(place ?? {});
  if (tile) focusTile(tile, { isScrolling: Boolean(place) });
  else byId("list-title").focus();
  showChosen();
}

// A field that was changed keeps the focus, since its arrow keys may be on their way to another value.
function go(search, place = {}, fieldId = null) {
  return step(async () => {
    await swap(location.pathname + search, "pushState");
    settle(place);
    byId(fieldId)?.focus();
  });
}

// On success the reviewer is taken to `next`, a search and a place. After a conflict they stay where they were.
function send(fields, next = {}) {
  return step(async () => {
    say("Saving…");
    const here = { search: location.search, place: tiles.currentPlace() };
    const seenPath = location.pathname;
    const { response, answer } = await post(`${seenPath}decide/`, { ...fields, revision: gallery().revision });
    if (answer.url) {
      const { search, place } = response.ok ? { ...here, ...next } : here;
      await swap(answer.url + search, "replaceState");
      settle(place);
    }
    if (!response.ok) return say("", response.status === 409 ? `${answer.error} ${CONFLICT}` : answer.error);
    if (fields.strips) madeAt.set(gallery().lastPosition, here);
    say(answer.done + (location.pathname === seenPath ? "" : AMENDED));
  });
}

function decide(action, among, next) {
  const open = among.filter((tile) => tile.hasAttribute(`data-can-${action}`));
  if (!among.some((tile) => tile.querySelector("input"))) return say("These strips take no decision.");
  if (!open.length) return say(NOTHING_TO[action]);
  return send({ action, strips: open.map((tile) => tile.dataset.id).join() }, next);
}

// A strip that leaves the list makes room for the next, and so brings it to the reviewer.
const isLeaving = (action) => action === "reject" || Boolean(gallery().isFiltered);
const nextPage = () => byId("next-page") && { search: byId("next-page").search, place: {} };

function decideChosen(action) {
  const among = chosen();
  if (isLeaving(action)) return decide(action, among, { place: { index: all().indexOf(among[0]) } });
  const following = among.at(-1)?.nextElementSibling;
  if (following) return decide(action, among, { place: { id: following.dataset.id } });
  return decide(action, among, all("[data-can-confirm]").every((tile) => among.includes(tile)) && nextPage());
}

// Only the undecided strips, so that a few can be confirmed and the rest rejected.
function decidePage(action) {
  const undecided = all("[data-can-confirm]");
  if (!undecided.length) return say("This page has no undecided strip.");
  return decide(action, undecided, isLeaving(action) ? { place: {} } : nextPage());
}

function undo() {
  const position = gallery().lastPosition;
  if (position) send({ action: "undo", position }, madeAt.get(position));
  else say("There is no decision to undo.");
}

function togglePdf() {
  const button = tiles.currentTile()?.querySelector("button.pdf");
  if (!button) return say("There is no strip here that the PDF could take.");
  return send({ action: "choose_strip", subject_s: button.dataset.subjectS, chosen: button.ariaPressed !== "true" });
}

function movePart(direction) {
  const wanted = byId("part")?.options[byId("part").selectedIndex + direction];
  if (wanted) go(searchWith({ part: wanted.value }), tiles.currentPlace());
}

// The browser's Back then returns to this strip.
function openViewer(tile) {
  history.replaceState(tiles.currentPlace(), "");
  location.assign(tile.querySelector(".face").dataset.viewerUrl);
}

const VIEWING = {
  ",": () => movePart(-1),
  ".": () => movePart(1),
  PageUp: () => byId("previous-page") && go(byId("previous-page").search),
  PageDown: () => byId("next-page") && go(byId("next-page").search),
  Escape: () => tiles.selectPage(false),
};
const EDITING = {
  c: () => decideChosen("confirm"),
  r: () => decideChosen("reject"),
  C: () => decidePage("confirm"),
  R: () => decidePage("reject"),
  u: undo,
  f: togglePdf,
};
const commandOf = (key) => VIEWING[key] ?? (canEdit() ? EDITING[key] : undefined);

function tileCommandOf({ key, shiftKey, target }) {
  if (key === "Enter" && target.matches(".face")) return () => openViewer(tiles.currentTile());
  if (key === " " && target.matches(".face")) return tiles.toggleCurrent;
  if (!key.startsWith("Arrow")) return undefined;
  return () => {
    const next = tiles.neighbour(key);
    if (next && shiftKey) tiles.selectUpTo(next);
    focusTile(next);
  };
}

function keyCommandOf(event) {
  const { key, shiftKey } = event;
  if (event.ctrlKey || event.metaKey) return key === "a" && canEdit() ? () => tiles.selectPage(true) : undefined;
  // A key that is held down must not decide on one strip after another.
  if (event.repeat && key.length === 1) return () => {};
  // Caps Lock must not turn a decision on one strip into one on the page.
  const name = /^[a-z]$/i.test(key) ? key[shiftKey ? "toUpperCase" : "toLowerCase"]() : key;
  return (event.target.closest(".tile") && tileCommandOf(event)) || commandOf(name);
}

function clickTile(tile, event) {
  const { target } = event;
  if (event.shiftKey && !target.closest("a")) tiles.selectUpTo(tile);
  focusTile(tile, { isScrolling: false });
  if (target.closest("a")) history.replaceState(tiles.currentPlace(), "");
  else if (target.closest(".face") && event.detail === 2) openViewer(tile);
}

onKeys(keyCommandOf);
onHistory(settle);
const content = byId("content");
content.addEventListener("click", (event) => {
  const { target } = event;
  if (target.closest(".tile")) clickTile(target.closest(".tile"), event);
  const link = target.closest("a[data-swap]");
  if (link && isPlainClick(event)) {
    event.preventDefault();
    go(link.search);
  } else if (target.closest("[data-key]")) commandOf(target.closest("[data-key]").dataset.key)?.();
});
for (const type of ["keydown", "click"]) content.addEventListener(type, showChosen);
content.addEventListener("change", ({ target }) => {
  if (target.form?.id !== "choosing") return;
  const value = target.type === "checkbox" && !target.checked ? "" : target.value;
  if (target.id === "part") go(searchWith({ part: value }), tiles.currentPlace(), target.id);
  else go(searchWith({ [target.name]: value, page: "" }), {}, target.id);
});
content.addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target.id === "paging") go(searchWith({ page: event.target.elements.page.valueAsNumber }));
});

settle(history.state);
