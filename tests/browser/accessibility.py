"""Checking a page with axe, and at other sizes."""

from axe_playwright_python.sync_playwright import Axe

DESK, ZOOMED, PHONE = (1366, 768), (683, 384), (360, 740)
AXE = Axe()
OPTIONS = {
    "runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"],
    "resultTypes": ["violations"],
    "preload": False,
}
# What axe cannot see, or would need a second run at each size to see.
MISFITS = """() => {
  const found = [], root = document.documentElement;
  const name = (each) => `<${each.localName} class="${each.className}">`;
  if (root.scrollWidth > root.clientWidth) found.push("the page scrolls sideways");
  for (const each of document.querySelectorAll("body :not(input, select, textarea, svg, svg *)")) {
    if (each.clientWidth <= 1 || each.scrollWidth <= each.clientWidth + 1) continue;
    const overflow = getComputedStyle(each).overflowX;
    if (["hidden", "clip"].includes(overflow)) found.push(`${name(each)} is clipped`);
    const reached = each.tabIndex >= 0 || each.querySelector("input, select");
    if (overflow === "auto" && !reached) found.push(`${name(each)} cannot be scrolled by keyboard`);
  }
  return found;
}"""


def resize(page, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})


def faults(page):
    found = []
    for size in (PHONE, ZOOMED, DESK):
        resize(page, size)
        found += [f"at {size}, {misfit}" for misfit in page.evaluate(MISFITS)]
    for rule in AXE.run(page, options=OPTIONS).response["violations"]:
        found.append(f"{rule['id']}: {[node['html'][:120] for node in rule['nodes'][:3]]}")
    return found
