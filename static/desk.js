// The desk works without this file. It only brings in the other end's progress.
"use strict";

const $ = (id) => document.getElementById(id);
let typing = false;

document.addEventListener("input", (event) => {
  if ($("work").contains(event.target)) typing = true;
});

function focusFirstField() {
  const work = $("work");
  (work.querySelector("[autofocus]") || work.querySelector("input:not([type=hidden])"))?.focus();
}

// Returns whether the form on the desk may give way to the one that has just arrived.
function mayReplaceWork(old, fresh) {
  const kept = typing || "pinned" in old.dataset;
  if (kept) {
    const sameForm = old.dataset.turn === fresh.dataset.turn;
    $("moved").hidden = sameForm || old.dataset.next === fresh.dataset.next;
    return false;
  }
  return old.dataset.turn !== fresh.dataset.turn || old.dataset.known !== fresh.dataset.known;
}

document.addEventListener("htmx:oobBeforeSwap", ({ detail }) => {
  const old = detail.target;
  const fresh = detail.fragment.firstElementChild;
  fresh.removeAttribute("hx-swap-oob");
  detail.shouldSwap = old.id === "work" ? mayReplaceWork(old, fresh) : !old.isEqualNode(fresh);
});

document.addEventListener("htmx:oobAfterSwap", ({ target }) => {
  if (target.id === "work") {
    $("flash").querySelector(".success")?.remove();
    focusFirstField();
  }
});

document.addEventListener("click", ({ target }) => {
  if (target.id === "print") focusFirstField();
});

// Enter makes the entry from any field, but a browser does not do that from a list.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("#work select")) return;
  event.preventDefault();
  event.target.form.requestSubmit();
});

// Browsers differ in which keys reach an access key, and the desk promises Alt.
document.addEventListener("keydown", (event) => {
  const key = /^(?:Key|Digit)(.)$/.exec(event.code)?.[1].toLowerCase();
  const link = key && event.altKey && !event.ctrlKey && document.querySelector(`[accesskey="${key}"]`);
  if (!link) return;
  event.preventDefault();
  link.click();
});

document.addEventListener("desk:changed", () => {
  const stale = document.body.classList.contains("stale");
  const product = document.title.slice(document.title.lastIndexOf(" · "));
  document.title = (stale ? $("offline").dataset.title : $("seen").dataset.title.trim()) + product;
});

// An access key opens the list, but leaves the cursor where it was.
document.getElementById("needs")?.closest("details").addEventListener("toggle", (event) => {
  if (event.target.open) event.target.querySelector("a")?.focus();
});
