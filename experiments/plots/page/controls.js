// The mouse, fingers, the keyboard and the controls. Each changes `state` or the view.
function chooseJob(job, reveal) {
  element("job").value = state.job = job;
  describeOrder();
  markOrder();
  fit();
  if (reveal && job >= 0) {
    bringIntoView(bars.filter((bar) => bar.job === job));
    canvas.scrollIntoView({ block: "nearest" });
  }
}

// Makes all agree with a new state. The same stretch of time stays in view.
function change(changes) {
  const showedAll = !(time.span < time.most), [first, last] = showedAll ? [] : inView();
  if (changes.view && changes.view !== state.view) Object.assign(lines, { from: 0, span: Infinity });
  Object.assign(state, changes);
  for (const id of ["view", "colour", "member"]) element(id).value = state[id];
  for (const id of ["critical", "fold"]) element(id).checked = state[id];
  takeSchedule();
  opened = undefined;
  element("details").hidden = true;
  element("summary").textContent = data.summary;
  element("facts").replaceChildren(...data.facts.map((fact) => make("span", {}, fact)));
  arrange();
  if (showedAll) show(time, 0, Infinity); else show(time, placeOf(first), placeOf(last) - placeOf(first));
  drawLegend();
  if (!tables) offerTables();
  for (const table of tables) table.fill();
  chooseJob(state.job, Boolean(changes.view));
  if (data.front) drawFront();
}

// The state and the view are kept in the browser's history, so that Back finds them again.
let remembering;

function remember() {
  clearTimeout(remembering);
  if (!printing) remembering = setTimeout(store, 100);
}

function store() {
  try {
    history.replaceState({ instance: data.instance, operations: bars.length, state, time, lines }, "");
  } catch {
    // A frame may forbid it. The page then opens as new.
  }
}

function recall() {
  const kept = history.state;
  const fits = kept?.instance === data.instance && kept.state.member < data.schedules.length
    && kept.operations === data.schedules[0].operations.length && kept.state.job < data.schedules[0].jobs.length;
  change(fits ? kept.state : {});
  if (fits) for (const [axis, was] of [[time, kept.time], [lines, kept.lines]]) show(axis, was.from, was.span);
}

function barAt(event, slack) {
  const [across, down] = [(event.offsetX - left) / width(), (event.offsetY - TOP) / height()];
  if (across < 0 || across > 1 || down < 0 || down > 1) return undefined;
  const line = lines.from + down * lines.span, share = Math.min(1, Math.max(0, (line % 1 - 0.08) / 0.84));
  const row = (rows[Math.floor(line)] ?? []).filter((bar) => byJob || (bar.lane[0] <= share && share <= bar.lane[1]));
  const within = (by) => row.find((bar) => xOf(bar.start) - by <= event.offsetX && event.offsetX <= xOf(bar.end) + by);
  return within(0) ?? within(2) ?? within(slack);
}

function hover(event) {
  const bar = barAt(event, 2);
  canvas.style.cursor = bar ? "pointer" : "grab";
  if (opened && bar) openDetails(undefined);
  if (!opened) showDetails(bar, event.clientX, event.clientY);
}

const pointers = new Map();  // those that are down, and where each was last
let travelled = 0;

// With two fingers, each axis is stretched as they part along it.
function drag(event) {
  const before = pointers.get(event.pointerId), now = { x: event.offsetX, y: event.offsetY };
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  pointers.set(event.pointerId, now);
  travelled += Math.hypot(now.x - before.x, now.y - before.y);
  for (const [axis, key, begin, extent] of [[time, "x", left, width()], [lines, "y", TOP, height()]]) {
    const [was, is] = [before, now].map((point) => Math.abs(point[key] - other?.[key]));
    if (was > 24 && is > 24) zoom(axis, was / is, (other[key] - begin) / extent);
    else show(axis, axis.from - (now[key] - before[key]) / pointers.size / extent * axis.span, axis.span);
  }
}

function tap(event) {
  const byFinger = event.pointerType !== "mouse", bar = barAt(event, byFinger ? 12 : 2);
  const again = byFinger ? bar === opened : bar?.job === state.job;
  if (byFinger) openDetails(again ? undefined : bar); else hover(event);
  chooseJob(bar && !again ? bar.job : -1, false);
}

// With details open, the arrows go from bar to bar. Otherwise they move the view.
function step(across, down) {
  if (!opened) {
    show(time, time.from + 0.15 * across * time.span, time.span);
    return show(lines, lines.from + down * Math.ceil(0.15 * lines.span), lines.span);
  }
  let row = opened.row + down;
  while (down && rows[row]?.length === 0) row += down;
  const next = down ? nearest(rows[row] ?? [], opened.start) : rows[row][rows[row].indexOf(opened) + across];
  if (next) bringIntoView([next]);
  openDetails(next ?? opened);
}

const nearest = (some, t) => some.reduce((a, b) => Math.abs(b.start - t) < Math.abs(a.start - t) ? b : a, some[0]);

function enter() {
  if (opened) return chooseJob(opened.job === state.job ? -1 : opened.job, false);
  const row = rows.slice(Math.ceil(lines.from)).find((own) => own.length) ?? bars;
  const bar = bars.find((each) => each.job === state.job) ?? nearest(row, inView()[0]);
  bringIntoView([bar]);
  openDetails(bar);
}

function zoomIn(factor) {
  const centre = opened ? (placeOf(opened.start) - time.from) / time.span : 0.5;
  zoom(time, factor, Math.min(1, Math.max(0, centre)));
}

const KEYS = {
  ArrowLeft: () => step(-1, 0),
  ArrowRight: () => step(1, 0),
  ArrowUp: () => step(0, -1),
  ArrowDown: () => step(0, 1),
  PageUp: () => show(lines, lines.from - lines.span, lines.span),
  PageDown: () => show(lines, lines.from + lines.span, lines.span),
  "+": () => zoomIn(0.5),
  "=": () => zoomIn(0.5),
  "-": () => zoomIn(2),
  Home: reset,
  Enter: enter,
  " ": enter,
  Escape: () => opened ? openDetails(undefined) : chooseJob(-1, false),
};

function setPrinting(on) {
  printing = on;
  for (const table of tables) table.fill();
  fit();
  draw();
}

canvas.addEventListener("keydown", (event) => {
  if (!(event.key in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const factor = Math.exp(Math.max(-1, Math.min(1, (event.deltaY || event.deltaX) * (event.deltaMode ? 0.06 : 0.002))));
  if (event.offsetX < left) show(lines, lines.from + Math.log(factor) * lines.span, lines.span);
  else if (event.shiftKey) zoom(lines, factor, (event.offsetY - TOP) / height());
  else zoom(time, factor, (event.offsetX - left) / width());
}, { passive: false });
canvas.addEventListener("pointerdown", (event) => {
  travelled = pointers.size ? Infinity : 0;
  pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => pointers.has(event.pointerId) ? drag(event) : hover(event));
canvas.addEventListener("pointerup", (event) => pointers.delete(event.pointerId) && travelled < 8 && tap(event));
canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
canvas.addEventListener("pointerleave", () => { element("details").hidden = !opened; });
canvas.addEventListener("blur", () => openDetails(undefined));
for (const id of ["view", "colour"]) element(id).addEventListener("change", () => change({ [id]: element(id).value }));
for (const id of ["critical", "fold"]) element(id).addEventListener("change", () => change({ [id]: element(id).checked }));
element("job").addEventListener("change", () => chooseJob(Number(element("job").value), true));
element("zoom-in").addEventListener("click", () => zoomIn(0.5));
element("zoom-out").addEventListener("click", () => zoomIn(2));
element("reset").addEventListener("click", reset);
addEventListener("scroll", placeDetails);
addEventListener("pagehide", store);
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
