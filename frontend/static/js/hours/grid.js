// Drawing the days' intervals, and changing them by pointer or by key.

import { editInterval } from "./dialogs.js";
import { DAY, clamp, clock, drawing, followsSun, placed, read, spanOf, tidied, timeText, write } from "./intervals.js";

const STEP = 15;
const SLACK_PX = 4;

const rowsOf = (row) => [...row.parentElement.querySelectorAll("[data-hours]")];
const trackOf = (row) => row.querySelector(".track");
const inputOf = (row) => row.querySelector("input");
const percent = (minutes) => `${(100 * minutes) / DAY}%`;

function nextDay(row) {
  const rows = rowsOf(row);
  return "week" in row.parentElement.dataset ? rows[(rows.indexOf(row) + 1) % rows.length] : null;
}

function block(tag, className, from, to, text) {
  const element = Object.assign(document.createElement(tag), { className, title: text });
  element.append(Object.assign(document.createElement("span"), { textContent: text }));
  Object.assign(element.style, { left: percent(from), width: percent(Math.max(to - from, 0)) });
  return element;
}

export function draw(grid) {
  grid.style.setProperty("--sunrise", percent(drawing.sun.sunrise));
  grid.style.setProperty("--sunset", percent(drawing.sun.sunset));
  const rows = [...grid.querySelectorAll("[data-hours]")];
  const focused = grid.querySelector(".interval:focus");
  const refocus = focused && [focused.parentElement, focused.dataset.index];
  for (const row of rows) trackOf(row).replaceChildren();
  for (const row of rows) {
    read(inputOf(row)).forEach((part, index) => {
      if (!part.start) return;
      const [from, to] = spanOf(part);
      const end = timeText(part.end, drawing.words);
      const text = `${timeText(part.start, drawing.words)}${followsSun(part) ? " – " : "–"}${end}`;
      const button = block("button", "interval", Math.max(from, 0), Math.min(to, DAY), text);
      Object.assign(button, { type: "button" }).dataset.index = index;
      button.classList.toggle("overnight", to > DAY);
      for (const edge of to > DAY ? ["start"] : ["start", "end"]) {
        button.append(Object.assign(document.createElement("i"), { className: edge }));
      }
      trackOf(row).append(button);
      if (to > DAY && nextDay(row)) trackOf(nextDay(row)).prepend(block("div", "tail", 0, to - DAY, `→ ${end}`));
    });
  }
  if (refocus) refocus[0].querySelector(`[data-index="${refocus[1]}"]`)?.focus();
}

// Over the next day's row, the pointer is past midnight: that is how an overnight interval is drawn.
function minuteAt(row, { clientX, clientY }) {
  const box = trackOf(row).getBoundingClientRect();
  const minute = clamp(((clientX - box.left) / box.width) * DAY, 0, DAY);
  return { minute, below: clientY > box.bottom + SLACK_PX };
}

const snap = (minute) => Math.round(minute / STEP) * STEP;

function dragged(grip, span, pressed, { minute, below }) {
  const [from, to] = span;
  const at = snap(minute);
  if (grip === "start") return [at, to];
  if (grip === "whole") {
    const shift = clamp(snap(minute - pressed), -from, DAY - STEP - from);
    return [from + shift, to + shift];
  }
  if (below && at < from) return [from, at + DAY];
  return grip === "end" ? [from, at] : [Math.min(from, at), Math.max(from, at)];
}

function startDrag(event, track) {
  const row = track.closest("[data-hours]");
  const input = inputOf(row);
  const typed = input.value;
  const parts = read(input);
  const button = event.target.closest(".interval");
  const pressed = minuteAt(row, event).minute;
  const index = button ? Number(button.dataset.index) : parts.length;
  const interval = parts[index] ?? { start: clock(snap(pressed)), end: clock(snap(pressed)) };
  const grip = !button ? "new" : event.target.matches("i") ? event.target.className : "whole";
  const listening = new AbortController();
  const listen = (name, act) => track.addEventListener(name, act, { signal: listening.signal });
  let moved = false;

  track.setPointerCapture(event.pointerId);
  listen("pointermove", (move) => {
    moved ||= Math.abs(move.clientX - event.clientX) > SLACK_PX;
    const next = moved && placed(interval, dragged(grip, spanOf(interval), pressed, minuteAt(row, move)));
    if (!next) return;
    parts[index] = next;
    write(input, parts);
  });
  listen("pointerup", () => {
    listening.abort();
    if (moved) write(input, tidied(parts));
    // On the click that follows, or a finger's click would land on the dialog that had just opened under it.
    else track.addEventListener("click", () => editInterval(row, index, Math.floor(pressed / 60) * 60), { once: true });
  });
  // The browser took the gesture for scrolling.
  listen("pointercancel", () => {
    listening.abort();
    if (moved) write(input, [{ text: typed }]);
  });
}

document.addEventListener("pointerdown", (event) => {
  const track = event.target.closest(".track");
  if (track && event.button === 0) startDrag(event, track);
});

document.addEventListener("keydown", (event) => {
  if (!event.target.matches(".interval")) return;
  const row = event.target.closest("[data-hours]");
  const index = Number(event.target.dataset.index);
  const parts = read(inputOf(row));
  const step = { ArrowLeft: -STEP, ArrowRight: STEP }[event.key];
  if (step) {
    const [from, to] = spanOf(parts[index]);
    parts[index] = placed(parts[index], [event.shiftKey ? from : from + step, to + step]) ?? parts[index];
    write(inputOf(row), parts);
  } else if (event.key === "Delete" || event.key === "Backspace") {
    inputOf(row).focus();
    write(inputOf(row), parts.toSpliced(index, 1));
  } else if (event.key === "Enter" || event.key === " ") {
    editInterval(row, index);
  } else return;
  event.preventDefault();
});

// A screen reader clicks without a pointer.
document.addEventListener("click", ({ target, detail }) => {
  if (detail === 0 && target.matches(".interval")) editInterval(target.closest("[data-hours]"), Number(target.dataset.index));
});
