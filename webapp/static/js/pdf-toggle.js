// The viewer's button and key that put the stretch in view into the PDF, or take it out.

// As in webapp/reports/content/strips.py.
const SAME_EVENT_S = 0.5;
// What begins this near the middle of the view is what the reader is looking at.
const NEAR_MIDDLE_S = 4;
// A wider view shows no one strip.
const WIDEST_S = 40;

export function createPdfToggle(button, settings, viewer, send) {
  // The review lists the PDF's strips, where there are any to choose.
  const listed = () => [...document.querySelectorAll("#review input[data-subject-s]")];
  const chosenS = () => listed().flatMap((box) => (box.checked ? [Number(box.dataset.subjectS)] : []));

  function nearestS(timesS, timeS, withinS) {
    const distanceS = (each) => Math.abs(each - timeS);
    return timesS.filter((each) => distanceS(each) <= withinS).sort((a, b) => distanceS(a) - distanceS(b))[0];
  }

  // The moment that the reader went to, or else a strip or an onset near the middle, or else the middle itself.
  function subjectS() {
    const [startS, endS] = viewer.shownS();
    const askedS = viewer.askedS();
    if (askedS !== null && askedS >= startS && askedS <= endS) return askedS;
    const middleS = (startS + endS) / 2;
    const withinS = Math.min(NEAR_MIDDLE_S, (endS - startS) / 2);
    const onsetsS = [...settings.findings_s, ...settings.runs_s].map(([onsetS]) => onsetS);
    return nearestS([...chosenS(), ...onsetsS], middleS, withinS) ?? middleS;
  }

  const isChosen = () => nearestS(chosenS(), subjectS(), SAME_EVENT_S) !== undefined;

  function paint() {
    const [startS, endS] = viewer.shownS();
    button.hidden = !listed().length;
    button.disabled = endS - startS > WIDEST_S;
    button.ariaPressed = String(isChosen());
  }

  button.addEventListener("click", () => {
    send({ action: "choose_strip", subject_s: subjectS().toFixed(3), chosen: Number(!isChosen()) });
  });
  document.addEventListener("keydown", (event) => {
    const isTyping = event.target.closest("input, textarea, select");
    if (event.key !== "f" || event.repeat || event.ctrlKey || event.metaKey || event.altKey || isTyping) return;
    // Only in the viewer, so that the reviewer sees what is chosen.
    if (event.target.closest("#viewer") && !button.hidden) button.click();
  });

  return { paint };
}
