"use strict";
// Names come from users' files and programs, so nothing here is ever parsed as HTML.
const run = JSON.parse(document.getElementById("run").textContent);
const steps = run.steps.map(([number, phase, width, first, stride, block, kind]) => (
  { number, phase: run.phaseNames[phase], width, first, stride, block, kind }
));
const [totalSteps, totalTime, totalWork] = run.total;
const widest = steps.reduce((most, step) => Math.max(most, step.width), 1);
const RANK_COLORS = ["#cfe3f3", "#fbe3b3", "#c6eadd", "#f0d3e3", "#ddd5ef", "#e4dcc6", "#f7d1bd", "#d9dee3"];
const MOST_SLOTS = 24, MOST_COLUMNS = 32, MOST_NAMED = 6, MOST_IDLE_ARRAYS = 8;
let current = 0, processors = run.processors || widest;

const byId = id => document.getElementById(id);
const spelled = amount => amount.toLocaleString("en-US");
const counted = (amount, noun) => `${spelled(amount)} ${noun}${amount === 1 ? "" : "s"}`;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function showText(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = !text;
}

function processorTag(tag, name, clashing) {
  const made = element(tag, clashing.includes(name) ? "processor clash" : "processor", name);
  made.dataset.processor = name;
  return made;
}

// Memory

function valuesBefore(history, place) {
  const text = (history.findLast(([since]) => since <= place) || history[0])[1];
  return text ? text.split(" ") : [];
}

function touchers(kind, names, clashing) {
  const distinct = [...new Set(names)];
  const named = distinct.filter((name, place) => place < MOST_NAMED || clashing.includes(name));
  const more = distinct.length > named.length ? [`+${distinct.length - named.length}`] : [];
  const tags = named.flatMap(name => [processorTag("span", name, clashing), document.createElement("wbr")]);
  return element("div", kind, kind[0], ...tags, ...more);
}

function drawArray(number, accesses, violation) {
  const [name, history] = run.cells.arrays[number];
  const before = valuesBefore(history, current), after = valuesBefore(history, current + 1);
  const readers = before.map(() => []), writers = before.map(() => []);
  for (const [, isWrite, names, cells] of accesses) {
    cells.forEach((cell, k) => (isWrite ? writers : readers)[cell].push(names[k]));
  }
  const cells = before.map((old, cell) => {
    const clashes = violation && violation[1] === number && violation[2] === String(cell);
    const clashing = clashes ? violation[3] : [];
    const value = old === after[cell] ? [old] : [element("s", "", old), after[cell]];
    const made = element("div", "cell", element("div", "address", cell), element("div", "value", ...value));
    made.classList.toggle("clash", Boolean(clashes));
    for (const [kind, mark, names] of [["read", "is-read", readers], ["write", "is-written", writers]]) {
      if (names[cell].length) {
        made.classList.add(mark);
        made.append(touchers(kind, names[cell], clashing));
      }
    }
    return made;
  });
  return element("div", "named-array", element("h3", "", name), element("div", "array", ...cells));
}

function drawMemory(step, violation) {
  const note = text => element("p", "hint", text);
  if (!run.cells) return [note("This page omits the memory cells.")];
  const accesses = run.cells.accesses[current] || [];
  const all = Object.keys(run.cells.arrays).map(Number);
  const shown = all.length <= MOST_IDLE_ARRAYS ? all : [...new Set(accesses.map(([number]) => number))];
  const drawn = shown.map(number => drawArray(number, accesses.filter(([other]) => other === number), violation));
  if (step.kind === "broadcast") drawn.unshift(note("This step broadcasts a value that the program read with item()."));
  if (step.kind === "partial") drawn.unshift(note("This step is too wide, or an array too long, to show all its cells."));
  return drawn;
}

// Brent's schedule: the step's k-th virtual processor runs in slot k / P, on processor k mod P.

function firstAndLast(count, most) {
  const all = length => Array.from({ length }, (_, place) => place);
  return count <= most ? all(count) : [...all(most - 2), null, count - 1];
}

function drawSchedule(step, violation) {
  const slots = Math.ceil(step.width / processors), rankOf = k => Math.floor(k / step.block);
  const nameOf = k => step.first + step.stride * k, colorOf = rank => RANK_COLORS[rank % RANK_COLORS.length];
  const columns = firstAndLast(Math.min(processors, step.width), MOST_COLUMNS);
  const heading = columns.map(column => element("th", "", column === null ? "…" : `P${column}`));
  const rows = firstAndLast(slots, MOST_SLOTS).map(slot => {
    if (slot === null) return element("tr", "", element("th", "", "⋮"));
    return element("tr", "", element("th", "", `slot ${spelled(slot + 1)}`), ...columns.map(column => {
      const k = slot * processors + column;
      if (column === null || k >= step.width) return element("td", "hint", column === null ? "…" : "idle");
      const made = processorTag("td", nameOf(k), violation ? violation[3] : []);
      made.style.background = colorOf(rankOf(k));
      made.title = `virtual processor ${nameOf(k)}, on rank ${rankOf(k)}`;
      return made;
    }));
  });
  byId("schedule").replaceChildren(element("table", "", element("tr", "", element("th", ""), ...heading), ...rows));
  byId("slots").textContent = `this step takes ${counted(slots, "time slot")}.`;
  const ranks = firstAndLast(rankOf(step.width - 1) + 1, 2 * RANK_COLORS.length).map(rank => {
    if (rank === null) return "… ";
    const last = Math.min(step.width, (rank + 1) * step.block) - 1;
    const made = element("span", "rank", `rank ${rank}: ${nameOf(rank * step.block)} to ${nameOf(last)}`);
    made.style.background = colorOf(rank);
    return made;
  });
  byId("ranks").replaceChildren("The virtual processors are emulated by ", ...ranks);
}

// The whole run

function drawProfile() {
  const canvas = byId("profile"), pen = canvas.getContext("2d");
  canvas.width = canvas.clientWidth;
  const across = canvas.width / steps.length;
  let phases = 0;
  steps.forEach((step, place) => {
    phases += place > 0 && step.phase !== steps[place - 1].phase;
    pen.fillStyle = ["#8fb4d6", "#b4bec9"][phases % 2];
    const height = Math.max(2, canvas.height * step.width / widest);
    pen.fillRect(place * across, canvas.height - height, Math.max(across - (across > 4), 1), height);
  });
  pen.fillStyle = "#c2490f88";
  pen.fillRect(current * across, 0, Math.max(across - (across > 4), 2), canvas.height);
}

function drawPhases() {
  const cell = (amount, total) => {
    const made = element("td", "", spelled(amount)), share = 100 * amount / (total || 1);
    made.style.backgroundImage = `linear-gradient(to left, #dcedf8 ${share}%, transparent ${share}%)`;
    return made;
  };
  const time = run.processors ? `time on ${spelled(run.processors)}` : "time";
  byId("phases").replaceChildren(
    element("tr", "", ...["phase", "steps", time, "work"].map(name => element("th", "", name))),
    ...run.phases.map(([name, cost]) => (
      element("tr", "phase", element("td", "", name), ...cost.map((amount, k) => cell(amount, run.total[k])))
    )),
    element("tr", "", ...["all", ...run.total.map(spelled)].map(text => element("th", "", text))),
  );
}

function drawCurve() {
  const left = 62, right = 448, top = 12, bottom = 250, most = run.curve.at(-1)[0];
  const highest = totalWork + totalSteps, lowest = Math.min(totalWork / most, highest / 10);
  const x = count => left + (right - left) * Math.log(count) / Math.log(most);
  const y = time => bottom - (bottom - top) * Math.log(time / lowest) / Math.log(highest / lowest);
  const add = (tag, settings, text = "") => {
    const made = document.createElementNS(byId("curve").namespaceURI, tag);
    for (const [name, value] of Object.entries(settings)) made.setAttribute(name, value);
    made.textContent = text;
    byId("curve").append(made);
  };
  const tick = amount => amount >= 1e6 ? amount.toExponential().replace("+", "") : spelled(amount);
  for (let time = 10 ** Math.ceil(Math.log10(lowest)); time <= highest; time *= 10) {
    add("line", { x1: left, x2: right, y1: y(time), y2: y(time), stroke: "#e6ebef" });
    add("text", { x: left - 6, y: y(time) + 4, "text-anchor": "end" }, tick(time));
  }
  for (let count = 1; count <= most; count *= most > 200 ? 10 : 2) {
    add("line", { x1: x(count), x2: x(count), y1: top, y2: bottom, stroke: "#e6ebef" });
    add("text", { x: x(count), y: bottom + 15, "text-anchor": "middle" }, tick(count));
  }
  add("text", { x: (left + right) / 2, y: 284, "text-anchor": "middle" }, "processors, P");
  add("text", { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, "time");
  const lines = [
    ["W / P + steps", count => totalWork / count + totalSteps, "#66717d", "5 3"],
    ["time", (count, time) => time, "#0072b2", ""],
    ["W / P", count => totalWork / count, "#66717d", "1.5 3"],
  ];
  lines.forEach(([name, timeAt, stroke, dashes], row) => {
    const style = { fill: "none", stroke, "stroke-width": dashes ? 1.3 : 2.2, "stroke-dasharray": dashes };
    const points = run.curve.map(([count, time]) => `${x(count)},${y(timeAt(count, time))}`).join(" ");
    add("polyline", { points, ...style });
    add("line", { x1: left + 12, x2: left + 38, y1: bottom - 46 + 16 * row, y2: bottom - 46 + 16 * row, ...style });
    add("text", { x: left + 44, y: bottom - 42 + 16 * row }, name);
  });
  const at = run.processors || widest, isLate = x(at) > right - 90;
  add("circle", { cx: x(at), cy: y(totalTime), r: 4.5, fill: "#c2490f" });
  const label = { x: x(at) + (isLate ? 0 : 8), y: Math.max(y(totalTime) - 12, 10) };
  add("text", { ...label, "text-anchor": isLate ? "middle" : "start" }, "this run");
}

// Navigation

function goTo(place) {
  current = Math.max(0, Math.min(steps.length - 1, place));
  const step = steps[current], violation = run.violations[current];
  const which = violation ? `Step ${spelled(step.number)}, rejected` : `Step ${spelled(step.number)} of ${spelled(totalSteps)}`;
  byId("where").textContent = `${which} · ${step.phase} · ${counted(step.width, "processor")}`;
  byId("slider").value = current;
  showText("violation", violation ? `Access violation: ${violation[0]}. The step changed nothing.` : "");
  byId("arrays").replaceChildren(...drawMemory(step, violation));
  for (const row of document.querySelectorAll("#phases .phase")) {
    row.classList.toggle("current", row.firstChild.textContent === step.phase);
  }
  drawSchedule(step, violation);
  drawProfile();
}

function nextPhase(direction) {
  const begins = place => place <= 0 || place >= steps.length - 1 || steps[place].phase !== steps[place - 1].phase;
  let place = current + direction;
  while (!begins(place)) place += direction;
  return place;
}

function listen() {
  const moves = {
    ArrowLeft: () => current - 1, ArrowRight: () => current + 1, Home: () => 0, End: () => steps.length - 1,
    PageUp: () => nextPhase(-1), PageDown: () => nextPhase(1),
  };
  for (const [id, key] of Object.entries({ first: "Home", back: "ArrowLeft", forward: "ArrowRight", last: "End" })) {
    byId(id).onclick = () => goTo(moves[key]());
  }
  document.onkeydown = event => {
    if (!moves[event.key] || event.altKey || event.ctrlKey || event.metaKey || event.target.type === "number") return;
    event.preventDefault();
    goTo(moves[event.key]());
  };
  document.onmouseover = event => {
    for (const tag of document.querySelectorAll(".processor")) {
      tag.classList.toggle("followed", tag.dataset.processor === event.target.dataset.processor);
    }
  };
  byId("slider").oninput = event => goTo(Number(event.target.value));
  byId("profile").onclick = event => goTo(Math.floor(event.offsetX * steps.length / event.target.clientWidth));
  byId("processors").oninput = event => {
    processors = Math.max(1, Math.floor(Number(event.target.value)) || 1);
    goTo(current);
  };
  window.onresize = drawProfile;
}

function introduce() {
  document.title = byId("title").textContent = run.title;
  const machine = `${run.model} PRAM with ${run.processors ? counted(run.processors, "processor") : "unlimited processors"}`;
  const apart = run.preparations.length ? ` Not counted: ${run.preparations.join(", ")}.` : "";
  byId("summary").textContent = `${machine}, on ${counted(run.ranks, "rank")}: ${counted(totalSteps, "step")}, `
    + `time ${spelled(totalTime)}, work ${spelled(totalWork)}.${apart}`;
  showText("notice", [
    run.caveat,
    steps.length ? "" : "The run has no steps.",
    run.cells ? "" : "This run is large, so the page shows its profile but omits the memory cells. Trace a smaller input to see them.",
    run.leftOut ? `${counted(run.leftOut, "step")} before the last cannot be shown, but are included in the totals.` : "",
  ].filter(Boolean).join(" "));
  byId("legend").hidden = !run.cells;
}

introduce();
drawPhases();
if (totalSteps) drawCurve();
if (steps.length) {
  byId("slider").max = steps.length - 1;
  byId("processors").value = processors;
  listen();
  goTo(Number(Object.keys(run.violations).at(-1) || 0));
}
