// Asks whether anything has changed, and says so when a desk or the board has stopped following the line.
"use strict";

{
  const SILENCE_ALLOWED = 6_000;
  const tick = new URL("tick.js", document.currentScript.src);
  const seen = () => document.getElementById("seen").dataset;
  let asking = false;
  let signedOut = false;
  let askedAt = performance.now();
  let refreshedAt = askedAt;
  let currentAt = askedAt;

  function show(trouble) {
    const bar = document.getElementById("offline");
    if (trouble === (bar.dataset.trouble ?? "")) return;
    bar.dataset.trouble = trouble;
    bar.hidden = !trouble;
    document.body.classList.toggle("stale", Boolean(trouble));
    if (trouble === "signed-out") {
      const link = document.createElement("a");
      link.href = `/sign-in/?next=${encodeURIComponent(location.pathname)}`;
      link.target = "_blank";
      link.textContent = bar.dataset.signIn;
      bar.replaceChildren(`${bar.dataset.signedOut} `, link);
    } else {
      bar.textContent = trouble && bar.dataset.noAnswer;
    }
    document.dispatchEvent(new Event("desk:changed"));
  }

  document.addEventListener("htmx:afterRequest", ({ detail }) => {
    const status = detail.xhr.status;
    signedOut = [401, 403, 404].includes(status);
    if (status === 200 || status === 204) currentAt = refreshedAt = performance.now();
    document.dispatchEvent(new Event("desk:changed"));
  });

  async function ask() {
    // The board follows too many journals to name them, so its own refresh is the question.
    if (!seen().pulse) return htmx.trigger("#poll", "refresh");
    const answer = await fetch(seen().pulse, { credentials: "omit", signal: AbortSignal.timeout(4000) });
    if (answer.status === 200 || signedOut || performance.now() - refreshedAt > Number(seen().redraw)) {
      htmx.trigger("#poll", "refresh");
    } else if (answer.status === 204) {
      currentAt = performance.now();
    }
  }

  new Worker(tick).onmessage = () => {
    const now = performance.now();
    show(signedOut ? "signed-out" : now - currentAt > SILENCE_ALLOWED ? "no-answer" : "");
    if (asking || now - askedAt < Number(seen().every)) return;
    asking = true;
    askedAt = now;
    // A failure shows as silence, above.
    ask().catch(() => {}).finally(() => { asking = false; });
  };
}
