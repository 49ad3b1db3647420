// The page view: a cursor that keys move through the whole signal, and the way from it into the report's viewer.

import { isPlainClick, onHistory, onKeys, searchWith, step, swap } from "./stepping.js";
import { parse, setClock } from "./time.js";

const STEP_S = 5;
const byId = (id) => document.getElementById(id);
const lines = () => [...document.querySelectorAll(".line")];
const startOf = (line) => Number(line.dataset.startS);
const { reportUrl } = byId("page-view").dataset;
const lineS = Number(byId("page-view").dataset.lineS);
const lastS = Math.max(Number(byId("page-view").dataset.durationS) - 0.1, 0);
const cursor = Object.assign(document.createElement("span"), { className: "cursor" });
let cursorS = 0;

const viewerUrl = (timeS) => `${reportUrl}?at=${timeS.toFixed(2)}`;
const lineAt = (timeS) => lines().find((line) => timeS >= startOf(line) && timeS < startOf(line) + lineS);

// Only the cursor's line is a stop for Tab, and its link leads to the cursor's moment.
function place(timeS, focusOptions) {
  const line = lineAt(timeS) ?? lines()[0];
  cursorS = Math.min(lineAt(timeS) ? timeS : startOf(line) + STEP_S, lastS);
  for (const each of lines()) each.tabIndex = each === line ? 0 : -1;
  line.href = viewerUrl(cursorS);
  cursor.style.left = `${(100 * (cursorS - startOf(line))) / lineS}%`;
  line.querySelector(".minute").append(cursor);
  line.focus({ preventScroll: true });
  if (!focusOptions?.preventScroll) cursor.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function settle(state) {
  const askedS = Number.parseFloat(new URLSearchParams(location.search).get("at_s"));
  const timeS = state?.cursorS ?? askedS;
  place(Math.min(timeS, lastS), { preventScroll: Number.isNaN(timeS) });
}

// A key that is held down turns page after page, as fast as they come.
function go(search, fieldId = null) {
  const work = async () => {
    const leftPx = byId("lines").parentElement.scrollLeft;
    await swap(location.pathname + search, "pushState");
    byId("lines").parentElement.scrollLeft = leftPx;
    settle();
    byId(fieldId)?.focus();
  };
  return step(work, { isQuiet: true });
}

const searchAt = (timeS, more) => searchWith({ at_s: timeS.toFixed(2), page: "", ...more });
const follow = (id) => byId(id) && go(byId(id).search);

function moveTo(wantedS) {
  const timeS = Math.min(Math.max(wantedS, 0), lastS);
  if (lineAt(timeS)) place(timeS);
  else go(searchAt(timeS));
}

function nextLead() {
  const choice = byId("lead");
  if (choice) go(searchAt(cursorS, { lead: (choice.selectedIndex + 1) % choice.length }));
}

const ANYWHERE = {
  pageup: () => follow("previous-page"),
  pagedown: () => follow("next-page"),
  p: () => follow("earlier-finding"),
  n: () => follow("later-finding"),
  l: nextLead,
};
const ON_A_LINE = {
  arrowleft: () => moveTo(cursorS - STEP_S),
  arrowright: () => moveTo(cursorS + STEP_S),
  arrowup: () => moveTo(cursorS - lineS),
  arrowdown: () => moveTo(cursorS + lineS),
  home: () => moveTo(0),
  end: () => moveTo(lastS),
};

function clickLine(line, event) {
  // A click that Enter made has no place, and leaves the cursor where it is.
  if (event.detail) {
    const box = line.querySelector(".minute").getBoundingClientRect();
    const share = Math.min(Math.max((event.clientX - box.left) / box.width, 0), 0.999);
    place(Math.min(startOf(line) + share * lineS, lastS), { preventScroll: true });
  }
  // The browser's Back then returns to this moment.
  history.replaceState({ cursorS }, "");
}

function goToTyped(field) {
  const timeS = parse(field.value, cursorS);
  // A clock that shows whole seconds can name a moment just outside the recording.
  if (timeS > -1 && timeS < lastS + 1) return moveTo(timeS);
  field.setCustomValidity(`Write a time of this recording like ${field.placeholder}.`);
  field.reportValidity();
  field.addEventListener("input", () => field.setCustomValidity(""), { once: true });
}

setClock(JSON.parse(byId("clock").textContent));
onHistory(settle);
onKeys((event) => {
  if (event.ctrlKey || event.metaKey) return undefined;
  const key = event.key.toLowerCase();
  return ANYWHERE[key] ?? (event.target.closest(".line") && ON_A_LINE[key]);
});
const content = byId("content");
content.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (link?.matches(".line")) clickLine(link, event);
  else if (link?.matches("[data-swap]") && isPlainClick(event)) {
    event.preventDefault();
    go(link.search);
  }
});
content.addEventListener("change", ({ target }) => {
  if (target.id === "lead") go(searchAt(cursorS, { lead: target.value }), target.id);
});
content.addEventListener("submit", (event) => {
  event.preventDefault();
  const { page, time } = event.target.elements;
  if (page) go(searchWith({ page: page.valueAsNumber, at_s: "" }));
  else if (time) goToTyped(time);
});

settle(history.state);
