// Reloading on a timer would restart a screen reader each time, so it waits for the database.
"use strict";

const health = document.currentScript.dataset.health;

setInterval(async () => {
  const answer = await fetch(health, { cache: "no-store" }).catch(() => null);
  if (answer?.ok) location.reload();
}, 5000);
