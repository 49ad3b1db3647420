// Posts a change to a report, and gives the server's response with what it says.

export const AMENDED = " This is a new version; the signed one is kept.";
export const MAY_BE_UNSAVED =
  "The server gave no answer, so the change may not be saved. Check the connection, or sign in again in another tab.";

// The cookie comes first, since signing in again in another tab outdates the token in this page.
const csrfToken = () =>
  document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? document.querySelector("[name=csrfmiddlewaretoken]").value;

export async function post(url, fields = {}) {
  const body = new URLSearchParams({ ...fields, csrfmiddlewaretoken: csrfToken() });
  const response = await fetch(url, { method: "POST", body });
  return { response, answer: await response.json() };
}
