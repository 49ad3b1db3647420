// What the pages of beats, strips and the whole signal share: steps with no page load, and what is said of them.

const SAID_MS = 6000;
const NO_ANSWER = "The server gave no answer. Check the connection or sign in again, then reload this page.";
const WAIT = "The last step is still under way, so this key did nothing. Check the page, then press it again.";
const content = document.getElementById("content");
const [status, alert] = document.getElementById("outcome").children;
let isBusy = false;
let pendingClear;

export const isStepping = () => isBusy;

export function say(done, problem = "") {
  clearTimeout(pendingClear);
  status.textContent = done;
  if (problem) alert.textContent = problem;
  pendingClear = setTimeout(() => status.replaceChildren(), SAID_MS);
}

// One step at a time, since a key that is pressed during one would act on what is about to change.
export async function step(work, { isQuiet = false } = {}) {
  if (isBusy) return isQuiet || say("", WAIT);
  isBusy = true;
  alert.textContent = "";
  content.ariaBusy = "true";
  try {
    await work();
  } catch {
    say("", NO_ANSWER);
  } finally {
    isBusy = false;
    content.ariaBusy = "false";
  }
}

// Replaces each data-live part with that of the page at the address.
export async function swap(url, changeAddress) {
  const response = await fetch(url);
  if (response.redirected) location.assign(response.url);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const parts = [...document.querySelectorAll("[data-live]")];
  if (!parts.every((part) => fresh.getElementById(part.id))) throw new Error(response.statusText);
  for (const part of parts) part.replaceWith(fresh.getElementById(part.id));
  history[changeAddress](null, "", url);
}

// The present query with some fields changed. An empty one is left out.
export function searchWith(fields) {
  const merged = { ...Object.fromEntries(new URLSearchParams(location.search)), ...fields };
  return `?${new URLSearchParams(Object.entries(merged).filter(([, value]) => value !== ""))}`;
}

export const isPlainClick = (event) => !(event.ctrlKey || event.metaKey || event.shiftKey);

// commandOf gives what a key does, or nothing if it has no meaning there. Fields keep their own keys.
export function onKeys(commandOf) {
  content.addEventListener("keydown", (event) => {
    if (event.altKey || event.target.matches("select, input:not([type=checkbox])")) return;
    const command = commandOf(event);
    if (!command) return;
    event.preventDefault();
    command();
  });
}

// The browser's Back and Forward. What is shown must never be of another address than the one in the bar.
export function onHistory(settle) {
  window.addEventListener("popstate", ({ state }) => {
    if (isBusy) location.reload();
    else if (!location.hash) step(() => swap(location.href, "replaceState").then(() => settle(state)));
  });
}
