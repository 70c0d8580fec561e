// A form with hours in it: its seasons, the server's check of it as one types, and a guard against losing it.

import { copyDay, editInterval } from "./dialogs.js";
import { draw } from "./grid.js";
import { drawing } from "./intervals.js";

const form = document.querySelector("[data-hours-form]");
const check = form.querySelector("[data-check]");
let unsaved = "unsaved" in form.dataset;
let errors = null;

const drawAll = () => form.querySelectorAll(".hours-grid").forEach(draw);

// Half-typed hours are always wrong, so a field gets its first error only once the focus has left it.
function showErrors() {
  if (!errors) return;
  for (const row of form.querySelectorAll("[data-hours]")) {
    const input = row.querySelector("input");
    const error = errors[input.name];
    if (error && input === document.activeElement && !input.hasAttribute("aria-invalid")) continue;
    const note = document.getElementById("field-error").content.cloneNode(true);
    note.querySelector("span").textContent = error;
    row.querySelector(".hours-error").replaceChildren(error ? note : "");
    if (error) input.setAttribute("aria-invalid", "true");
    else input.removeAttribute("aria-invalid");
  }
}

// It starts as a copy of the week, since most seasons differ from it only a little.
function addSeason(button) {
  const total = form.elements["seasons-TOTAL_FORMS"];
  const html = document.getElementById("new-season").innerHTML.replaceAll("__prefix__", total.value++);
  button.parentElement.insertAdjacentHTML("beforebegin", html);
  const season = button.parentElement.previousElementSibling;
  const week = form.querySelector("[data-week]").querySelectorAll("input");
  season.querySelectorAll("[data-week] input").forEach((input, day) => (input.value = week[day].value));
  season.querySelector("[type=text]").focus();
  unsaved = true;
  drawAll();
  form.dispatchEvent(new Event("change", { bubbles: true }));
}

function removeSeason(season) {
  season.querySelector("[data-removed]").checked = season.hidden = true;
  form.querySelector("[data-add-season]").focus();
  form.dispatchEvent(new Event("input"));
}

form.addEventListener("input", ({ target }) => {
  if (target.name === "find") return;
  unsaved = true;
  const grid = target.closest(".hours-grid");
  if (grid) draw(grid);
  htmx.trigger(check, "check");
});

form.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.matches("[data-add]")) editInterval(button.closest("[data-hours]"));
  if (button?.matches("[data-copy]")) copyDay(button);
  if (button?.matches("[data-add-season]")) addSeason(button);
  if (button?.matches("[data-remove-season]")) removeSeason(button.closest("[data-season]"));
  if (target.closest("[data-discard]")) unsaved = false;
});

check.addEventListener("htmx:afterSwap", () => {
  const checked = JSON.parse(check.querySelector("[data-checked]").dataset.checked);
  Object.assign(drawing.spellings, checked.spellings);
  errors = checked.errors;
  showErrors();
  drawAll();
});

// Not while a button is down: a line of error that appeared then would move what is being pressed.
document.addEventListener("click", showErrors);
form.addEventListener("keyup", showErrors);
form.addEventListener("submit", () => (unsaved = false));
window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
window.addEventListener("pageshow", drawAll);
drawAll();
