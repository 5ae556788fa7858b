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
  drawNames();
  pen.save();
  pen.beginPath();
  pen.rect(left, TOP, width(), height());
  pen.clip();
  drawRows();
  pen.restore();
  drawMakespan();
  const job = chosenJob < 0 ? "Click a bar to follow its job." : `Job ${data.jobs[chosenJob].job} is highlighted.`;
  const range = [time.from, Math.min(data.makespan, time.from + time.span)].map((t) => moment(+t.toFixed(3)));
  element("status").textContent = `Showing ${range[0]} to ${range[1]}. ${job} `
    + "Scroll to zoom, with Shift for the rows; drag to move.";
}

function numberTicks(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return { step: [1, 2, 5, 10].find((factor) => factor * power >= rough) * power, offset: 0, text: plain };
}

function dateTicks(rough) {
  const [minute, hour, day] = [60e3, 3600e3, 86400e3], wanted = rough * msPerUnit;
  const steps = [1e3, 5e3, 15e3, minute, 5 * minute, 15 * minute, hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day];
  const step = steps.find((ms) => ms >= wanted) ?? 7 * day * Math.ceil(wanted / (7 * day));
  const monday = 4 * day, isMidnight = (t) => Math.abs(Math.round((origin + t * msPerUnit) / 1000)) % 86400 === 0;
  return { step: step / msPerUnit, offset: (monday - origin) % step / msPerUnit, text: (t) => dateOf(t, isMidnight(t) ? "day" : "hour") };
}

function drawTimeAxis() {
  const { step, offset, text } = (data.clock ? dateTicks : numberTicks)(time.span / Math.max(1, width() / (data.clock ? 75 : 110)));
  pen.textAlign = "center";
  for (let tick = Math.ceil((time.from - offset) / step); offset + tick * step <= time.from + time.span; tick++) {
    const t = offset + tick * step;
    pen.fillStyle = "#e6e6e6";
    pen.fillRect(xOf(t), TOP, 1, height() + 4);
    pen.fillStyle = "#444";
    pen.fillText(text(t), xOf(t), TOP + height() + 14);
  }
}

function drawNames() {
  const every = Math.ceil(14 * lines.span / Math.max(1, height()));
  pen.textAlign = "right";
  for (let row = Math.round(lines.from); row + 0.5 < lines.from + lines.span; row++) {
    pen.fillStyle = byJob && data.jobs[row].tardiness ? RED : "#444";
    if (row % every === 0) pen.fillText(names[row], left - 8, yOf(row + 0.5), left - 12);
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
  const job = data.jobs[row], periods = closedOn[row];
  if (byJob) return box(row, [job.release ?? 0, job.due ?? job.end], 0.02, 0.98, "#e3edf7");
  for (let at = firstAfter(periods, time.from); periods[at]?.[0] < time.from + time.span; at++) {
    box(row, periods[at], 0, 1, CLOSED);
  }
}

function drawDates(row) {
  const job = data.jobs[row];
  if (job.release) box(row, [job.release, job.release], 0, 1, "#1f5fa8", 2);
  if ("due" in job) box(row, [job.due, job.due], 0, 1, job.tardiness ? RED : "#000", 2);
  if (job.tardiness) box(row, [job.due, job.end], 0.84, 0.98, RED);
}

function drawRows() {
  const critical = element("critical").checked;
  const stressed = (bar) => bar.job === chosenJob || (critical && bar.critical);
  const shown = [...rows.keys()].slice(Math.floor(lines.from), Math.ceil(lines.from + lines.span));
  const visible = shown.flatMap((row) => rows[row].filter((bar) => (
    (bar.leaves ?? bar.end) >= time.from && (bar.changing.at(-1)?.[0] ?? bar.start) <= time.from + time.span)));
  shown.forEach(drawBackdrop);
  pen.textAlign = "center";
  pen.globalAlpha = chosenJob >= 0 || critical ? 0.2 : 1;
  for (const bar of visible) if (!stressed(bar)) drawBar(bar, null);
  pen.globalAlpha = 1;
  for (const bar of visible) if (stressed(bar)) drawBar(bar, critical && bar.critical ? RED : "#000");
  if (byJob) shown.forEach(drawDates);
}

function drawBar(bar, outline) {
  const by = element("colour").value, colour = colourOf[by](bar), job = data.jobs[bar.job];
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

function drawMakespan() {
  const x = xOf(data.makespan);
  if (x < left || x > left + width()) return;
  pen.fillStyle = RED;
  pen.fillRect(x, TOP - 4, 1.5, height() + 4);
  pen.textAlign = "right";
  pen.fillText(`makespan ${data.makespan}${data.clock ? `: ${moment(data.makespan)}` : ""}`, x, TOP - 11);
}

function drawLegend() {
  const by = element("colour").value;
  const entries = [...by === "family" ? data.families : by === "lateness" ? Object.entries(data.lateness) : []];
  if (byJob) entries.push(["release to due date", "#e3edf7"]);
  if (!byJob && data.calendars.length) entries.push(["closed; a thin bar is paused", CLOSED]);
  if (!byJob && bars.some((bar) => bar.changeover)) entries.push(["changeover", CHANGEOVER]);
  if (bars.some((bar) => bar.leaves)) entries.push(["blocks its machine", BLOCKED]);
  if (data.pinned.length) entries.push(["▼ pinned", "none"]);
  if (data.jobs.some((job) => job.tardiness) && (byJob || by !== "lateness")) {
    entries.push([byJob ? "past due" : "late job (underlined)", RED]);
  }
  element("legend").replaceChildren(...entries.slice(-60).map(([text, colour]) => {
    const [entry, swatch] = ["span", "i"].map((tag) => document.createElement(tag));
    swatch.style.background = colour;
    entry.append(swatch, text);
    return entry;
  }));
}
