"use strict";
// Names reach the page only through textContent and fillText, so they stay text.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const canvas = element("chart");
const pen = canvas.getContext("2d");
const FONT = "12px system-ui, sans-serif";
const TOP = 20, BOTTOM = 26, RIGHT = 16, RED = "#c00000", CLOSED = "#e4e4e4", CHANGEOVER = "#4a4a4a";
const BLOCKED = "#d9a441";

const closedOn = data.machines.map(() => []);
for (const [machines, periods] of data.calendars) for (const m of machines) closedOn[m] = periods;

// The first of the periods that ends after the moment.
function firstAfter(periods, moment) {
  let [low, high] = [0, periods.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (periods[middle][1] > moment) high = middle; else low = middle + 1;
  }
  return low;
}

function openParts(periods, start, end) {
  const parts = [];
  for (let at = firstAfter(periods, start); start < end && periods[at]?.[0] < end; at++) {
    parts.push([start, periods[at][0]]);
    start = periods[at][1];
  }
  return [...parts, [start, end]];
}

let bars, holds;

// A front has several schedules. The fields of the one that is shown are those of `data`.
function takeSchedule(index) {
  Object.assign(data, data.schedules[index]);
  bars = data.operations.map(([job, place, on, start, end, label, family, changeover, changing = []], at) => (
    { job, place, on, start, end, label, family, changeover, changing, critical: false, note: data.notes[at],
      parts: data.parts[at] ?? openParts(closedOn[on], start, end), lane: data.lanes[at] ?? [0, 1],
      uses: data.uses[at] ?? [], leaves: data.leaves[at] }));
  for (const at of data.critical) bars[at].critical = true;
  for (const at of data.pinned) bars[at].pinned = true;
  // On a resource's row, a hold is drawn as its operation is, but for its own time.
  holds = data.holds.map(([at, row, start, end, lane]) => (
    { ...bars[at], of: bars[at], row, start, end, lane, parts: openParts(closedOn[row], start, end),
      changing: [], leaves: undefined, pinned: false }));
  element("summary").textContent = data.summary;
}

takeSchedule(0);
const hasDueDates = data.jobs.some((job) => "due" in job);
const lateness = (job) => !("due" in job) ? "no due date" : job.tardiness ? "late" : "on time";
const colourOf = {
  job: (bar) => data.jobs[bar.job].colour,
  family: (bar) => data.families[bar.family]?.[1] ?? data.lateness["no due date"],
  lateness: (bar) => data.lateness[lateness(data.jobs[bar.job])],
};

// Each axis shows the part of its whole that begins at `from` and is `span` long.
const time = { whole: 1.01 * (data.makespan || 1), least: (data.makespan || 1) * 1e-7 };
const lines = {};
let rows, names, byJob, left, chosenJob = -1, drag = null, frameAsked = false;

function arrange() {
  byJob = element("view").value === "job";
  names = byJob ? data.jobs.map((job) => job.job) : data.machines;
  rows = names.map(() => []);
  for (const bar of bars) rows[bar.row = byJob ? bar.job : bar.on].push(bar);
  if (!byJob) for (const hold of holds) rows[hold.row].push(hold);
  Object.assign(lines, { whole: rows.length, least: Math.min(rows.length, 3) });
  const lastDue = data.jobs.reduce((most, job) => Math.max(most, job.due ?? 0), 0);
  time.whole = 1.01 * (Math.max(data.makespan, byJob ? Math.min(lastDue, 2 * data.makespan) : 0) || 1);
  pen.font = FONT;
  left = 18 + Math.min(220, names.reduce((w, name) => Math.max(w, pen.measureText(name).width), 0));
}

const width = () => canvas.clientWidth - left - RIGHT;
const height = () => Math.min(canvas.clientHeight - TOP - BOTTOM, 64 * rows.length);
const xOf = (t) => left + (t - time.from) / time.span * width();
const yOf = (row) => TOP + (row - lines.from) / lines.span * height();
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
  show(lines, 0, lines.whole);
}

// The plant's wall clock has no zones, so dates are reckoned as if in UTC.
const origin = data.clock && Date.parse(`${data.clock[0]}Z`), msPerUnit = data.clock && 1000 * data.clock[1];

function dateOf(t, form) {
  const when = new Date(Math.round((origin + t * msPerUnit) / 1000) * 1000);
  if (Number.isNaN(+when)) return plain(t);
  const [weekday, day, month, year, clock] = when.toUTCString().replace(",", "").split(" ");
  const hour = clock.replace(/:00$/, "");
  return form === "day" ? `${weekday} ${+day} ${month}` : form === "hour" ? hour : `${weekday} ${+day} ${month} ${year} ${hour}`;
}

const moment = (t) => data.clock ? dateOf(t) : plain(t);
