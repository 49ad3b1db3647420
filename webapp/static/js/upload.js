// Gathers dropped or chosen files and sends them with a progress bar.

import { droppedFiles, folderOf, pathOf, withoutClutter } from "./folders.js";

// The server counts each file's headers too, and a browser may not show a refusal that comes mid-upload.
const HEADER_BYTES = 2000;
const form = document.getElementById("upload");
const picker = form.querySelector("[type=file]");
const submit = form.querySelector("[type=submit]");
const list = form.querySelector(".chosen");
const sending = form.querySelector(".sending");
const problem = form.querySelector(".refusal");
const question = form.querySelector(".contradiction");
const chosen = new Set();

function add(files) {
  const identity = (file) => `${pathOf(file)}/${file.size}/${file.lastModified}`;
  const known = new Set([...chosen].map(identity));
  for (const file of withoutClutter(files)) if (!known.has(identity(file))) chosen.add(file);
  render();
}

function render() {
  list.replaceChildren(...[...chosen].map(chip));
  list.hidden = chosen.size === 0;
  submit.disabled = chosen.size === 0 || !sending.hidden;
  problem.hidden = true;
}

function chip(file) {
  const remove = Object.assign(document.createElement("button"), { type: "button", className: "quiet" });
  remove.textContent = "×";
  remove.setAttribute("aria-label", `Remove ${pathOf(file)}`);
  remove.addEventListener("click", () => {
    chosen.delete(file);
    render();
  });
  const item = document.createElement("li");
  item.append(pathOf(file), remove);
  return item;
}

function refuse(message) {
  sending.hidden = true;
  render();
  problem.textContent = message;
  problem.hidden = false;
}

function showProgress(fraction) {
  sending.hidden = false;
  sending.querySelector("progress").value = fraction;
  sending.querySelector("span").textContent = fraction < 1 ? `Uploading ${Math.floor(100 * fraction)}%` : "Storing";
}

// Shows what the server objects to, if anything.
function objected(answer) {
  if (answer?.error) refuse(answer.error);
  if (answer?.question) {
    sending.hidden = true;
    render();
    question.querySelector("p").textContent = answer.question;
    question.hidden = false;
    question.querySelector("input").focus();
  }
  return Boolean(answer?.error || answer?.question);
}

async function check(body) {
  try {
    return await (await fetch(form.dataset.checkUrl, { method: "POST", body })).json();
  } catch {
    // The upload is checked too, and explains a lost connection or session.
    return null;
  }
}

async function send() {
  const body = new FormData(form);
  showProgress(0);
  render();
  if (objected(await check(body))) return;
  for (const file of chosen) body.append("files", file, file.name);
  body.append("folders", JSON.stringify([...chosen].map(folderOf)));
  // fetch() does not report upload progress.
  const request = new XMLHttpRequest();
  request.open("POST", form.action);
  request.responseType = "json";
  request.upload.addEventListener("progress", (event) => showProgress(event.loaded / event.total));
  request.addEventListener("error", () => refuse("The upload was cut off. Check the connection and send it again."));
  request.addEventListener("load", () => {
    if (request.response?.url) return location.assign(request.response.url);
    if (objected(request.response)) return;
    const signedOut = request.responseURL !== form.action || request.status === 403;
    refuse(
      signedOut
        ? "You were signed out. Reload the page, sign in and upload again."
        : `The server refused the upload (HTTP ${request.status}). Tell its operator.`,
    );
  });
  request.send(body);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { maxFiles, maxBytes, tooLarge } = form.dataset;
  const sizeBytes = [...chosen].reduce((sum, file) => sum + file.size + HEADER_BYTES, 0);
  if (chosen.size > Number(maxFiles)) refuse(`Too many files: upload at most ${maxFiles} at a time.`);
  else if (sizeBytes > Number(maxBytes)) refuse(tooLarge);
  else send();
});
function takePicked() {
  add(picker.files);
  picker.value = "";
}
picker.addEventListener("change", takePicked);
// The page shows before this script has loaded, so files may have been chosen already.
takePicked();
form.querySelector(".choose-folder").addEventListener("click", () => {
  const folderPicker = Object.assign(document.createElement("input"), { type: "file", webkitdirectory: true });
  folderPicker.addEventListener("change", () => add(folderPicker.files));
  folderPicker.click();
});

// Files that are assigned one by one take no patient from this form.
function showWhose() {
  const { assign, patient, name, birth_date: birthDate, sex } = form.elements;
  for (const field of [patient, name, birthDate, sex]) field.disabled = Boolean(assign.value);
  form.querySelector(".next-step").hidden = !assign.value;
  form.querySelector(".for-all").hidden = Boolean(assign.value);
}
// A member who sees pseudonyms only has no fields for the patient.
if (form.elements.assign) {
  form.elements.assign.addEventListener("change", showWhose);
  showWhose();
}

// The whole page takes the drop, or a near miss would make the browser open the file.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  form.classList.add("dragging");
});
document.addEventListener("dragleave", () => form.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  form.classList.remove("dragging");
  droppedFiles(event.dataTransfer).then(add, () => refuse("That folder could not be read: zip it, and drop the zip."));
});
// Coming back to the page must not show the last upload as still running.
window.addEventListener("pageshow", (event) => event.persisted && location.reload());
