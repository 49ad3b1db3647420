// Two legs on the viewer's signal that measure the time between them. They keep their times as the view moves.

import { label } from "./time.js";

const STEPS_MS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000, 60_000, 600_000];
const LARGE_STEP = 10;
const CLICK_PX = 4;
// Ticks any closer would hide the signal.
const LEAST_TICK_PX = 6;
// A longer span is no heartbeat, so it gets no rate.
const LONGEST_BEAT_MS = 10_000;
const DIRECTIONS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageUp: -1, PageDown: 1 };

export function createCalipers(section, plot) {
  const toggle = section.querySelector("#use-calipers");
  const tools = section.querySelector("#caliper-tools");
  const reading = tools.querySelector("#caliper-reading");
  const marching = tools.querySelector("input");
  const layer = section.querySelector(".calipers");
  const ticks = layer.querySelector(".ticks");
  const legs = [...layer.querySelectorAll(".leg")];
  const bar = layer.querySelector(".bar");
  // In whole milliseconds, so that moving both legs never changes the reading.
  let endsMs = [0, 0];
  let drag = null;

  const viewMs = () => plot.layout.xaxis.range.map((timeS) => 1000 * timeS);
  const pixelMs = () => (viewMs()[1] - viewMs()[0]) / layer.clientWidth;
  const share = (timeMs) => (timeMs - viewMs()[0]) / (viewMs()[1] - viewMs()[0]);
  const percent = (fraction) => `${100 * Math.min(Math.max(fraction, 0), 1)}%`;
  const isInView = (timeMs) => timeMs >= viewMs()[0] - 1 && timeMs <= viewMs()[1] + 1;
  const kept = (timeMs) => Math.round(Math.min(Math.max(timeMs, viewMs()[0]), viewMs()[1]));
  const timeAt = (clientX) => kept(viewMs()[0] + (clientX - layer.getBoundingClientRect().left) * pixelMs());
  const spanMs = () => Math.abs(endsMs[1] - endsMs[0]);

  // As webapp/reports/web/figures names the marks. Zoomed far out, there are none.
  function beatsMs() {
    const marks = plot.data.find(({ name }) => name === "Beats" || name === "Intervals");
    return (marks?.x ?? []).map((timeS) => Math.round(1000 * timeS)).filter(isInView);
  }

  function words() {
    const length = `${spanMs().toLocaleString("en")} ms`;
    return spanMs() && spanMs() <= LONGEST_BEAT_MS ? `${length} · ${Math.round(60_000 / spanMs())} bpm` : length;
  }

  function tickElements() {
    if (!marching.checked || spanMs() < LEAST_TICK_PX * pixelMs()) return [];
    const elements = [];
    const firstMs = endsMs[0] + Math.ceil((viewMs()[0] - endsMs[0]) / spanMs()) * spanMs();
    for (let timeMs = firstMs; timeMs <= viewMs()[1]; timeMs += spanMs()) {
      if (endsMs.includes(timeMs)) continue;
      elements.push(document.createElement("span"));
      elements.at(-1).style.left = percent(share(timeMs));
    }
    return elements;
  }

  function fitLayer() {
    const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
    layer.style.left = `${area.left - layer.parentElement.getBoundingClientRect().left}px`;
    layer.style.width = `${area.width}px`;
  }

  function describe(slider, timeMs) {
    slider.ariaValueMin = Math.floor(Math.min(viewMs()[0], timeMs));
    slider.ariaValueMax = Math.ceil(Math.max(viewMs()[1], timeMs));
    slider.ariaValueNow = timeMs;
    slider.ariaValueText = `${words()}, at ${label(timeMs / 1000, { tenths: true })}`;
  }

  function paint() {
    if (layer.hidden) return;
    fitLayer();
    legs.forEach((leg, side) => {
      leg.style.left = percent(share(endsMs[side]));
      leg.classList.toggle("outside", !isInView(endsMs[side]));
      describe(leg, endsMs[side]);
    });
    bar.style.left = percent(share(Math.min(...endsMs)));
    bar.style.right = percent(1 - share(Math.max(...endsMs)));
    bar.classList.toggle("near-end", share(Math.min(...endsMs)) > 0.7);
    describe(bar, Math.min(...endsMs));
    bar.firstElementChild.textContent = words();
    reading.textContent = words();
    ticks.replaceChildren(...tickElements());
  }

  function set(timesMs) {
    endsMs = timesMs;
    paint();
  }

  // On the two beats in the middle of the view, or else on its middle fifth.
  function open() {
    const [fromMs, toMs] = viewMs();
    const next = beatsMs().findIndex((timeMs) => timeMs > (fromMs + toMs) / 2);
    const fifthMs = [0.4, 0.6].map((part) => kept(fromMs + part * (toMs - fromMs)));
    set(next > 0 ? beatsMs().slice(next - 1, next + 1) : fifthMs);
    legs[0].focus({ preventScroll: true });
  }

  function setShown(isShown) {
    if (!plot.data) return;
    if (!isShown && (layer.contains(document.activeElement) || tools.contains(document.activeElement))) {
      layer.parentElement.focus({ preventScroll: true });
    }
    toggle.ariaPressed = String(isShown);
    layer.hidden = !isShown;
    tools.hidden = !isShown;
    if (isShown) open();
  }

  // A leg moves alone, and the bar moves both by their left end.
  const heldMs = (slider) => (slider === bar ? Math.min(...endsMs) : endsMs[legs.indexOf(slider)]);

  function move(slider, timeMs) {
    const shiftMs = timeMs - heldMs(slider);
    set(endsMs.map((endMs, side) => (slider === bar || slider === legs[side] ? endMs + shiftMs : endMs)));
  }

  function press({ key, shiftKey, target }) {
    const direction = DIRECTIONS[key];
    const fromMs = heldMs(target);
    if (key.startsWith("Page")) {
      const beyondMs = beatsMs().filter((timeMs) => direction * (timeMs - fromMs) > 0);
      if (beyondMs.length) move(target, beyondMs.at(direction > 0 ? 0 : -1));
      return;
    }
    const stepMs = STEPS_MS.findLast((each) => each <= pixelMs()) ?? STEPS_MS[0];
    move(target, kept(fromMs + direction * stepMs * (shiftKey ? LARGE_STEP : 1)));
  }

  layer.addEventListener("keydown", (event) => {
    if (!(event.key in DIRECTIONS) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    // The viewer would take an arrow for a step to the next window.
    event.stopPropagation();
    press(event);
  });
  layer.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    event.preventDefault();
    layer.setPointerCapture(event.pointerId);
    const slider = event.target.closest("[role=slider]");
    const timeMs = timeAt(event.clientX);
    drag = { slider, x: event.clientX, timeMs, offsetMs: slider ? kept(heldMs(slider)) - timeMs : 0 };
    (slider ?? legs[1]).focus({ preventScroll: true });
  });
  layer.addEventListener("pointermove", ({ clientX }) => {
    if (drag?.slider) move(drag.slider, kept(timeAt(clientX) + drag.offsetMs));
    else if (drag && Math.abs(clientX - drag.x) > CLICK_PX) set([drag.timeMs, timeAt(clientX)]);
  });
  layer.addEventListener("pointerup", ({ clientX }) => {
    // A click brings the nearer leg, for those who cannot drag.
    if (drag && !drag.slider && Math.abs(clientX - drag.x) <= CLICK_PX) {
      const [leftMs, rightMs] = endsMs.map((endMs) => Math.abs(endMs - drag.timeMs));
      const nearer = legs[leftMs < rightMs ? 0 : 1];
      move(nearer, drag.timeMs);
      nearer.focus({ preventScroll: true });
    }
    drag = null;
  });
  layer.addEventListener("pointercancel", () => {
    drag = null;
  });
  toggle.addEventListener("click", () => setShown(layer.hidden));
  marching.addEventListener("change", paint);

  return {
    paint,
    toggle: () => setShown(layer.hidden),
    close: () => setShown(false),
    march() {
      if (layer.hidden) setShown(true);
      marching.click();
    },
  };
}
