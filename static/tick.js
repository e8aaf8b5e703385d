// A worker's timer keeps its pace in a hidden tab, where the page's own would be slowed.
"use strict";

setInterval(() => postMessage(null), 100);
