// The tables of orders and of machines, to sort and to filter.
const MOST_ROWS = 2000;  // more would be slow to lay out; a print has all
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

// A column has a title, each item's value to sort by, and that value's text.
const column = (title, value, text = String) => ({ title, value, text });
const lengthOrNone = (t) => t ? length(t) : "";

function orderColumns() {
  const has = (field) => data.jobs.some((job) => field in job);
  const of = (field) => (j) => data.jobs[j][field];
  return [
    column("Order", of("job")),
    has("due") && column("Late by", of("tardiness"), (t) => t ? length(t) : "on time"),
    has("due") && column("Due", of("due"), due),
    column("Ends", of("end"), moment),
    has("product") && column("Product", of("product")),
    has("weight") && column("Weight", (j) => data.jobs[j].weight ?? 1),
    has("note") && column("Note", of("note")),
  ].filter(Boolean);
}

function machineColumns() {
  const of = (place) => (row) => data.loads[row][place];
  const share = (row) => (data.loads[row][2] + data.loads[row][3]) / (data.loads[row][4] || 1);
  const inUse = column("In use", (row) => data.loads[row][0] === "subcontractor" ? undefined : share(row), (_, row) => data.loads[row][5]);
  return [
    column("Name", (row) => data.machines[row]),
    data.loads.some(([kind]) => kind !== "machine") && column("Kind", of(0)),
    inUse,
    column("Operations", of(1)),
    column("Busy", of(2), lengthOrNone),
    data.loads.some((load) => load[3]) && column("Changeovers", of(3), lengthOrNone),
  ].filter(Boolean);
}

class Table {
  // `decorate` is given each row's element and its item.
  constructor(id, columns, sortedBy, count, decorate) {
    Object.assign(this, { columns, count, decorate, descending: true });
    this.sorted = columns.find((each) => sortedBy.includes(each.title));
    this.table = element(id).querySelector("table");
    this.filter = element(id).querySelector("input");
    this.filter.addEventListener("input", () => this.fill());
    const headings = columns.map((each) => make("button", { onclick: () => this.sortBy(each) }, each.title));
    this.table.createTHead().append(rowOf(headings, "th"));
    this.body = this.table.createTBody();
  }

  sortBy(chosen) {
    this.descending = chosen === this.sorted && !this.descending;
    this.sorted = chosen;
    this.fill();
  }

  compare(a, b) {
    const [x, y] = [a, b].map(this.sorted.value);
    if (x === undefined || y === undefined) return (x === undefined) - (y === undefined);
    return (typeof x === "string" ? byName(x, y) : x - y) * (this.descending ? -1 : 1);
  }

  fill() {
    const cells = (item) => this.columns.map(({ value, text }) => value(item) === undefined ? "" : text(value(item), item));
    const words = this.filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (item) => words.every((word) => cells(item).join(" ").toLowerCase().includes(word));
    const items = [...Array(this.count).keys()].filter(matches).sort((a, b) => this.compare(a, b));
    const shown = printing ? items : items.slice(0, MOST_ROWS);
    this.body.replaceChildren();
    for (const item of shown) this.decorate(this.body.appendChild(rowOf(cells(item))), item);
    this.table.createCaption().textContent = shown.length < this.count ? `${shown.length} of ${this.count}` : "";
    this.table.querySelectorAll("th").forEach((heading, place) => {
      heading.ariaSort = this.columns[place] !== this.sorted ? null : this.descending ? "descending" : "ascending";
    });
  }
}

let tables;

function offerTables() {
  const hasDueDates = data.jobs.some((job) => "due" in job);
  if (data.loads.some(([kind]) => kind === "resource")) element("machines").querySelector("span").append(" and resources");
  tables = [
    new Table("orders", orderColumns(), [hasDueDates ? "Late by" : "Ends"], data.jobs.length, (row, job) => {
      row.cells[0].replaceChildren(swatch(data.jobs[job].colour), make("button", {}, data.jobs[job].job));
      row.classList.toggle("late", Boolean(data.jobs[job].tardiness));
      row.dataset.job = job;
      row.ariaCurrent = job === state.job ? "true" : null;
      row.onclick = () => chooseJob(job === state.job ? -1 : job, true);
    }),
    new Table("machines", machineColumns(), ["In use"], data.loads.length, () => {}),
  ];
}

function markOrder() {
  for (const row of tables[0].body.rows) row.ariaCurrent = +row.dataset.job === state.job ? "true" : null;
}
