// The axis of time: hours or numbers at their ticks, and each day's name between its midnights.
const HOURS = [1, 5, 15, 60, 300, 900, 3600, 2 * 3600, 3 * 3600, 6 * 3600].map((seconds) => 1000 * seconds);

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
}

function gridLine(t, reach, colour) {
  pen.fillStyle = colour;
  if (xOf(t) >= left) pen.fillRect(xOf(t), TOP, 1, height() + reach);
}

// Writes texts along a line below the chart, and leaves out any that would touch the last.
function writer(below) {
  let reached = -Infinity;
  return (text, x) => {
    const half = pen.measureText(text).width / 2;
    if (x - half < reached + 10 || x + half > size().width) return;
    reached = x + half;
    pen.fillStyle = "#444";
    pen.fillText(text, x, TOP + height() + below);
  };
}

function drawTicks(step, offset, text) {
  const [first, last] = inView(), write = writer(12);
  for (let tick = Math.ceil((first - offset) / step); offset + tick * step <= last; tick++) {
    const t = offset + tick * step;
    if (isFolded(t)) {
      const reopens = data.folding.moments[firstWhere(data.folding.moments, (knot) => knot >= t)];
      tick = Math.max(tick, Math.ceil((reopens - offset) / step) - 1);
      if (t < reopens) continue;
    }
    gridLine(t, 4, "#ececec");
    write(text(t), xOf(t));
  }
}

function drawDays(below) {
  const [first, last] = inView(), write = writer(below), days = [];
  const every = Math.ceil((last - first) * msPerUnit / DAY / 400);
  for (let ms = Math.floor(msOf(first) / DAY) * DAY; ms <= msOf(last); ms += every * DAY) {
    const [begin, end] = [ms, ms + DAY].map((each) => (each - origin) / msPerUnit);
    days.push({ ms, begin, a: xOf(Math.max(first, begin)), b: xOf(Math.min(last, end)) });
  }
  const widest = Math.max(...days.map((day) => day.b - day.a));
  for (const { ms, begin, a, b } of days) {
    const date = dateOf(ms);
    if (widest > 6) gridLine(begin, below + 6, "#cfcfcf");
    if (b - a > Math.min(60, 0.3 * widest)) write(every > 1 ? `${date.day} ${date.year}` : date.day, (a + b) / 2);
  }
}

function drawTimeAxis() {
  pen.textAlign = "center";
  const perPixel = time.span / Math.max(1, width());
  if (!(data.start && dateOf(msOf(inView()[1])))) {
    return drawTicks(roundStep(110 * perPixel), 0, (t) => data.unit ? `${plain(t)} ${data.unit[0]}` : plain(t));
  }
  const step = HOURS.find((ms) => ms >= 60 * perPixel * msPerUnit);
  if (step) drawTicks(step / msPerUnit, -origin % step / msPerUnit, (t) => dateOf(msOf(t)).hour);
  drawDays(step ? 28 : 14);
}
