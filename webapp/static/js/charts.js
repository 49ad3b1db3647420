// Draws each figure that the page carries beside its element, once it is unfolded.

import { draw, drawPlain, onTimeClicked, parseFigure } from "./plot.js";

export function drawCharts(onPick) {
  const waiting = [...document.querySelectorAll("[data-figure]")].filter((each) => !each.data && !each.closest("details:not([open])"));
  return Promise.all(
    waiting.map((element) => {
      const figure = parseFigure(element.nextElementSibling.textContent);
      if (!element.closest(".timed")) return drawPlain(element, figure);
      onTimeClicked(element, onPick);
      return draw(element, figure);
    }),
  );
}
