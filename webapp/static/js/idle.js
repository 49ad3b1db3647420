// Tells the server that someone is at work, and clears the screen once it has signed them out.

const CHECK_MS = 30_000;
const { url, signInUrl } = document.getElementById("idle").dataset;
let wasUsed = false;

async function check() {
  // Signing out would cut off an upload, which may take longer than the time-out.
  const isActive = wasUsed || document.querySelector(".sending:not([hidden])");
  wasUsed = false;
  const headers = isActive ? {} : { "X-Background": "1" };
  // A server that is restarting is asked again at the next check.
  const response = await fetch(url, { headers, redirect: "manual" }).catch(() => null);
  if (response?.type !== "opaqueredirect") return;
  location.replace(`${signInUrl}?${new URLSearchParams({ next: location.pathname + location.search })}`);
}

for (const type of ["keydown", "pointerdown", "wheel"]) {
  addEventListener(type, () => (wasUsed = true), { capture: true, passive: true });
}
setInterval(check, CHECK_MS);
