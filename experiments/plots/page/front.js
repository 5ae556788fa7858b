// The front above the chart: a point per schedule, with a third objective as its colour.
const NEAR = 9;  // pixels, within which points count as lying on each other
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

// The points in the units of their axes.
const frontPoints = () => data.front.points.map((point) => point.map((value, k) => value / data.front.axes[k][1]));

// An objective's range, and where a value lies in it, between two positions.
function scaleOf(objective, from, to) {
  const values = frontPoints().map((point) => point[objective]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const rough = (high - low || 1) / Math.max(2, Math.abs(to - from) / (objective ? 35 : 110));
  const step = roundStep(values.every(Number.isInteger) ? Math.max(1, rough) : rough), ticks = [];
  for (let tick = Math.ceil(low / step); tick * step <= high; tick++) ticks.push(tick * step);
  return { low, high, ticks, at: (value) => from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5) };
}

function drawFront() {
  const titles = data.front.axes.map(([title]) => title);
  const points = frontPoints();
  const { width, height } = element("front").getBoundingClientRect();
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
    mark("text", { x: width - 82, y: 34 + 18 * row }, plain(Number(value.toFixed(2))));
  }
  points.forEach((point, index) => {
    const fill = z ? shade(z.at(point[2])) : "#5b9bd5";
    const dot = mark("circle", { cx: x.at(point[0]), cy: y.at(point[1]), r: 5, fill, "data-schedule": index + 1 });
    mark("title", {}, data.schedules[index].summary, dot);
  });
  mark("ellipse", { id: "ring", cx: x.at(points[state.member][0]), cy: y.at(points[state.member][1]), rx: 9, ry: 9 });
  element("command").textContent = `hdea solve ${quoted(fileName())} --pick ${state.member + 1} --out plan.xlsx`;
}

function fileName() {
  const name = location.pathname.split("/").pop();
  try {
    return /\.html$/i.test(name) ? decodeURIComponent(name).replace(/^-/, "./-") : "front.html";
  } catch {
    return name;
  }
}

// For a shell.
const quoted = (word) => /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

let lastClick = { x: Infinity, y: 0 };

// The nearest point; or on another click there, the next of those that lie on each other.
function choosePoint(event) {
  const corner = element("front").getBoundingClientRect(), at = { x: event.clientX - corner.x, y: event.clientY - corner.y };
  const away = [...element("front").querySelectorAll("circle")].map((dot) => Math.hypot(dot.cx.baseVal.value - at.x, dot.cy.baseVal.value - at.y));
  const near = [...away.keys()].filter((index) => away[index] <= Math.min(2 * NEAR, Math.min(...away) + NEAR));
  near.sort((a, b) => away[a] - away[b] || a - b);
  const isAgain = Math.hypot(at.x - lastClick.x, at.y - lastClick.y) < 4 || near[0] === state.member;
  if (near.length) change({ member: near[isAgain ? (near.indexOf(state.member) + 1) % near.length : 0] });
  lastClick = at;
}

async function unpacked(id) {
  const bytes = Uint8Array.from(atob(element(id).textContent), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function save(text, suffix) {
  make("a", { href: URL.createObjectURL(new Blob([text])), download: `plan-${state.member + 1}.${suffix}` }).click();
}

// As `Result.pick` makes it, less the gaps.
async function saveResult() {
  const { front, shop, gap, gap_to_bound, ...result } = await unpacked("result"), member = front[state.member];
  save(JSON.stringify({
    ...result, ...member,
    makespan: member.values.makespan,
    value: data.front.points[state.member][0],
    optimal: result.optimal && state.member === 0,
    parameters: { ...result.parameters, pick: state.member + 1 },
  }), "json");
}

function offerFront() {
  element("trade-offs").hidden = false;
  data.schedules.forEach((schedule, index) => element("member").append(new Option(schedule.summary, index)));
  element("member").addEventListener("change", () => change({ member: Number(element("member").value) }));
  element("front").addEventListener("click", choosePoint);
  element("save-csv").addEventListener("click", async () => save((await unpacked("spreadsheets"))[state.member], "csv"));
  element("save-json").addEventListener("click", saveResult);
  new ResizeObserver(drawFront).observe(element("trade-offs"));
}
