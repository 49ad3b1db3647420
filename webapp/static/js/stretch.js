// The stretch that an edit applies to: dragged on the signal, or typed.

import { label, parse } from "./time.js";

const CLICK_PX = 4;

export function createStretch(form, sheet, shownS) {
  const plot = sheet.querySelector(".plot");
  const band = sheet.querySelector(".selection");
  const { from, to, select } = form.elements;
  const fields = [from, to];
  let endsS = [NaN, NaN];
  // The ends of the episode that is being moved.
  let movedS = null;
  let drag = null;

  const area = () => plot.querySelector(".nsewdrag").getBoundingClientRect();
  const isSelecting = () => select.ariaPressed === "true";

  function timeAt(clientX) {
    const [box, [startS, endS]] = [area(), shownS()];
    return startS + Math.min(Math.max((clientX - box.left) / box.width, 0), 1) * (endS - startS);
  }

  function paint() {
    const [startS, endS] = shownS();
    const [leftS, rightS] = [Math.max(endsS[0], startS), Math.min(endsS[1], endS)];
    band.hidden = !(rightS > leftS);
    from.placeholder = label(startS, { tenths: true });
    to.placeholder = label(endS, { tenths: true });
    if (band.hidden) return;
    const box = area();
    const secondPx = box.width / (endS - startS);
    band.style.left = `${box.left - sheet.getBoundingClientRect().left + (leftS - startS) * secondPx}px`;
    band.style.width = `${(rightS - leftS) * secondPx}px`;
  }

  function set(timesS) {
    endsS = timesS.toSorted((a, b) => a - b);
    fields.forEach((field, side) => {
      field.value = label(endsS[side], { tenths: true });
      field.setCustomValidity("");
    });
    paint();
  }

  function setMode(selecting, episodeS) {
    select.ariaPressed = String(selecting);
    sheet.classList.toggle("selecting", selecting);
    movedS = episodeS;
    for (const button of form.querySelectorAll("button[value]")) {
      button.hidden = button.disabled = (button.value === "move") !== Boolean(movedS);
    }
  }

  sheet.addEventListener("pointerdown", (event) => {
    if (!isSelecting() || !plot.data) return;
    sheet.setPointerCapture(event.pointerId);
    const timeS = timeAt(event.clientX);
    // An episode is often longer than the window, so its far end stays where it is.
    const farS = Math.abs(endsS[0] - timeS) > Math.abs(endsS[1] - timeS) ? endsS[0] : endsS[1];
    drag = { x: event.clientX, farS, anchorS: movedS ? farS : timeS };
  });
  sheet.addEventListener("pointermove", (event) => {
    if (drag && Math.abs(event.clientX - drag.x) > CLICK_PX) set([drag.anchorS, timeAt(event.clientX)]);
  });
  sheet.addEventListener("pointerup", (event) => {
    if (drag && Math.abs(event.clientX - drag.x) <= CLICK_PX && Number.isFinite(drag.farS)) set([drag.farS, timeAt(event.clientX)]);
    drag = null;
  });
  sheet.addEventListener("pointercancel", () => (drag = null));

  fields.forEach((field, side) =>
    field.addEventListener("input", () => {
      endsS[side] = parse(field.value, shownS()[0]);
      field.setCustomValidity(Number.isFinite(endsS[side]) ? "" : `Write a time of this recording like ${field.placeholder}.`);
      paint();
    }),
  );
  select.addEventListener("click", () => setMode(!isSelecting(), movedS));
  form.addEventListener("reset", () => {
    endsS = [NaN, NaN];
    for (const field of fields) field.setCustomValidity("");
    setMode(false, null);
    paint();
  });
  setMode(false, null);

  return {
    paint,
    adjust(episodeS) {
      setMode(true, episodeS);
      set(episodeS);
      from.focus();
    },
    fields() {
      const [start_s, end_s] = movedS ?? endsS;
      return { start_s, end_s, ...(movedS && { to_start_s: endsS[0], to_end_s: endsS[1] }) };
    },
  };
}
