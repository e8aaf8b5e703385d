// Keeps the tab's title true, since the board is often behind another window.
"use strict";

document.addEventListener("desk:changed", () => {
  const offline = document.getElementById("offline");
  const news = offline.hidden ? document.getElementById("seen").dataset.title : offline.dataset.title;
  document.title = `${news} ·${document.title.split("·").at(-1)}`;
});
