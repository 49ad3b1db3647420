// Sends a reviewer's changes, each with the revision on show, and says what became of them.

import { createStretch } from "./stretch.js";

const SAID_MS = 5000;
const DONE = {
  save: "Draft saved.",
  sign: "Signed.",
  undo: "Edit undone.",
  confirm_finding: "Finding confirmed.",
  reject_finding: "Finding rejected.",
  add_finding: "Finding added.",
};
const AMENDED = " This is a new version; the signed one is kept.";
const CONFLICT = "Your change was not saved. The page now shows the current report and keeps what you typed: check it, then try again.";
const NO_ANSWER = "The server gave no answer, so the change may not be saved. Check the connection, or sign in again in another tab.";
const byId = (id) => document.getElementById(id);

export function createReview(settings, viewer, reload) {
  const form = byId("stretch");
  const text = byId("interpretation");
  const [status, alert] = byId("outcome").children;
  const stretch = createStretch(form, document.querySelector(".sheet"), viewer.shownS);
  const isUnsaved = () => text.value.trim() !== byId("live-interpretation").dataset.saved;
  let isBusy = false;
  let pendingClear;

  async function send(fields) {
    if (isBusy) return false;
    isBusy = true;
    clearTimeout(pendingClear);
    status.textContent = "Saving…";
    alert.textContent = "";
    try {
      const csrfmiddlewaretoken = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? byId("signing").elements.csrfmiddlewaretoken.value;
      const body = new URLSearchParams({ ...fields, revision: settings.revision, csrfmiddlewaretoken });
      const seenUrl = settings.url;
      const response = await fetch(`${seenUrl}review/`, { method: "POST", body });
      const answer = await response.json();
      if (answer.url) {
        const wasUnsaved = isUnsaved();
        const typed = text.value;
        await reload(answer.url);
        if (!wasUnsaved && text.value === typed) text.value = byId("live-interpretation").dataset.saved;
      }
      const done = DONE[fields.action] ?? `Edit saved. ${standing()}`;
      status.textContent = response.ok ? `${done}${settings.url === seenUrl ? "" : AMENDED}` : "";
      if (!response.ok) alert.textContent = response.status === 409 ? `${answer.error} ${CONFLICT}` : answer.error;
      pendingClear = setTimeout(() => (status.textContent = ""), SAID_MS);
      return response.ok;
    } catch {
      status.textContent = "";
      alert.textContent = NO_ANSWER;
      return false;
    } finally {
      isBusy = false;
    }
  }

  // The summary may be scrolled out of sight.
  const standing = () => (byId("burden") ? `AF burden is ${byId("burden").textContent}.` : `${byId("verdict").textContent}.`);

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-action], [data-adjust]");
    if (!button) return;
    const { fromS, toS } = button.closest("[data-from-s]")?.dataset ?? {};
    if ("adjust" in button.dataset) stretch.adjust([Number(fromS), Number(toS)]);
    else send({ ...button.dataset, start_s: fromS ?? "", end_s: toS ?? "" });
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const { value: action, dataset } = event.submitter;
    if (await send({ action, ...dataset, code: form.elements.code.value, ...stretch.fields() })) form.reset();
  });
  byId("signing").addEventListener("submit", async (event) => {
    event.preventDefault();
    const action = event.submitter.value;
    if ((await send({ action, interpretation: text.value })) && action === "sign") {
      byId("writing").open = false;
      byId("writing").firstElementChild.focus();
    }
  });
  window.addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());

  return { onShown: stretch.paint };
}
