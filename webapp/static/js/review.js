// Sends a reviewer's changes, each with the revision on show, and says what became of them.

import { createInterpretation } from "./interpretation.js";
import { AMENDED, MAY_BE_UNSAVED, post } from "./post.js";
import { createStretch } from "./stretch.js";

const SAID_MS = 5000;
const DONE = {
  save: "Draft saved.",
  sign: "Signed.",
  undo: "Edit undone.",
  confirm_finding: "Finding confirmed.",
  reject_finding: "Finding rejected.",
  add_finding: "Finding added.",
  choose_strip: "The PDF’s strips are changed.",
};
const CONFLICT = "Your change was not saved. The page now shows the current report and keeps what you typed: check it, then try again.";
const byId = (id) => document.getElementById(id);

export function createReview(settings, viewer, reload) {
  const form = byId("stretch");
  const text = createInterpretation();
  const [status, alert] = byId("outcome").children;
  const stretch = createStretch(form, document.querySelector(".sheet"), viewer.shownS);
  const refresh = (url) => text.keepThrough(() => reload(url));
  let isLeaving = false;
  let isBusy = false;
  let pendingClear;
  let underWay;
  let sentFrom;
  const onShow = () => `${settings.url} ${settings.revision}`;

  async function send(fields) {
    // The page shows a change before its charts are redrawn. A press on that page counts; a second on the old does not.
    if (isBusy && onShow() !== sentFrom) await underWay;
    if (isBusy) return false;
    sentFrom = onShow();
    underWay = sendNow(fields);
    return underWay;
  }

  async function sendNow(fields) {
    isBusy = true;
    clearTimeout(pendingClear);
    status.textContent = "Saving…";
    alert.textContent = "";
    try {
      const seenUrl = settings.url;
      const { response, answer } = await post(`${seenUrl}review/`, { ...fields, revision: settings.revision });
      if (answer.next_url) {
        isLeaving = true;
        location.assign(answer.next_url);
        return false;
      }
      if (answer.url) await refresh(answer.url);
      const done = DONE[fields.action] ?? `Edit saved. ${standing()}`;
      status.textContent = response.ok ? `${done}${settings.url === seenUrl ? "" : AMENDED}` : "";
      if (!response.ok) alert.textContent = response.status === 409 ? `${answer.error} ${CONFLICT}` : answer.error;
      pendingClear = setTimeout(() => (status.textContent = ""), SAID_MS);
      return response.ok;
    } catch {
      status.textContent = "";
      alert.textContent = MAY_BE_UNSAVED;
      return false;
    } finally {
      isBusy = isLeaving;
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
    const { value: action, dataset } = event.submitter;
    if ((await send({ action, ...dataset, interpretation: text.value() })) && action === "sign") {
      byId("writing").open = false;
      byId("writing").firstElementChild.focus();
    }
  });
  byId("review").addEventListener("change", async ({ target }) => {
    if (!target.dataset.subjectS) return;
    const isChosen = target.checked;
    const isSaved = await send({ action: "choose_strip", subject_s: target.dataset.subjectS, chosen: Number(isChosen) });
    if (!isSaved) target.checked = !isChosen;
    byId(target.id)?.focus();
  });
  window.addEventListener("beforeunload", (event) => !isLeaving && text.isUnsaved() && event.preventDefault());
  // The Back button can bring this page back from memory, as it stood before it was signed.
  window.addEventListener("pageshow", (event) => event.persisted && isLeaving && location.reload());

  return { onShown: stretch.paint, refresh, send };
}
