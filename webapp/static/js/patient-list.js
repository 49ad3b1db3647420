// Imports a list without leaving the page, so that the file stays chosen while a question is answered.

const form = document.getElementById("import");
const problem = form.querySelector(".problem");
const button = form.querySelector("button");
const NOT_SENT = "The list was not imported. If the file has changed, choose it again; otherwise reload the page.";

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  button.disabled = true;
  let refusal = null;
  try {
    const response = await fetch(form.action, { method: "POST", body: new FormData(form), redirect: "manual" });
    if (response.type === "opaqueredirect") return location.assign(form.dataset.doneUrl);
    refusal = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("#import .problem");
  } catch {
    // A browser refuses to send a file that was saved again after it was chosen.
  }
  problem.replaceChildren(...(refusal?.childNodes ?? [NOT_SENT]));
  problem.hidden = false;
  button.disabled = false;
});
