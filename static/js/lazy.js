// Fills each element with data-lazy from that address once it is in sight. One at a time, because they are slow.
const inSight = new Set();
let busy = false;

async function fill() {
  const element = [...inSight].find((each) => each.isConnected);
  if (busy || !element) return;
  busy = true;
  const address = element.dataset.lazy;
  delete element.dataset.lazy;
  inSight.delete(element);
  observer.unobserve(element);
  const response = await fetch(address, { headers: { "HX-Request": "true", "HX-Trigger": "view" } }).catch(() => null);
  const html = response?.ok ? await response.text().catch(() => null) : null;
  if (html === null) element.textContent = "This could not be worked out. Reload the page to try again.";
  else element.innerHTML = html;
  busy = false;
  fill();
}

const observer = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) inSight[isIntersecting && target.dataset.lazy ? "add" : "delete"](target);
  fill();
});
const watch = () => document.querySelectorAll("[data-lazy]").forEach((element) => observer.observe(element));

watch();
document.addEventListener("htmx:afterSwap", watch);
