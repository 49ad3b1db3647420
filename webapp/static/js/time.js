// Seconds from the start of the recording, written as webapp/reports/content/clock.py writes them.

const STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const DAY_S = 86400;
let clock = null;

// Without a clock, times are elapsed time.
export function setClock(known) {
  clock = known;
}

function offsetS(timeS) {
  return clock ? (clock.shifts.findLast(([fromS]) => fromS <= timeS) ?? clock.shifts[0])[1] : 0;
}

function parts(timeS, tenths) {
  const total = Math.floor((timeS + offsetS(timeS)) * 10 + 1e-4);
  const count = (unitS, wrap) => Math.floor(total / 10 / unitS) % wrap;
  const pad = (number) => String(number).padStart(2, "0");
  const days = count(DAY_S, Infinity);
  const hours = clock ? pad(count(3600, 24)) : count(3600, 24);
  const day = clock ? (clock.days.length > 1 && clock.days[days]) || "" : days ? `${days} d` : "";
  return { day, time: `${hours}:${pad(count(60, 60))}:${pad(count(1, 60))}${tenths ? `.${total % 10}` : ""}` };
}

export function label(timeS, { tenths = false } = {}) {
  const { day, time } = parts(timeS, tenths);
  return `${day} ${time}`.trim();
}

// The reverse of label, or NaN. A time that a day or a change of the clocks repeats is the one nearest nearS.
export function parse(text, nearS) {
  const match = text.trim().match(/^(?:(.+?)\s+)?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$/);
  if (!match) return NaN;
  const [, day, hours, minutes, seconds] = match;
  const restS = 3600 * hours + 60 * minutes + Number(seconds);
  if (!clock) return DAY_S * (day ? Number(day.match(/^(\d+) ?d$/)?.[1]) : 0) + restS;
  const candidates = clock.days
    .flatMap((name, index) => (!day || name.toLowerCase() === day.toLowerCase() ? [index * DAY_S + restS] : []))
    .flatMap((wallS) => clock.shifts.map(([, shiftS]) => wallS - shiftS).filter((timeS) => Math.abs(timeS + offsetS(timeS) - wallS) < 1));
  return candidates.sort((a, b) => Math.abs(a - nearS) - Math.abs(b - nearS))[0] ?? NaN;
}

export function ticks([startS, endS], maxTicks) {
  const roughS = (endS - startS) / maxTicks;
  const stepS = STEPS_S.find((step) => step >= roughS) ?? Math.ceil(roughS / DAY_S) * DAY_S;
  const shifts = clock?.shifts ?? [[0, 0]];
  const tickvals = [];
  shifts.forEach(([fromS, shiftS], index) => {
    const untilS = Math.min(endS, (shifts[index + 1]?.[0] ?? Infinity) - 1e-3);
    for (let n = Math.ceil((Math.max(startS, fromS) + shiftS) / stepS); n * stepS - shiftS <= untilS; n++) tickvals.push(n * stepS - shiftS);
  });
  const text = (timeS) => {
    const { day, time } = parts(timeS, stepS < 1);
    if (stepS >= DAY_S) return day || "0 d";
    return stepS < 60 ? time : `${day} ${clock ? time.slice(0, 5) : time}`.trim();
  };
  return { tickvals, ticktext: tickvals.map(text) };
}
