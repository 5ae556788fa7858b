// The front above the chart: a point per schedule, with a third objective as its colour.
let chosenMember = 0;
const SHADES = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];  // viridis

function shade(share) {
  const place = share * (SHADES.length - 1), at = Math.min(SHADES.length - 2, Math.floor(place));
  return `rgb(${SHADES[at].map((value, k) => value + (place - at) * (SHADES[at + 1][k] - value))})`;
}

function mark(tag, attributes, text = "", parent = element("front")) {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

// An objective's range, and where a value lies in it, between two positions.
function scaleOf(objective, from, to) {
  const values = data.front.points.map((point) => point[objective]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const rough = (high - low || 1) / Math.max(2, Math.abs(to - from) / (objective ? 35 : 110));
  const { step } = numberTicks(values.every(Number.isInteger) ? Math.max(1, rough) : rough), ticks = [];
  for (let tick = Math.ceil(low / step); tick * step <= high; tick++) ticks.push(tick * step);
  return { low, high, ticks, at: (value) => from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5) };
}

function drawFront() {
  const { titles, points } = data.front, { width, height } = element("front").getBoundingClientRect();
  const right = width - (titles[2] ? 130 : 40), bottom = height - 38;
  const x = scaleOf(0, 105, right), y = scaleOf(1, bottom - 12, 28), z = titles[2] && scaleOf(2, 0, 1);
  element("front").replaceChildren();
  for (const tick of x.ticks) {
    mark("line", { x1: x.at(tick), x2: x.at(tick), y1: 20, y2: bottom });
    mark("text", { x: x.at(tick), y: bottom + 14, "text-anchor": "middle" }, plain(tick));
  }
  for (const tick of y.ticks) {
    mark("line", { x1: 90, x2: right + 12, y1: y.at(tick), y2: y.at(tick) });
    mark("text", { x: 84, y: y.at(tick) + 4, "text-anchor": "end" }, plain(tick));
  }
  mark("text", { x: (105 + right) / 2, y: bottom + 31, "text-anchor": "middle" }, titles[0]);
  mark("text", { x: 14, y: 12 }, titles[1]);
  if (z) mark("text", { x: width - 14, y: 12, "text-anchor": "end" }, titles[2]);
  for (const [row, value] of z ? [...new Set([z.high, z.low])].entries() : []) {
    mark("rect", { x: width - 100, y: 24 + 18 * row, width: 12, height: 12, fill: shade(z.at(value)) });
    mark("text", { x: width - 82, y: 34 + 18 * row }, plain(value));
  }
  points.forEach((point, index) => {
    const fill = z ? shade(z.at(point[2])) : "#5b9bd5";
    const dot = mark("circle", { cx: x.at(point[0]), cy: y.at(point[1]), r: 5, fill, "data-schedule": index + 1 });
    mark("title", {}, data.schedules[index].summary, dot);
    dot.addEventListener("click", () => chooseMember(index));
  });
  mark("ellipse", { id: "ring", cx: x.at(points[chosenMember][0]), cy: y.at(points[chosenMember][1]), rx: 9, ry: 9 });
}

function chooseMember(index) {
  element("member").value = chosenMember = index;
  takeSchedule(index);
  changeView();
  drawFront();
}

function offerFront() {
  element("trade-offs").hidden = false;
  data.schedules.forEach((schedule, index) => element("member").append(new Option(schedule.summary, index)));
  element("member").addEventListener("change", (event) => chooseMember(Number(event.target.value)));
  new ResizeObserver(drawFront).observe(element("trade-offs"));
}
