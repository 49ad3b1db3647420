// Fetches a day's hours for the Holter summary when a reader opens that day.

import { fetchWindow, LOAD_PROBLEM } from "./plot.js";

export function loadOpenDays(url) {
  const days = document.querySelectorAll("details[data-day-start-s][open]:not([data-asked])");
  return Promise.all([...days].map((day) => load(url, day)));
}

async function load(url, day) {
  day.toggleAttribute("data-asked", true);
  const answer = await fetchWindow(url, Number(day.dataset.dayStartS), Number(day.dataset.dayEndS));
  const total = day.closest("tr");
  const body = total.parentElement;
  for (const row of [...body.rows].slice(1)) row.remove();
  if (answer) {
    const parsed = new DOMParser().parseFromString(`<table>${answer.rows_html}</table>`, "text/html");
    body.append(...parsed.querySelectorAll("tr"));
    return;
  }
  // Opening the day again tries again.
  day.toggleAttribute("data-asked", false);
  const cell = body.insertRow().insertCell();
  cell.colSpan = total.cells.length;
  cell.className = "problem";
  cell.textContent = LOAD_PROBLEM;
}
