"use strict";
// Names reach the page only through textContent and fillText, so they stay text.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const canvas = element("chart");
const pen = canvas.getContext("2d");
const FONT = "12px system-ui, sans-serif";
const TOP = 20, BOTTOM = 26, RIGHT = 16, RED = "#c00000";

const bars = data.operations.map(([job, place, row, start, end, label]) => (
  { job, place, row, start, end, label, critical: false }));
for (const index of data.critical) bars[index].critical = true;
const rows = data.machines.map(() => []);
for (const bar of bars) rows[bar.row].push(bar);

// Each axis shows the part of its whole that begins at `from` and is `span` long.
const time = { whole: 1.01 * (data.makespan || 1), least: (data.makespan || 1) * 1e-7 };
const machine = { whole: rows.length, least: Math.min(rows.length, 3) };
let chosenJob = -1, drag = null, frameAsked = false;

pen.font = FONT;
const LEFT = 18 + Math.min(220, data.machines.reduce((w, name) => Math.max(w, pen.measureText(name).width), 0));
const width = () => canvas.clientWidth - LEFT - RIGHT;
const height = () => Math.min(canvas.clientHeight - TOP - BOTTOM, 64 * rows.length);
const xOf = (t) => LEFT + (t - time.from) / time.span * width();
const yOf = (row) => TOP + (row - machine.from) / machine.span * height();
const plain = (number) => String(Number(number.toPrecision(12)));

function show(axis, from, span) {
  axis.span = Math.min(axis.whole, Math.max(axis.least, span));
  axis.from = Math.min(axis.whole - axis.span, Math.max(0, from));
  redraw();
}

function zoom(axis, factor, share) {
  const span = Math.min(axis.whole, Math.max(axis.least, axis.span * factor));
  show(axis, axis.from + share * (axis.span - span), span);
}

function reset() {
  show(time, 0, time.whole);
  show(machine, 0, machine.whole);
}

function redraw() {
  if (!frameAsked) requestAnimationFrame(draw);
  frameAsked = true;
}

function draw() {
  frameAsked = false;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  pen.textBaseline = "middle";
  drawTimeAxis();
  drawMachineNames();
  pen.save();
  pen.beginPath();
  pen.rect(LEFT, TOP, width(), height());
  pen.clip();
  drawBars();
  pen.restore();
  drawMakespan();
  const job = chosenJob < 0 ? "Click a bar to follow its job." : `Job ${data.jobs[chosenJob]} is highlighted.`;
  const range = [time.from, Math.min(data.makespan, time.from + time.span)].map((t) => plain(+t.toFixed(3)));
  element("status").textContent = `Showing ${range[0]} to ${range[1]}. ${job} `
    + "Scroll to zoom, with Shift for the machines; drag to move.";
}

function drawTimeAxis() {
  const rough = time.span / Math.max(1, width() / 110), power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  pen.textAlign = "center";
  for (let tick = Math.ceil(time.from / step); tick * step <= time.from + time.span; tick++) {
    pen.fillStyle = "#e6e6e6";
    pen.fillRect(xOf(tick * step), TOP, 1, height() + 4);
    pen.fillStyle = "#444";
    pen.fillText(plain(tick * step), xOf(tick * step), TOP + height() + 14);
  }
}

function drawMachineNames() {
  const every = Math.ceil(14 * machine.span / Math.max(1, height()));
  pen.textAlign = "right";
  for (let row = Math.round(machine.from); row + 0.5 < machine.from + machine.span; row++) {
    if (row % every === 0) pen.fillText(data.machines[row], LEFT - 8, yOf(row + 0.5), LEFT - 12);
  }
}

function drawBars() {
  const critical = element("critical").checked, tall = 0.84 * height() / machine.span;
  const stressed = (bar) => bar.job === chosenJob || (critical && bar.critical);
  const visible = rows.slice(Math.floor(machine.from), Math.ceil(machine.from + machine.span))
    .flatMap((row) => row.filter((bar) => bar.end >= time.from && bar.start <= time.from + time.span));
  pen.textAlign = "center";
  pen.globalAlpha = chosenJob >= 0 || critical ? 0.2 : 1;
  for (const bar of visible) if (!stressed(bar)) drawBar(bar, tall, null);
  pen.globalAlpha = 1;
  for (const bar of visible) if (stressed(bar)) drawBar(bar, tall, critical && bar.critical ? RED : "#000");
}

function drawBar(bar, tall, outline) {
  const x = Math.max(xOf(bar.start), LEFT - 5), y = yOf(bar.row + 0.08);
  const wide = Math.max(1, Math.min(xOf(bar.end), LEFT + width() + 5) - x);
  pen.fillStyle = data.colours[bar.job];
  pen.fillRect(x, y, wide, tall);
  if (outline || (wide > 5 && tall > 5)) {
    pen.strokeStyle = outline || "#333";
    pen.lineWidth = outline ? 1.5 : 0.5;
    pen.strokeRect(x, y, wide, tall);
  }
  if (wide < 12 || tall < 11) return;
  const name = data.jobs[bar.job];
  const label = [`${name}·${bar.label ?? bar.place}`, name].find((text) => pen.measureText(text).width < wide - 3);
  pen.fillStyle = "#000";
  if (label) pen.fillText(label, x + wide / 2, y + tall / 2);
}

function drawMakespan() {
  const x = xOf(data.makespan);
  if (x < LEFT || x > LEFT + width()) return;
  pen.fillStyle = RED;
  pen.fillRect(x, TOP - 4, 1.5, height() + 4);
  pen.textAlign = "right";
  pen.fillText(`makespan ${data.makespan}`, x, TOP - 11);
}

function barAt(event) {
  const [across, down] = [(event.offsetX - LEFT) / width(), (event.offsetY - TOP) / height()];
  if (across < 0 || across > 1 || down < 0 || down > 1) return undefined;
  const row = rows[Math.floor(machine.from + down * machine.span)] ?? [];
  const within = (slack) => row.find((bar) => xOf(bar.start) - slack <= event.offsetX && event.offsetX <= xOf(bar.end) + slack);
  return within(0) ?? within(2);
}

function showDetails(event) {
  const bar = drag ? undefined : barAt(event), box = element("details");
  box.hidden = !bar;
  canvas.style.cursor = bar ? "pointer" : "grab";
  if (!bar) return;
  box.textContent = [
    `Job ${data.jobs[bar.job]}, operation ${bar.place}${bar.label === null ? "" : ` (${bar.label})`}`,
    `Machine ${data.machines[bar.row]}`,
    `From ${bar.start} to ${bar.end}, taking ${plain(+(bar.end - bar.start).toFixed(6))}`,
    ...(bar.critical ? ["On the critical path"] : []),
  ].join("\n");
  box.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - box.offsetWidth - 4))}px`;
  box.style.top = `${Math.min(event.clientY + 14, innerHeight - box.offsetHeight - 4)}px`;
}

function chooseJob(job) {
  chosenJob = job;
  element("job").value = job;
  redraw();
}

canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const factor = Math.exp(Math.max(-1, Math.min(1, (event.deltaY || event.deltaX) * (event.deltaMode ? 0.06 : 0.002))));
  if (event.shiftKey) zoom(machine, factor, (event.offsetY - TOP) / height());
  else zoom(time, factor, (event.offsetX - LEFT) / width());
}, { passive: false });
canvas.addEventListener("pointerdown", (event) => {
  drag = { x: event.clientX, y: event.clientY, time: time.from, machine: machine.from, moved: false };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  showDetails(event);
  if (!drag) return;
  const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
  drag.moved ||= Math.hypot(dx, dy) > 4;
  show(time, drag.time - dx / width() * time.span, time.span);
  show(machine, drag.machine - dy / height() * machine.span, machine.span);
});
canvas.addEventListener("pointerup", (event) => {
  const bar = barAt(event);
  if (drag && !drag.moved) chooseJob(bar && bar.job !== chosenJob ? bar.job : -1);
  drag = null;
  showDetails(event);
});
canvas.addEventListener("pointerleave", () => { element("details").hidden = true; });
element("critical").addEventListener("change", redraw);
element("job").addEventListener("change", (event) => chooseJob(Number(event.target.value)));
element("zoom-in").addEventListener("click", () => zoom(time, 0.5, 0.5));
element("zoom-out").addEventListener("click", () => zoom(time, 2, 0.5));
element("reset").addEventListener("click", reset);
new ResizeObserver(redraw).observe(canvas);

document.title = `${data.instance}: Gantt chart`;
element("title").textContent = data.instance;
element("summary").textContent = `Makespan ${data.makespan}, `
  + (data.makespan <= data.bound ? "optimal" : `lower bound ${data.bound}`);
data.jobs.forEach((name, job) => element("job").append(new Option(name, job)));
reset();
