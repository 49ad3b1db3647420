// Times from the start of the recording, written as the `elapsed` template filter writes them.

const STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

export function elapsed(timeS, { tenths = false } = {}) {
  const total = Math.floor(timeS * 10 + 1e-6);
  const count = (unitS, wrap) => Math.floor(total / 10 / unitS) % wrap;
  const pad = (number) => String(number).padStart(2, "0");
  const days = count(86400, Infinity);
  const clock = `${count(3600, 24)}:${pad(count(60, 60))}:${pad(count(1, 60))}`;
  return `${days ? `${days} d ` : ""}${clock}${tenths ? `.${total % 10}` : ""}`;
}

export function ticks([startS, endS], maxTicks) {
  const roughS = (endS - startS) / maxTicks;
  const stepS = STEPS_S.find((step) => step >= roughS) ?? Math.ceil(roughS / 86400) * 86400;
  const tickvals = [];
  for (let index = Math.ceil(Math.max(startS, 0) / stepS); index * stepS <= endS; index++) tickvals.push(index * stepS);
  const label = (timeS) => (stepS >= 86400 ? `${timeS / 86400} d` : elapsed(timeS, { tenths: stepS < 1 }));
  return { tickvals, ticktext: tickvals.map(label) };
}
