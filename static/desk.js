// The desk works without this file. It only brings in the other end's progress.
"use strict";

const $ = (id) => document.getElementById(id);
let typing = false;

document.addEventListener("input", (event) => {
  if ($("work").contains(event.target)) typing = true;
});

function focusFirstBox() {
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
    focusFirstBox();
  }
});

document.addEventListener("click", ({ target }) => {
  if (target.id === "print") focusFirstBox();
});
