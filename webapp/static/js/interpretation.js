// The box for the interpretation. It follows the findings until the clinician has made the text their own.

const byId = (id) => document.getElementById(id);
const fromServer = () => byId("live-interpretation").dataset;

export function createInterpretation() {
  const box = byId("interpretation");
  const warning = byId("stale-text");
  const standing = () => fromServer().saved || fromServer().proposed;
  const isUnsaved = () => box.value.trim() !== standing();

  // Runs a refresh of the page, and never overwrites what was typed before it or during it.
  async function keepThrough(refresh) {
    const wasUnsaved = isUnsaved();
    const wasStale = !warning.hidden;
    const typed = box.value;
    const { proposed } = fromServer();
    await refresh();
    if (!wasUnsaved && box.value === typed) box.value = standing();
    const isStale = isUnsaved() ? wasStale || fromServer().proposed !== proposed : fromServer().stale;
    warning.hidden = !isStale;
  }

  byId("propose").addEventListener("click", () => {
    const isOwn = box.value.trim() && box.value.trim() !== fromServer().proposed;
    if (isOwn && !window.confirm("Replace your text with a new draft from the findings?")) return;
    box.value = fromServer().proposed;
    warning.hidden = true;
    box.focus();
  });

  return { value: () => box.value, isUnsaved, keepThrough };
}
