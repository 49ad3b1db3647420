// Adds and removes the entries of a report's diary. The section is swapped after edits, so the page listens.

import { AMENDED, MAY_BE_UNSAVED, post } from "./post.js";

const byId = (id) => document.getElementById(id);
let isBusy = false;

async function send(url, fields, done) {
  if (isBusy) return;
  isBusy = true;
  byId("diary-problem").hidden = true;
  byId("diary-status").textContent = "";
  try {
    const { response, answer } = await post(url, fields);
    if (!response.ok) return complain(answer.error);
    await showAnew(answer.url, {
      day: byId("diary-day")?.value,
      said: done + (answer.is_new_version ? AMENDED : ""),
    });
  } catch {
    complain(MAY_BE_UNSAVED);
  } finally {
    isBusy = false;
  }
}

function complain(message) {
  Object.assign(byId("diary-problem"), { hidden: false, textContent: message });
}

// A listener that can swap the report in place answers with a promise. Otherwise the page is loaded again.
async function showAnew(url, state) {
  const detail = { url, shown: null };
  document.dispatchEvent(new CustomEvent("report-changed", { detail }));
  if (detail.shown) {
    await detail.shown;
    resume(state);
  } else {
    history.replaceState({ diary: state }, "", url + location.search);
    location.reload();
  }
}

// A diary is typed line after line, so the form is left ready for the next.
function resume({ day, said }) {
  if (!byId("diary")) return;
  byId("diary-fold").open = true;
  byId("diary").reset();
  if (day && byId("diary-day")) byId("diary-day").value = day;
  byId("diary-time").focus();
  byId("diary-status").textContent = said;
}

document.addEventListener("submit", (event) => {
  if (event.target.id !== "diary") return;
  event.preventDefault();
  send(event.target.action, Object.fromEntries(new FormData(event.target)), "Entry added.");
});
document.addEventListener("click", ({ target }) => {
  const url = target.closest("[data-diary-remove]")?.dataset.diaryRemove;
  if (url) send(url, {}, "Entry removed.");
});

if (history.state?.diary) {
  const state = history.state.diary;
  history.replaceState(null, "", location.pathname + location.search);
  resume(state);
}
