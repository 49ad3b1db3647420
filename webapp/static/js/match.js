// Suggests patients while an ID is typed, and says whom it matches.

const PAUSE_MS = 150;
const panel = document.querySelector(".match");
const { form } = panel.querySelector("input");
const identifier = form.elements.patient;
const details = [...panel.querySelectorAll(".field > :is(input, select)")];
const question = panel.querySelector(".contradiction");
const matched = panel.querySelector(".matched");
let timer;

function describe(text, match) {
  if (!text) return "";
  if (!match) return "A new patient will be created. The details are optional.";
  return `Matches patient ${match.identifier}${match.details && `: ${match.details}`}.`;
}

async function suggest() {
  const text = identifier.value.trim();
  try {
    const response = await fetch(`${panel.dataset.suggestionsUrl}?${new URLSearchParams({ q: text })}`);
    const { match, suggestions } = await response.json();
    if (text !== identifier.value.trim()) return;
    identifier.list.replaceChildren(...suggestions.map((each) => new Option(each.details, each.identifier)));
    matched.textContent = describe(text, match);
  } catch {
    // The server matches the ID when the form is sent, with or without this.
    matched.textContent = "";
  }
}

function fold() {
  if ("folds" in panel.dataset) panel.hidden = ![identifier, ...details].some((field) => field.value);
}

// A confirmation holds only for what was asked about.
function withdrawQuestion() {
  question.hidden = true;
  form.elements.same_person.checked = false;
}

for (const field of [identifier, ...details]) field.addEventListener("input", withdrawQuestion);
identifier.addEventListener("input", () => {
  fold();
  matched.textContent = "";
  clearTimeout(timer);
  timer = setTimeout(suggest, PAUSE_MS);
});
fold();
if (identifier.value) suggest();
