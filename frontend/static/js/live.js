// Parts of a page that update by themselves (data-live) must never pass an old reading off as the present.

const PATIENCE_MS = 8000;
const TYPING_MS = 200;
const shown = new Map();
let typing = null;
let pressing = false;
let refocus = null;

// A part that replaces itself whole is another element each time.
const keyOf = (part) => part.id || part.getAttribute("hx-get");
const isLive = (event) => event.detail.requestConfig?.elt.matches?.("[data-live]");

function showConnection() {
  document.getElementById("offline").hidden = !document.querySelector("[data-lost]");
}

function markLost(event) {
  if (!isLive(event)) {
    document.getElementById("request-failed").hidden = false;
    return;
  }
  const part = event.detail.requestConfig.elt;
  part.dataset.lost = "";
  shown.delete(keyOf(part));
  for (const reading of part.querySelectorAll("[data-reading]")) {
    reading.replaceWith(document.getElementById("stale-reading").content.cloneNode(true));
  }
  for (const count of part.querySelectorAll("[data-count]")) count.textContent = "?";
  showConnection();
}

// A form with data-narrows="id" writes itself into the address, which that part (hx-get="") then fetches.
function narrow(event) {
  const form = event.target.closest("form[data-narrows]");
  if (!form) return;
  if (event.type === "submit") event.preventDefault();
  clearTimeout(typing);
  typing = setTimeout(() => {
    const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value)).toString();
    history.replaceState(null, "", location.pathname + (query && `?${query}`));
    htmx.trigger(document.getElementById(form.dataset.narrows), "refresh");
  }, TYPING_MS);
}

document.addEventListener("input", narrow);
document.addEventListener("submit", narrow);

document.addEventListener("htmx:configRequest", (event) => {
  if (event.detail.elt.matches("[data-live]")) event.detail.timeout = PATIENCE_MS;
});

document.addEventListener("htmx:beforeOnLoad", (event) => {
  const { xhr } = event.detail;
  const signIn = document.body.dataset.signIn;
  const sentOn = xhr.getResponseHeader("HX-Redirect") ?? xhr.responseURL;
  if (xhr.status === 401 || new URL(sentOn, location).pathname === signIn) {
    event.preventDefault();
    location.assign(`${signIn}?next=${encodeURIComponent(location.pathname + location.search)}`);
  } else if ([403, 404].includes(xhr.status) && event.detail.elt.getAttribute("hx-get") === "") {
    // What the page shows was deleted, or the role was taken away. The server's own page says which.
    event.preventDefault();
    location.replace(location.pathname + location.search);
  }
});

document.addEventListener("htmx:beforeSwap", (event) => {
  const part = event.detail.target;
  if (!part.matches("[data-live]") || event.detail.isError) return;
  // Replacing a part needlessly, or under a finger, would lose the reader's selection or their tap.
  const text = event.detail.serverResponse.replace(/name="csrfmiddlewaretoken" value="\w+"/g, "");
  if ((pressing && isLive(event)) || shown.get(keyOf(part)) === text) {
    event.detail.shouldSwap = false;
    return;
  }
  shown.set(keyOf(part), text);
  delete part.dataset.lost;
  const link = document.activeElement.getAttribute("href");
  refocus = link && part.contains(document.activeElement) ? `main [href="${CSS.escape(link)}"]` : null;
});

document.addEventListener("htmx:afterSwap", (event) => {
  if (refocus) document.querySelector(refocus)?.focus({ preventScroll: true });
  refocus = null;
  if (!isLive(event)) document.getElementById("request-failed").hidden = true;
  showConnection();
});

for (const name of ["htmx:sendError", "htmx:timeout", "htmx:responseError"]) document.addEventListener(name, markLost);
document.addEventListener("pointerdown", (event) => (pressing = event.button === 0 && !!event.target.closest("a, button")));
for (const name of ["pointerup", "pointercancel", "contextmenu"]) document.addEventListener(name, () => (pressing = false));

// A phone that wakes up shows what it last had, so the page is asked again at once.
document.addEventListener("visibilitychange", () => {
  if (!document.hidden) document.querySelectorAll("[data-live]").forEach((part) => htmx.trigger(part, "refresh"));
});
