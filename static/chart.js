// Keeps today's chart up to date, and says so when it cannot.
(() => {
  const EVERY = 2000, PATIENCE = 15000;
  const sheet = document.getElementById("sheet"), offline = document.getElementById("offline");
  if (!sheet) return;
  const day = document.getElementById("id_day");

  // On a narrow screen, begin with the latest hours in sight.
  const drawing = sheet.querySelector(".drawing"), now = document.getElementById("now");
  if (now) drawing.scrollLeft = now.getBoundingClientRect().left - drawing.clientWidth * 0.85;

  function redraw(html) {
    const fresh = new DOMParser().parseFromString(html, "text/html").getElementById("sheet");
    if (!fresh) throw new Error("The answer is not a chart.");
    for (const part of sheet.querySelectorAll("[data-part]")) {
      const next = fresh.querySelector(`[data-part="${part.dataset.part}"]`);
      if (next.innerHTML === part.innerHTML) continue;
      const focused = part.contains(document.activeElement) && document.activeElement.getAttribute("href");
      part.replaceChildren(...next.childNodes);
      const links = focused ? [...part.querySelectorAll("a:not([tabindex])")] : [];
      links.find((link) => link.getAttribute("href") === focused)?.focus({ preventScroll: true });
    }
    sheet.dataset.version = fresh.dataset.version;
    sheet.toggleAttribute("data-live", fresh.hasAttribute("data-live"));
    day.defaultValue = fresh.dataset.day;
  }

  function warn(why) {
    const words = why && `This chart is out of date. ${why}`;
    if (offline.textContent !== words) offline.textContent = words;
    offline.hidden = !why;
  }

  async function ask() {
    if (!sheet.hasAttribute("data-live")) return;
    const address = new URL(location);
    address.searchParams.set("seen", sheet.dataset.version);
    try {
      // With this header, an ended sign-in is answered by a 401 and not by the sign-in page.
      const answer = await fetch(address, { headers: { "HX-Request": "true" }, signal: AbortSignal.timeout(PATIENCE) });
      if (answer.status === 401) warn("You are signed out. Load the page again to sign in.");
      else {
        if (answer.status !== 204) redraw(await answer.text());
        warn("");
      }
    } catch {
      warn("PLCR is not answering with it. The page keeps trying.");
    }
    setTimeout(ask, EVERY);
  }
  setTimeout(ask, EVERY);
})();
