// The list shows only what a search found, so the choice lives in a set, and in one hidden field as "1-40,52".

function parseRuns(text) {
  return text.split(",").filter(Boolean).flatMap((run) => {
    const [first, last = first] = run.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}

function spellRuns(ids) {
  const runs = [];
  for (const id of [...ids].sort((a, b) => a - b)) {
    if (runs.at(-1)?.[1] === id - 1) runs.at(-1)[1] = id;
    else runs.push([id, id]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(",");
}

const picker = document.querySelector("[data-picker]");
const field = picker.querySelector("[name=circuits]");
const chosen = new Set(parseRuns(field.value));

function show() {
  field.value = spellRuns(chosen);
  picker.querySelector("[data-chosen]").textContent = chosen.size;
  // Until the answer to the latest search is in, "all found" would be those of an earlier and wider one.
  const answered = picker.querySelector("[data-found]").dataset.search === picker.querySelector("[name=find]").value;
  picker.querySelector("[data-choose=found]").disabled = !answered;
  for (const box of picker.querySelectorAll("[type=checkbox]")) box.checked = chosen.has(Number(box.value));
}

picker.addEventListener("change", ({ target }) => {
  if (target.type !== "checkbox") return;
  chosen[target.checked ? "add" : "delete"](Number(target.value));
  show();
});

picker.addEventListener("click", ({ target }) => {
  const what = target.closest("[data-choose]")?.dataset.choose;
  if (!what) return;
  if (what === "none") chosen.clear();
  else parseRuns(picker.querySelector("[data-found]").dataset.found).forEach((id) => chosen.add(id));
  show();
});

// Enter in the search must not send the form.
picker.addEventListener("keydown", (event) => event.key === "Enter" && event.target.name === "find" && event.preventDefault());
picker.addEventListener("input", ({ target }) => target.name === "find" && show());
picker.addEventListener("htmx:afterSwap", show);
window.addEventListener("pageshow", show);
show();
