// Drops the second half of a double click, whose answer would hide that of the first.
"use strict";

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  const sentAt = Number(form.dataset.sentAt ?? -Infinity);
  if (event.timeStamp - sentAt < 1000) event.preventDefault();
  else form.dataset.sentAt = event.timeStamp;
});
