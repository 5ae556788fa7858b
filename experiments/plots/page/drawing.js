let frameAsked = false;

function redraw() {
  if (!frameAsked) requestAnimationFrame(draw);
  frameAsked = true;
}

function draw() {
  frameAsked = false;
  const sharpness = printing ? 2 : devicePixelRatio;
  canvas.width = size().width * sharpness;
  canvas.height = (printing ? TOP + height() + BOTTOM : size().height) * sharpness;
  pen.scale(sharpness, sharpness);
  pen.font = FONT;
  pen.textBaseline = "middle";
  drawTimeAxis();
  drawNames();
  pen.save();
  pen.beginPath();
  pen.rect(left, TOP, width(), height());
  pen.clip();
  drawRows();
  pen.restore();
  drawMark(data.makespan, data.start ? `ends ${moment(data.makespan)}` : `makespan ${length(data.makespan)}`, RED);
  if (data.now !== null) drawMark(data.now, "now", NOW);
  element("range").textContent = describeView();
  placeDetails();
  remember();
}

// Up to the plan's end, unless it lies wholly beyond that.
function rangeInView() {
  const [first, last] = inView();
  return [first, first < data.makespan ? Math.min(data.makespan, last) : last];
}

function describeView() {
  const toMinutes = data.unit && time.span * msPerUnit > 3600e3 && 60 / data.unit[1];
  const rounded = (t) => toMinutes ? Math.round(t / toMinutes) * toMinutes : +t.toFixed(data.unit ? 6 : 3);
  const [from, to] = rangeInView().map((t) => moment(rounded(t)));
  const some = `, rows ${Math.round(lines.from) + 1} to ${Math.round(lines.from + lines.span)} of ${rows.length}`;
  const job = state.job < 0 ? "" : ` Job ${data.jobs[state.job].job} is highlighted.`;
  return `Showing ${from} to ${to}${lines.span < rows.length ? some : ""}.${job}`;
}

function drawNames() {
  pen.textAlign = "right";
  for (let row = Math.floor(lines.from); row < Math.min(rows.length, lines.from + lines.span); row++) {
    const middle = (Math.max(row, lines.from) + Math.min(row + 1, lines.from + lines.span)) / 2;
    const shown = 2 * Math.min(middle - row, row + 1 - middle);
    pen.fillStyle = byJob && data.jobs[row].tardiness ? RED : "#444";
    // The name of a row that is cut off may reach into the margin, but not into the next name.
    if (shown > 0.1) pen.fillText(names[row], left - 8, yOf(lines.span > lines.most / 2 ? row + 0.5 : middle), left - 12);
  }
  if (lines.span < rows.length) {
    pen.fillStyle = "#999";
    pen.fillRect(left + width() + 6, TOP + lines.from / rows.length * height(), 4, Math.max(4, lines.span / rows.length * height()));
  }
}

// A box from one moment to another, between two shares of its row's height.
function box(row, [start, end], top, bottom, colour, least = 0) {
  const x = Math.max(xOf(start), left - 5), y = yOf(row + top);
  const shape = [x, y, Math.max(least, Math.min(xOf(end), left + width() + 5) - x), yOf(row + bottom) - y];
  pen.fillStyle = colour;
  pen.fillRect(...shape);
  return shape;
}

function drawBackdrop(row) {
  const job = data.jobs[row], [first, last] = inView();
  if (byJob) return box(row, [job.release ?? 0, job.due ?? job.end], 0.02, 0.98, "#e3edf7");
  for (const [periods, colour] of [[closedOn[row], CLOSED], [downOn[row], DOWN]]) {
    for (let at = firstAfter(periods, first); periods[at]?.[0] < last; at++) box(row, periods[at], 0, 1, colour);
  }
}

function drawDates(row) {
  const job = data.jobs[row];
  if (job.release) box(row, [job.release, job.release], 0, 1, "#1f5fa8", 2);
  if ("due" in job) box(row, [job.due, job.due], 0, 1, job.tardiness ? RED : "#000", 2);
  if (job.tardiness) box(row, [job.due, job.end], 0.84, 0.98, RED);
}

function drawRows() {
  const { critical } = state, [first, last] = inView();
  const stressed = (bar) => bar.job === state.job || (critical && bar.critical);
  const shown = [...rows.keys()].slice(Math.floor(lines.from), Math.ceil(lines.from + lines.span));
  const visible = shown.flatMap((row) => rows[row].filter((bar) => (
    (bar.leaves ?? bar.end) >= first && (bar.changing.at(-1)?.[0] ?? bar.start) <= last)));
  shown.forEach(drawBackdrop);
  pen.textAlign = "center";
  pen.globalAlpha = state.job >= 0 || critical ? 0.2 : 1;
  for (const bar of visible) if (!stressed(bar)) drawBar(bar, null);
  pen.globalAlpha = 1;
  for (const bar of visible) if (stressed(bar)) drawBar(bar, critical && bar.critical ? RED : "#000");
  if (visible.includes(opened)) drawBar(opened, NOW);
  if (byJob) shown.forEach(drawDates);
}

function drawBar(bar, outline) {
  const by = state.colour, colour = colourOf[by](bar), job = data.jobs[bar.job];
  const [top, bottom] = byJob ? [0, 1] : bar.lane, at = (share) => 0.08 + 0.84 * (top + share * (bottom - top));
  if (bar.parts.length > 1) box(bar.row, [bar.start, bar.end], at(0.43), at(0.57), colour);
  if (bar.leaves) box(bar.row, [bar.end, bar.leaves], at(0.3), at(0.7), BLOCKED);
  if (!byJob) for (const part of bar.changing) box(bar.row, part, 0.28, 0.72, CHANGEOVER);
  const shapes = bar.parts.map((part) => box(bar.row, part, at(0), at(1), colour, 1));
  pen.strokeStyle = outline || "#333";
  pen.lineWidth = outline ? 1.5 : 0.5;
  for (const shape of shapes) if (outline || (shape[2] > 5 && shape[3] > 5)) pen.strokeRect(...shape);
  if (job.tardiness && !byJob && !bar.of && by !== "lateness") for (const part of bar.parts) box(bar.row, part, at(0.83), at(1), RED);
  pen.fillStyle = "#000";
  if (bar.pinned) pen.fillText("▼", xOf(bar.start), yOf(bar.row + 0.08));
  const [x, y, wide, tall] = shapes.reduce((a, b) => b[2] > a[2] ? b : a);
  if (wide < 12 || tall < 11) return;
  const texts = byJob ? [data.machines[bar.on], `${bar.place}`] : [`${job.job}·${bar.label ?? bar.place}`, job.job];
  const label = texts.find((text) => pen.measureText(text).width < wide - 3);
  if (label) pen.fillText(label, x + wide / 2, y + tall / 2);
}

function drawMark(t, text, colour) {
  const x = xOf(t);
  if (x < left - 0.5 || x > left + width()) return;
  pen.fillStyle = colour;
  pen.fillRect(x, TOP - 4, 1.5, height() + 4);
  pen.textAlign = "right";
  pen.fillText(text, Math.max(x, pen.measureText(text).width + 2), TOP - 11);
}

// A drawing and no background, which a printer may leave out.
function swatch(colour) {
  const [picture, shape] = ["svg", "rect"].map((tag) => document.createElementNS(element("front").namespaceURI, tag));
  picture.classList.add("swatch");
  for (const [name, value] of Object.entries({ width: 14, height: 10, fill: colour })) shape.setAttribute(name, value);
  picture.append(shape);
  return picture;
}

function drawLegend() {
  const by = state.colour;
  const entries = [...by === "family" ? data.families : by === "lateness" ? Object.entries(data.lateness) : []];
  if (byJob) entries.push(["release to due date", "#e3edf7"]);
  if (!byJob && data.calendars.length) entries.push(["closed; a thin bar is paused", CLOSED]);
  if (!byJob && data.downtime.length) entries.push(["downtime or holiday", DOWN]);
  if (!byJob && bars.some((bar) => bar.changeover)) entries.push(["changeover", CHANGEOVER]);
  if (bars.some((bar) => bar.leaves)) entries.push(["blocks its machine", BLOCKED]);
  if (data.pinned.length) entries.push(["▼ pinned", "none"]);
  if (data.now !== null) entries.push(["now", NOW]);
  if (data.jobs.some((job) => job.tardiness) && (byJob || by !== "lateness")) {
    entries.push([byJob ? "past due" : "late job (underlined)", RED]);
  }
  element("legend").replaceChildren(...entries.slice(-60).map(([text, colour]) => make("span", {}, swatch(colour), text)));
}
