// Swaps the parts of the page that a change can alter, and leaves the reader where they were.

export async function refreshPage(url, redraw) {
  const response = await fetch(url);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  if (!fresh.getElementById("report-settings")) throw new Error("The answer is not a report.");
  const anchor = document.activeElement.closest("#review") ?? document.getElementById("viewer");
  const topPx = anchor.getBoundingClientRect().top;
  const hold = () => window.scrollBy(0, anchor.getBoundingClientRect().top - topPx);

  for (const part of document.querySelectorAll("[data-live]")) {
    const next = fresh.getElementById(part.id);
    const scrolled = [...part.querySelectorAll(".scroll[id]")].map((each) => [each.id, each.scrollTop]);
    const hadFocus = part.contains(document.activeElement);
    for (const fold of part.querySelectorAll("details[id][open]")) fresh.getElementById(fold.id)?.setAttribute("open", "");
    for (const plot of part.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
    part.replaceWith(next);
    for (const [id, top] of scrolled) document.getElementById(id)?.scrollTo({ top });
    if (hadFocus) {
      next.tabIndex = -1;
      next.focus({ preventScroll: true });
    }
  }
  history.replaceState(null, "", url + location.search);
  hold();
  await redraw();
  hold();
}
