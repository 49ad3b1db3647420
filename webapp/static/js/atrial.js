// The spectrogram and the selected episode, which follow the viewer.

import { LOAD_PROBLEM, draw, drawPlain, fetchWindow, onTimeClicked } from "./plot.js";

export function createAtrial(section, url, onPick) {
  const spectrogram = section.querySelector("#spectrogram");
  const spectrum = section.querySelector("#spectrum");
  const problem = section.querySelector("[role=alert]");
  const indexes = section.querySelector("details");
  let latest = 0;

  async function show(fromS, toS) {
    const request = ++latest;
    const answer = await fetchWindow(url, fromS, toS);
    if (request !== latest || !section.isConnected) return;
    problem.hidden = answer !== null;
    if (answer === null) {
      problem.textContent = LOAD_PROBLEM;
      return;
    }
    const episode = new DOMParser().parseFromString(answer.episode_html, "text/html");
    for (const part of episode.querySelectorAll("[data-part]")) {
      section.querySelector(`[data-part=${part.dataset.part}]`).replaceWith(part);
    }
    indexes.hidden = !indexes.querySelector("table");
    // Plotly raises an error when a hidden plot is resized.
    if (!answer.spectrum) Plotly.purge(spectrum);
    spectrum.hidden = !answer.spectrum;
    await Promise.all([draw(spectrogram, answer.spectrogram), answer.spectrum && drawPlain(spectrum, answer.spectrum)]);
  }

  onTimeClicked(spectrogram, onPick);
  return { show };
}
