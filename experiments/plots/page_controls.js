function barAt(event) {
  const [across, down] = [(event.offsetX - left) / width(), (event.offsetY - TOP) / height()];
  if (across < 0 || across > 1 || down < 0 || down > 1) return undefined;
  const line = lines.from + down * lines.span, share = Math.min(1, Math.max(0, (line % 1 - 0.08) / 0.84));
  const row = (rows[Math.floor(line)] ?? []).filter((bar) => byJob || (bar.lane[0] <= share && share <= bar.lane[1]));
  const within = (slack) => row.find((bar) => xOf(bar.start) - slack <= event.offsetX && event.offsetX <= xOf(bar.end) + slack);
  const found = within(0) ?? within(2);
  return found?.of ?? found;
}

function showDetails(event) {
  const bar = drag ? undefined : barAt(event), box = element("details");
  box.hidden = !bar;
  canvas.style.cursor = bar ? "pointer" : "grab";
  if (!bar) return;
  const job = data.jobs[bar.job], worked = bar.parts.reduce((sum, [start, end]) => sum + end - start, 0);
  box.textContent = [
    `Job ${job.job}, operation ${bar.place}${bar.label === null ? "" : ` (${bar.label})`}`,
    `Machine ${data.machines[bar.on]}`,
    `From ${moment(bar.start)} to ${moment(bar.end)}, taking ${plain(+worked.toFixed(6))}${bar.parts.length > 1 ? " with pauses" : ""}`,
    ...(bar.family === undefined ? [] : [`Family ${data.families[bar.family][0]}${bar.changeover ? `, after a changeover of ${bar.changeover}` : ""}`]),
    ...bar.uses.map((use) => `Holds ${use.amount > 1 ? `${use.amount} × ` : ""}${use.resource} from ${moment(use.start)} to ${moment(use.end)}`),
    ...(bar.leaves ? [`Blocks its machine until ${moment(bar.leaves)}`] : []),
    ...(bar.pinned ? ["Pinned"] : []),
    ...("deadline" in job ? [`Deadline ${moment(job.deadline)}`] : []),
    ...[job.note, bar.note].filter(Boolean),
    ...(job.release ? [`Released ${moment(job.release)}`] : []),
    ...("due" in job ? [`Due ${moment(job.due)}: ${job.tardiness ? `late by ${job.tardiness}` : "on time"}`] : []),
    ...(bar.critical ? ["On the critical path"] : []),
  ].join("\n");
  box.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - box.offsetWidth - 4))}px`;
  box.style.top = `${Math.min(event.clientY + 14, innerHeight - box.offsetHeight - 4)}px`;
}

function changeView() {
  arrange();
  drawLegend();
  reset();
  if (byJob) show(lines, 0, 60);  // more would be too thin to see
}

function chooseJob(job) {
  chosenJob = job;
  element("job").value = job;
  redraw();
}

canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const factor = Math.exp(Math.max(-1, Math.min(1, (event.deltaY || event.deltaX) * (event.deltaMode ? 0.06 : 0.002))));
  if (event.shiftKey) zoom(lines, factor, (event.offsetY - TOP) / height());
  else zoom(time, factor, (event.offsetX - left) / width());
}, { passive: false });
canvas.addEventListener("pointerdown", (event) => {
  drag = { x: event.clientX, y: event.clientY, time: time.from, lines: lines.from, moved: false };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  showDetails(event);
  if (!drag) return;
  const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
  drag.moved ||= Math.hypot(dx, dy) > 4;
  show(time, drag.time - dx / width() * time.span, time.span);
  show(lines, drag.lines - dy / height() * lines.span, lines.span);
});
canvas.addEventListener("pointerup", (event) => {
  const bar = barAt(event);
  if (drag && !drag.moved) chooseJob(bar && bar.job !== chosenJob ? bar.job : -1);
  drag = null;
  showDetails(event);
});
canvas.addEventListener("pointerleave", () => { element("details").hidden = true; });
element("critical").addEventListener("change", redraw);
element("view").addEventListener("change", changeView);
element("colour").addEventListener("change", () => { drawLegend(); redraw(); });
element("job").addEventListener("change", (event) => chooseJob(Number(event.target.value)));
element("zoom-in").addEventListener("click", () => zoom(time, 0.5, 0.5));
element("zoom-out").addEventListener("click", () => zoom(time, 2, 0.5));
element("reset").addEventListener("click", reset);
new ResizeObserver(redraw).observe(canvas);

document.title = `${data.instance}: Gantt chart`;
element("title").textContent = data.instance;
data.jobs.forEach((job, index) => element("job").append(new Option(job.job, index)));
for (const doubt of data.doubts) {
  element("doubts").append(Object.assign(document.createElement("li"), { textContent: doubt }));
}
if (data.families.length) element("colour").append(new Option("family"));
if (hasDueDates) element("colour").append(new Option("lateness"));
element("colour").value = data.colourBy;
changeView();
if (data.front) offerFront();
