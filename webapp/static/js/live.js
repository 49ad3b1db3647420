// Keeps #live current while the server marks it data-live, and follows the server to the report.

const INTERVAL_MS = 600;
const RETRY_MS = 3000;

async function refresh() {
  const region = document.getElementById("live");
  if (!region.hasAttribute("data-live")) return;
  if (document.hidden) return document.addEventListener("visibilitychange", refresh, { once: true });
  try {
    const askedMs = performance.now();
    // The header keeps polling from counting as activity.
    const response = await fetch(location.href, { headers: { "X-Background": "1" } });
    if (response.redirected) return location.replace(response.url);
    if (response.status === 404) return location.reload();
    if (!response.ok) throw new Error(response.statusText);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
    // Such a page shows the result outside the region too.
    if ("reloads" in region.dataset && !fresh?.hasAttribute("data-live")) return location.reload();
    region.toggleAttribute("data-live", fresh.hasAttribute("data-live"));
    if (fresh.innerHTML !== region.innerHTML) {
      const focusedId = region.contains(document.activeElement) && document.activeElement.id;
      const ticked = [...region.querySelectorAll("input:checked[id]")];
      region.replaceChildren(...fresh.childNodes);
      for (const { id } of ticked) Object.assign(document.getElementById(id) ?? {}, { checked: true });
      if (focusedId) document.getElementById(focusedId)?.focus({ preventScroll: true });
    }
    // A busy server is asked less often.
    setTimeout(refresh, Math.min(RETRY_MS, Math.max(INTERVAL_MS, 4 * (performance.now() - askedMs))));
  } catch {
    // The server may be restarting; the job outlives that.
    setTimeout(refresh, RETRY_MS);
  }
}

setTimeout(refresh, INTERVAL_MS);
