// What is said of one bar, and of the order that is chosen.
let opened;  // the bar whose details stay up, after a tap or from the keyboard

const stepOf = (bar) => `${bar.step ?? bar.place}${bar.label === null ? "" : ` (${bar.label})`}`;
const workOf = (bar) => length(+bar.parts.reduce((sum, [start, end]) => sum + end - start, 0).toFixed(6));

function detailsOf(bar) {
  const job = data.jobs[bar.job];
  const changeover = bar.changeover ? `, after a changeover of ${length(bar.changeover)}` : "";
  return [
    `Job ${job.job}, operation ${stepOf(bar)}`,
    `Machine ${data.machines[bar.on]}`,
    `From ${moment(bar.start)} to ${moment(bar.end)}, taking ${workOf(bar)}${bar.parts.length > 1 ? " with pauses" : ""}`,
    bar.family !== undefined && `Family ${data.families[bar.family][0]}${changeover}`,
    ...bar.uses.map((use) => `Holds ${use.amount > 1 ? `${use.amount} × ` : ""}${use.resource} from ${moment(use.start)} to ${moment(use.end)}`),
    bar.leaves && `Blocks its machine until ${moment(bar.leaves)}`,
    bar.pinned && "Pinned",
    "deadline" in job && `Deadline ${due(job.deadline)}`,
    job.note,
    bar.note,
    job.release && `Released ${moment(job.release)}`,
    "due" in job && `Due ${due(job.due)}: ${howLate(job)}`,
    bar.critical && "On the critical path",
  ].filter(Boolean).join("\n");
}

// Beside a point of the window. With no bar, they close.
function showDetails(bar, x, y) {
  const box = element("details"), text = bar ? detailsOf(bar.of ?? bar) : "";
  box.hidden = !bar;
  if (box.textContent !== text) box.textContent = text;
  box.style.left = `${Math.max(0, Math.min(x + 14, innerWidth - box.offsetWidth - 4))}px`;
  box.style.top = `${Math.max(0, Math.min(y + 14, innerHeight - box.offsetHeight - 4))}px`;
}

function placeDetails() {
  if (!opened) return;
  const corner = canvas.getBoundingClientRect();
  showDetails(opened, corner.x + Math.max(left, xOf(opened.start)), corner.y + yOf(opened.row + 1) - 10);
}

function openDetails(bar) {
  opened = bar;
  showDetails(undefined, 0, 0);
  placeDetails();
  redraw();
}

const rowOf = (cells, tag = "td") => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
const orderButton = (job) => make("button", { onclick: () => chooseJob(job, true) }, data.jobs[job].job);

function describeOrder() {
  const job = data.jobs[state.job], section = element("order");
  section.hidden = !job;
  if (!job) return section.replaceChildren();
  const what = [job.quantity, job.product].filter((each) => each !== undefined).join(" × ");
  const dates = `Ends ${moment(job.end)}.${"due" in job ? ` Due ${due(job.due)}: ${howLate(job)}.` : ""}`;
  const blocks = [make("h2", {}, `Order ${job.job}${what && `: ${what}`}`), make("p", {}, dates)];
  if (job.note) blocks.push(make("p", {}, job.note));
  const parts = (data.madeOf[state.job] ?? []).flatMap((part) => [" ", orderButton(part), ` (ends ${moment(data.jobs[part].end)})`]);
  if (parts.length) blocks.push(make("p", {}, "Its parts:", ...parts));
  const causes = data.causes[state.job];
  if (causes?.length) {
    blocks.push(make("h3", {}, job.tardiness ? "Why it is late" : "Where its time goes"));
    blocks.push(make("table", {}, ...causes.map((cause) => rowOf(cause))));
  } else if (job.tardiness) {
    blocks.push(make("p", {}, "The command hdea explain says why it is late."));
  }
  const steps = bars.filter((bar) => bar.job === state.job);
  blocks.push(make("h3", {}, "Steps"), make("table", {}, ...steps.map((bar) => rowOf([
    stepOf(bar), [data.machines[bar.on], ...bar.uses.map((use) => use.resource)].join(", "),
    moment(bar.start), moment(bar.end), workOf(bar)]))));
  section.replaceChildren(...blocks);
}
