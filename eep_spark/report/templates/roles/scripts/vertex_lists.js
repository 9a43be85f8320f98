// This file builds the lists of the vertices in a role, a step, a flow or a group, and their downloads.
const ROWS_PER_PAGE = 200, MAX_ATTRIBUTES_IN_LIST = 2, MAX_FLOWS_IN_MENU = 100;

// Interpret a selection such as "role-3". The result's `test` takes the role before, the role now
// and the row now. `isStep` tells that the list compares the snapshot with the one before it.
function parseSelection(selection) {
  const step = (title, test) => ({ title, test, isStep: true });
  if (selection === "everyone") return { title: "Everyone", test: (before, now) => now !== ABSENT };
  if (selection === "changed") return step("Changed role", isChange);
  if (selection === "joined") return step("Joined", (before, now) => before === ABSENT && now !== ABSENT);
  if (selection === "left") return step("Left", (before, now) => before !== ABSENT && now === ABSENT);
  const [, kind, digits] = /^(role|group)-(\d+)$/.exec(selection) ?? [];
  const number = Number(digits);
  if (kind === "role" && number < ABSENT) {
    return { title: `Role ${number}`, note: data.roles[number], role: number, test: (before, now) => now === number };
  }
  if (kind === "group" && data.groups?.[number] !== undefined) {
    return { title: `Group ${data.groups[number]}`, isGroup: true, test: (before, now, row) => rows.group[row] === number + 1 };
  }
  const ends = /^(\d+|absent)-to-(\d+|absent)$/.exec(selection)?.slice(1).map((end) => (end === "absent" ? ABSENT : Number(end)));
  if (!ends || Math.max(...ends) > ABSENT || Math.min(...ends) === ABSENT) return null;
  const [from, to] = ends;
  let title = from === to ? `Stayed in role ${to}` : `Moved from role ${from} to role ${to}`;
  if (from === ABSENT) title = `Joined in role ${to}`;
  if (to === ABSENT) title = `Left from role ${from}`;
  return step(title, (before, now) => before === from && now === to);
}

// Count a list's vertices in the whole graph. The page does not know that count for a group.
function fullCount(snapshot, wanted, incoming = flowsInto(snapshot)) {
  if (wanted.isGroup) return null;
  if (wanted.isStep) return sum(incoming.filter((flow) => wanted.test(flow.before, flow.after)).map((flow) => flow.count));
  return wanted.role === undefined ? sum(data.sizes[snapshot]) : data.sizes[snapshot][wanted.role] ?? 0;
}

// Return the list's vertices that the page holds, those with the most ties first.
function members(snapshot, wanted) {
  if (wanted.isStep && snapshot === 0) return [];
  const now = rowsByVertex(snapshot), before = snapshot > 0 ? rowsByVertex(snapshot - 1) : now.map(() => -1);
  const found = [];
  now.forEach((row, vertex) => {
    if (wanted.test(roleOf(before[vertex]), roleOf(row), row)) found.push({ vertex, row, rowBefore: before[vertex] });
  });
  const ties = ({ row, rowBefore }) => rows.ties[row < 0 ? rowBefore : row];
  return found.sort((a, b) => ties(b) - ties(a));
}

function selectionMenu(snapshot, chosen) {
  const incoming = flowsInto(snapshot);
  const selections = new Set([
    ...(snapshot > 0 ? ["changed", "joined", "left"] : []),
    "everyone",
    ...data.roles.map((_, role) => `role-${role}`),
    ...incoming.slice(0, MAX_FLOWS_IN_MENU).map((flow) => flowSelection(flow.before, flow.after)),
    chosen,
  ]);
  const options = [...selections].map((selection) => {
    const wanted = parseSelection(selection), count = fullCount(snapshot, wanted, incoming);
    return [selection, wanted.title + (count === null ? "" : ` (${whole(count)})`)];
  });
  return menu("list", "Who", options, chosen);
}

// Make the menus that choose a list.
function listMenus(snapshot, selection) {
  const periods = snapshots.map((_, at) => [at, periodName(at)]);
  return [...(isSeries ? [menu("snapshot", "When", periods, snapshot)] : []), selectionMenu(snapshot, selection)];
}

function listColumns(snapshot, wanted) {
  const ties = (row) => (row < 0 ? "0" : whole(rows.ties[row]));
  const known = (column, written) => ({ row }) => (row < 0 ? "" : written(column[row]));
  const columns = [["Vertex", "", ({ vertex }) => vertexLink(vertex)]];
  if (sides) columns.push(["Side", "", ({ vertex }) => String(sides[vertex])]);
  if (wanted.isStep) {
    columns.push(["Role", ".number", ({ row, rowBefore }) => [chip(roleOf(rowBefore), snapshot - 1), " → ", chip(roleOf(row), snapshot)]]);
    columns.push(["Ties", ".number", ({ row, rowBefore }) => `${ties(rowBefore)} → ${ties(row)}`]);
  } else {
    if (wanted.role === undefined) columns.push(["Role", "", ({ row }) => chip(roleOf(row), snapshot)]);
    if (snapshot > 0) columns.push(["Role before", "", ({ rowBefore }) => chip(roleOf(rowBefore), snapshot - 1)]);
    columns.push(["Ties", ".number", ({ row }) => ties(row)]);
  }
  columns.push(["Misfit", ".number.on-desks", known(rows.misfit, (misfit) => (misfit / 1000).toFixed(2))]);
  if (rows.probability && isKnown("probability", snapshot)) {
    columns.push(["Probability", ".number.on-desks", known(rows.probability, (value) => `${value}%`)]);
  }
  for (const column of attributes.slice(0, MAX_ATTRIBUTES_IN_LIST)) {
    columns.push([column.title, ".on-desks", ({ vertex }) => attributeOf(column, vertex)]);
  }
  return columns;
}

// Write a value for CSV. As in the tables of eep, text that a spreadsheet would run as a formula
// gets a leading apostrophe.
function csvField(value) {
  let text = String(value ?? "");
  const harmless = /^'*(@[\p{L}\p{N}_.]*|[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-])$/iu;
  if (/^'*[ \t\r\n]*[=+@-]/.test(text) && !harmless.test(text)) text = `'${text}`;
  return /[",;\t\r\n]|^[#% ]| $/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function listAsCsv(snapshot, found) {
  const columns = [
    ["id", ({ vertex }) => data.ids[vertex]],
    data.names && ["name", ({ vertex }) => names[vertex]],
    sides && ["side", ({ vertex }) => sides[vertex]],
    isSeries && ["snapshot", () => snapshots[snapshot].snapshot],
    isSeries && ["period", () => snapshots[snapshot].text],
    ["role", ({ row }) => rows.role[row]],
    ["degree", ({ row }) => rows.ties[row]],
    ["misfit", ({ row }) => (row < 0 ? null : rows.misfit[row] / 1000)],
    snapshot > 0 && ["earlier_role", ({ rowBefore }) => rows.role[rowBefore]],
    snapshot > 0 && ["earlier_degree", ({ rowBefore }) => rows.ties[rowBefore]],
    rows.group && ["group", ({ row }) => data.groups[rows.group[row] - 1]],
    ...attributes.map((column) => [column.title, ({ vertex }) => attributeOf(column, vertex)]),
  ].filter(Boolean);
  const lines = [columns.map(([title]) => title), ...found.map((member) => columns.map(([, value]) => value(member)))];
  return lines.map((line) => `${line.map(csvField).join(",")}\n`).join("");
}

function downloadButton(snapshot, selection, found) {
  const button = Object.assign(element("button.download", "Download CSV"), { type: "button" });
  button.addEventListener("click", () => {
    const file = URL.createObjectURL(new Blob([listAsCsv(snapshot, found)], { type: "text/csv" }));
    Object.assign(link("a", file), { download: `${snapshots[snapshot].snapshot}-${selection}.csv` }).click();
  });
  return button;
}

// Say how long a list is, and where the rest of it is if the page holds only a part.
function coverageNote(snapshot, wanted, held) {
  const total = fullCount(snapshot, wanted), name = snapshots[snapshot].snapshot;
  if (wanted.isStep && snapshot === 0) return element("p", "This is the first snapshot, so nothing can have changed yet.");
  const since = wanted.isStep ? `, compared with ${periodName(snapshot - 1)}` : "";
  const count = `${wanted.note ? `${wanted.note}: ` : ""}${counted(total ?? held, "vertex", "vertices")}${since}.`;
  if (total === null ? data.total === data.ids.length : held === total) return element("p.count", count);
  const source = wanted.isGroup ? "groups" : wanted.test === isChange ? "changes" : "roles";
  const lack = total === null ? "The page holds only the most notable vertices, so there may be more." : `This page and its download hold only ${whole(held)} of them.`;
  return element("p.count.caution", `${count} ${lack} The table `, element("code", source), ` has all${isSeries ? `, under the snapshot ${name}` : ""}.`);
}

// Build the title and the content of the dialog for one list.
function listView(snapshot, selection) {
  const wanted = parseSelection(selection), found = members(snapshot, wanted);
  const controls = element("form.controls", listMenus(snapshot, selection), found.length > 0 && downloadButton(snapshot, selection, found));
  controls.addEventListener("change", () => {
    location.hash = listAddress(isSeries ? controls.elements.snapshot.value : 0, controls.elements.list.value);
  });
  const columns = listColumns(snapshot, wanted), shown = table(columns, []), more = element("button");
  const addPage = () => {
    const body = shown.querySelector("tbody"), done = body.rows.length;
    body.append(...table(columns, found.slice(done, done + ROWS_PER_PAGE)).querySelector("tbody").rows);
    more.textContent = `Show more (${whole(found.length - body.rows.length)} left)`;
    more.hidden = body.rows.length === found.length;
  };
  more.addEventListener("click", addPage);
  addPage();
  const content = [controls, coverageNote(snapshot, wanted, found.length), found.length > 0 && shown, element("div.controls", more)];
  return [wanted.title + (isSeries ? `: ${periodName(snapshot)}` : ""), content];
}

function storiesView(kind) {
  const items = data.stories[kind].map(([vertex, name, claim, figures]) =>
    element("li", element("b", vertex < 0 ? name : vertexLink(vertex, name), ` ${claim}`), ` ${figures}`));
  const note = element("p.aside", "The largest come first. The table ", element("code", kind), " beside this page has every row, with its score.");
  return [kind === "shifts" ? "Who rose, and who fell" : "Who was odd", [note, element("ol", items)]];
}
