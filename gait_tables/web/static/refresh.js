// Keeps the recordings' states up to date while any of them is waiting or being analysed.
"use strict";
const EVERY_MS = 2000;

async function refresh() {
  const shown = document.getElementById("refreshed");
  if (!shown.querySelector(".waiting, .running")) return;
  try {
    const response = await fetch(location.href, { headers: { "X-Refresh": "1" } });
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("refreshed");
    if (!fresh) return location.reload(); // signed out, or it has been moved
    if (fresh.textContent !== shown.textContent) shown.replaceWith(fresh);
  } catch {
    // The network may be back at the next try.
  }
  setTimeout(refresh, EVERY_MS);
}

setTimeout(refresh, EVERY_MS);
