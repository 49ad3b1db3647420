// Shows one window of the recording, fetching only that window, and keeps it in the URL.

import { createCalipers } from "./calipers.js";
import { draw, fetchWindow, LOAD_PROBLEM, onRangeDragged } from "./plot.js";
import { label } from "./time.js";

const MIN_SPAN_S = 0.6;
const LEAD_IN = 0.2;
const STRIP_PX_PER_S = (25 * 96) / 25.4;
// As in the layout of webapp/reports/web/figures.
const MARGINS_PX = 64 + 28;
const INTERVAL_PX = 44;
const RESIZE_MS = 150;
const elementsOf = (html) => new DOMParser().parseFromString(html, "text/html").body.children;

export function createViewer(section, settings, onShown) {
  const plot = section.querySelector(".plot");
  const problem = section.querySelector("[role=alert]");
  const episode = section.querySelector("#episode");
  // Only a reviewer has this.
  const findings = section.querySelector("#findings-in-view");
  const choices = [...section.querySelectorAll(".heading select")];
  const calipers = createCalipers(section, plot);
  const durationS = Math.max(settings.duration_s, MIN_SPAN_S);
  const widthPx = () => Math.max(100, plot.clientWidth - MARGINS_PX);
  const stripS = () => Math.min(settings.span_s ?? widthPx() / STRIP_PX_PER_S, durationS);
  let startS = 0;
  let spanS = stripS();
  let isStrip = true;
  // The start of the episode that was asked for; another may fill more of the window.
  let episodeS = null;
  let latest = 0;

  async function show(wantedStartS, wantedSpanS = spanS, wantedEpisodeS = null) {
    spanS = Math.min(Math.max(wantedSpanS, MIN_SPAN_S), durationS);
    startS = Math.max(0, Math.min(wantedStartS, durationS - spanS));
    isStrip = Math.abs(spanS - stripS()) < 0.01;
    episodeS = wantedEpisodeS;
    const fromS = startS;
    const toS = startS + spanS;
    const chosen = Object.fromEntries(choices.filter((each) => !each.hidden).map((each) => [each.name, each.value]));
    const request = ++latest;
    const query = { ...chosen, width_px: widthPx(), episode_s: episodeS ?? "" };
    const figure = await fetchWindow(`${settings.url}window/`, fromS, toS, query);
    if (request !== latest) return;
    problem.hidden = figure !== null;
    if (figure === null) {
      problem.textContent = LOAD_PROBLEM;
      return;
    }
    // A wide screen holds more beats, and has room for the interval beside each.
    const beats = figure.data.find(({ name }) => name === "Beats");
    if (beats && beats.x.length * INTERVAL_PX <= widthPx()) beats.mode = "markers+text";
    const isFirst = !plot.data;
    await draw(plot, figure);
    if (isFirst) onRangeDragged(plot, ([left, right]) => show(left, right - left));
    calipers.paint();
    showEpisode(figure.episode_html);
    if (findings) showFindings(figure.findings_html ?? "");
    section.querySelector("#scale").textContent = figure.caption ?? "";
    const place = { t: fromS.toFixed(2), ...(!isStrip && { span: spanS.toFixed(2) }), ...chosen };
    history.replaceState(null, "", `?${new URLSearchParams(place)}`);
    const tenths = spanS < 5;
    section.querySelector("output").textContent = `${label(fromS, { tenths })} to ${label(toS, { tenths })}`;
    for (const button of section.querySelectorAll("[data-move]")) button.hidden = durationS <= spanS && isStrip;
    onShown(fromS, toS);
  }

  function showEpisode(html) {
    const focused = episode.contains(document.activeElement) ? document.activeElement.id : null;
    episode.replaceChildren(...elementsOf(html));
    if (focused === null) return;
    (document.getElementById(focused) ?? document.getElementById("next-episode") ?? plot.parentElement).focus({
      preventScroll: true,
    });
  }

  function showFindings(html) {
    const hadFocus = findings.contains(document.activeElement);
    findings.replaceChildren(...elementsOf(html));
    if (hadFocus) (findings.firstChild ? findings : plot.parentElement).focus({ preventScroll: true });
  }

  // A little of what came before makes the onset visible.
  const showOnset = (timeS, ofEpisodeS = timeS) => show(timeS - LEAD_IN * stripS(), stripS(), ofEpisodeS);
  const showAround = (timeS) => show(timeS - stripS() / 2, stripS());
  const move = (windows) => show(startS + windows * spanS);
  const zoom = (factor) => show(startS + (spanS - Math.max(spanS * factor, MIN_SPAN_S)) / 2, spanS * factor, episodeS);
  const refresh = () => show(startS, isStrip ? stripS() : spanS, episodeS);

  function step(direction) {
    const starts = settings.runs_s.map(([runStartS]) => runStartS);
    const hereS = episodeS ?? (startS ? startS + LEAD_IN * stripS() : 0);
    const nextS =
      direction > 0 ? starts.find((each) => each > hereS + 0.02) : starts.findLast((each) => each < hereS - 0.02);
    if (nextS !== undefined) showOnset(nextS);
  }

  // From the least sure run to the surest, and then round again.
  function stepToDoubtful() {
    const starts = settings.doubtful_s;
    const here = starts.findIndex((each) => Math.abs(each - episodeS) < 0.02);
    if (starts.length) showOnset(starts[(here + 1) % starts.length]);
  }

  section.addEventListener("click", ({ target }) => {
    const dataset = target.closest("button")?.dataset ?? {};
    if (dataset.move) move(Number(dataset.move));
    if (dataset.zoom) zoom(Number(dataset.zoom));
    if (dataset.step) step(Number(dataset.step));
    if (dataset.doubtful) stepToDoubtful();
    if (dataset.span === "all") show(0, durationS);
    if (dataset.span === "strip") showAround(startS + spanS / 2);
  });
  for (const choice of choices) choice.addEventListener("change", refresh);

  const anywhere = { n: () => step(1), p: () => step(-1), d: stepToDoubtful, c: calipers.toggle, m: calipers.march };
  const within = {
    ArrowLeft: () => move(-1),
    ArrowRight: () => move(1),
    "+": () => zoom(0.5),
    "=": () => zoom(0.5),
    "-": () => zoom(2),
    Escape: calipers.close,
  };
  document.addEventListener("keydown", (event) => {
    const isTyping = event.target.closest("input:not(#caliper-tools input), textarea, select");
    if (event.ctrlKey || event.metaKey || event.altKey || isTyping) return;
    const action = anywhere[event.key] ?? (section.contains(event.target) && within[event.key]);
    if (!action) return;
    event.preventDefault();
    action();
    if (!section.contains(event.target)) section.scrollIntoView({ block: "nearest" });
  });

  // The paper is laid out for one width.
  let drawnPx = widthPx();
  let pendingResize;
  window.addEventListener("resize", () => {
    if (drawnPx === widthPx()) return;
    drawnPx = widthPx();
    clearTimeout(pendingResize);
    pendingResize = setTimeout(refresh, RESIZE_MS);
  });

  // From the gallery or the page view, whose reader has come for the signal.
  async function arriveAt(momentS) {
    await showAround(momentS);
    section.scrollIntoView({ block: "nearest" });
    plot.parentElement.focus({ preventScroll: true });
  }

  // Opens at findingS if that is given, else where the address says, else on what most needs checking.
  function open(findingS) {
    const query = new URLSearchParams(location.search);
    for (const choice of choices) {
      if ([...choice.options].some((option) => option.value === query.get(choice.name)))
        choice.value = query.get(choice.name);
    }
    if (findingS !== undefined) return showOnset(findingS);
    const [timeS, lengthS, momentS] = ["t", "span", "at"].map((name) => Number.parseFloat(query.get(name)));
    if (Number.isFinite(momentS)) return arriveAt(momentS);
    return Number.isFinite(timeS) ? show(timeS, lengthS > 0 ? lengthS : stripS()) : showOnset(settings.focus_s);
  }

  return { open, refresh, showOnset, showAround, shownS: () => [startS, startS + spanS], askedS: () => episodeS };
}
