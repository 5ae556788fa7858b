// What is to be drawn, and which part of it is in view.
const canvas = element("chart");
const pen = canvas.getContext("2d");
const FONT = "12px system-ui, sans-serif";
const TOP = 20, BOTTOM = 38, RIGHT = 16;
const NAME_HEIGHT = 14;  // no row is lower, so that each has its name
const PRINTED = { width: 1200, height: 620 };
const RED = "#c00000", CLOSED = "#e4e4e4", CHANGEOVER = "#4a4a4a", BLOCKED = "#d9a441";
const DOWN = "#a3a3a3", NOW = "#0b62c4";

// All that the reader has chosen. The controls, the chart and the tables follow from it.
const state = { member: 0, view: "machine", colour: data.colourBy, critical: false, fold: data.fold, job: -1 };

function byRow(calendars) {
  const periods = data.machines.map(() => []);
  for (const [rows, own] of calendars) for (const row of rows) periods[row] = own;
  return periods;
}

const closedOn = byRow(data.calendars);
const downOn = byRow(data.downtime);

// The first place in a sorted list at which the test holds.
function firstWhere(list, test) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(list[middle])) high = middle; else low = middle + 1;
  }
  return low;
}

const firstAfter = (periods, t) => firstWhere(periods, (period) => period[1] > t);

function openParts(periods, start, end) {
  const parts = [];
  for (let at = firstAfter(periods, start); start < end && periods[at]?.[0] < end; at++) {
    if (periods[at][0] > start) parts.push([start, periods[at][0]]);
    start = periods[at][1];
  }
  return start < end || !parts.length ? [...parts, [Math.min(start, end), end]] : parts;
}

let bars, holds;

// A front has several schedules. The fields of the one that is shown are those of `data`.
function takeSchedule() {
  Object.assign(data, data.schedules[state.member]);
  bars = data.operations.map(([job, place, on, start, end, label, family, changeover, changing = []], at) => (
    { job, place, on, start, end, label, family, changeover, changing, critical: false, note: data.notes[at], step: data.steps[at],
      parts: data.parts[at] ?? openParts(closedOn[on], start, end), lane: data.lanes[at] ?? [0, 1],
      uses: data.uses[at] ?? [], leaves: data.leaves[at] }));
  for (const at of data.critical) bars[at].critical = true;
  for (const at of data.pinned) bars[at].pinned = true;
  // On a resource's row, a hold is drawn as its operation is, but for its own time.
  holds = data.holds.map(([at, row, start, end, lane]) => (
    { ...bars[at], of: bars[at], row, start, end, lane, parts: openParts(closedOn[row], start, end),
      changing: [], leaves: undefined, pinned: false }));
}

const lateness = (job) => !("due" in job) ? "no due date" : job.tardiness ? "late" : "on time";
const colourOf = {
  job: (bar) => data.jobs[bar.job].colour,
  family: (bar) => data.families[bar.family]?.[1] ?? data.lateness["no due date"],
  lateness: (bar) => data.lateness[lateness(data.jobs[bar.job])],
};

// A moment's place on the axis is the moment itself, less what is folded away before it.
function along(value, given, wanted) {
  const at = state.fold ? firstWhere(given, (knot) => knot > value) : 0;
  if (at === 0) return value;
  const slope = at % 2 ? (wanted[at] - wanted[at - 1]) / (given[at] - given[at - 1]) : 1;
  return wanted[at - 1] + slope * (value - given[at - 1]);
}

const placeOf = (t) => along(t, data.folding.moments, data.folding.places);
const momentAt = (place) => along(place, data.folding.places, data.folding.moments);
const isFolded = (t) => state.fold && firstWhere(data.folding.moments, (knot) => knot >= t) % 2 === 1;

// Each axis shows the part of its whole that begins at `from`, and is from `least` to `most` long.
const time = { from: 0, span: Infinity };
const lines = { from: 0, span: Infinity };
let rows, names, byJob, left, printing = false;

const size = () => printing ? PRINTED : { width: canvas.clientWidth, height: canvas.clientHeight };
const width = () => size().width - left - RIGHT;
const height = () => Math.min(size().height - TOP - BOTTOM, 64 * rows.length);
const xOf = (t) => left + (placeOf(t) - time.from) / time.span * width();
const yOf = (row) => TOP + (row - lines.from) / lines.span * height();
const inView = () => [momentAt(time.from), momentAt(time.from + time.span)];

function arrange() {
  byJob = state.view === "job";
  names = byJob ? data.jobs.map((job) => job.job) : data.machines;
  rows = names.map(() => []);
  for (const bar of bars) rows[bar.row = byJob ? bar.job : bar.on].push(bar);
  if (!byJob) for (const hold of holds) rows[hold.row].push(hold);
  for (const row of rows) row.sort((a, b) => a.start - b.start);
  const end = Math.max(...data.schedules.map((schedule) => schedule.makespan));
  const lastDue = data.jobs.reduce((most, job) => Math.max(most, job.due ?? 0), 0);
  time.whole = time.most = 1.01 * (placeOf(Math.max(end, byJob ? Math.min(lastDue, 2 * end) : 0)) || 1);
  time.least = 1e-7 * time.whole;
  fit();
}

// To the canvas's size.
function fit() {
  const showedAll = !(lines.span < lines.most);
  pen.font = FONT;
  const widest = names.reduce((most, name) => Math.max(most, pen.measureText(name).width), 0);
  left = 18 + Math.min(220, size().width / 3, widest);
  lines.whole = rows.length;
  lines.most = Math.min(rows.length, Math.max(1, Math.floor(height() / NAME_HEIGHT)));
  lines.least = Math.min(lines.most, 3);
  show(lines, lines.from, showedAll ? Infinity : lines.span);
  show(time, time.from, time.span);
}

function show(axis, from, span) {
  axis.span = Math.min(axis.most, Math.max(axis.least, span));
  axis.from = Math.min(axis.whole - axis.span, Math.max(0, from));
  redraw();
}

// The point at that share of the axis stays where it is.
function zoom(axis, factor, share) {
  const span = Math.min(axis.most, Math.max(axis.least, axis.span * factor));
  show(axis, axis.from + share * (axis.span - span), span);
}

function reset() {
  show(time, 0, Infinity);
  show(lines, 0, Infinity);
}

// Moves and widens the view no more than it must.
function bringIntoView(some) {
  const reveal = (axis, low, high) => {
    const span = Math.max(axis.span, high - low);
    show(axis, Math.min(low, Math.max(axis.from, high - span)), span);
  };
  const least = (key) => some.reduce((found, bar) => Math.min(found, bar[key]), Infinity);
  const most = (key) => some.reduce((found, bar) => Math.max(found, bar[key]), 0);
  const margin = 0.02 * time.span;
  reveal(time, placeOf(least("start")) - margin, placeOf(most("end")) + margin);
  reveal(lines, least("row"), most("row") + 1);
}
