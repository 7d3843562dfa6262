// A scanner is a keyboard that ends with Enter. What it types goes to the scan box, and never presses a button.
const SCAN_MS = 1_000;
const SEPARATOR = "\u241d";
let lastStrayKey = -Infinity;

document.addEventListener(
  "keydown",
  (event) => {
    const box = document.querySelector("[data-scan]");
    const inField = event.target.matches("textarea, select, input:not([type=radio], [type=checkbox])");
    if (event.ctrlKey && event.key === "]" && event.target === box) {
      event.preventDefault(); // GS, which a browser would drop
      box.setRangeText(SEPARATOR, box.selectionStart, box.selectionEnd, "end");
    } else if (!inField && event.key === "Enter" && event.timeStamp - lastStrayKey < SCAN_MS) {
      event.preventDefault();
    } else if (!inField && /^\S$/.test(event.key) && !event.ctrlKey && !event.metaKey) {
      lastStrayKey = event.timeStamp;
      box?.focus();
      box?.select();
    }
  },
  true,
);

// The last vial's verdict must not be taken for this one's.
document.addEventListener("htmx:beforeSend", ({ detail }) => {
  if (!detail.elt.querySelector(":scope > [data-scan]")) return;
  detail.elt.reset();
  detail.target.replaceChildren();
});
