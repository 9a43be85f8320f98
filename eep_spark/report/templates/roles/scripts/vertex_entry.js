// This file builds a vertex's entry, with its attributes, stories and history, and the search box.
const MAX_ENTRIES_FOUND = 3, MAX_LINKS_FOUND = 30, MAX_SINGLE_STAYS = 8, MAX_STORIES_IN_ENTRY = 6;

// An entry charts these columns of the rows, as far as the graph has them.
const MEASURES = [
  ["weight_out", "Weight sent"], ["weight_in", "Weight received"], ["weight", "Weight"],
  ["ties_out", "Ties sent"], ["ties_in", "Ties received"], ...(rows.ties_out ? [] : [["ties", "Ties"]]),
].filter(([column]) => rows[column]);

// Of the run before a resumed one, only the roles, ties and misfits were stored.
const isKnown = (column, snapshot) => snapshot >= data.firstOwnSnapshot || column === "ties";

// Draw a bar for the vertex's share in each snapshot, in the colour of its role there.
function historyChart(own, [column, title]) {
  const shares = own.map((row, snapshot) => (row < 0 ? 0 : rows[column][row] / (data.totals[column][snapshot] || 1)));
  const highest = Math.max(...shares);
  if (!highest) return [];
  const bars = own.map((row, snapshot) => {
    const bar = element(`i.r${roleOf(row)}`);
    bar.style.height = `${(100 * shares[snapshot]) / highest}%`;
    return Object.assign(element("span", bar), { title: `${periodName(snapshot)}: ${percent(shares[snapshot])}` });
  });
  const peak = `highest: ${percent(highest)} ${snapshots[shares.indexOf(highest)].when}`;
  return [
    element("div.caption", element("b", `Share of all ${title.toLowerCase()}`), element("span", peak)),
    element("div.history", bars),
    element("div.caption", element("span", snapshots[0].start), element("span", snapshots.at(-1).end)),
  ];
}

function historyTable(own) {
  const figure = (column) => (snapshot) => (own[snapshot] < 0 || !isKnown(column, snapshot) ? "" : roughly(rows[column][own[snapshot]]));
  const columns = [
    ["Snapshot", "", periodName],
    ["Role", "", (snapshot) => chip(roleOf(own[snapshot]), snapshot)],
    ...MEASURES.map(([column, title]) => [title, ".number", figure(column)]),
    ...(rows.probability ? [["Probability, %", ".number.on-desks", figure("probability")]] : []),
  ];
  return element("details", element("summary", "Snapshot by snapshot"), table(columns, [...own.keys()]));
}

// Divide the snapshots into stays. In a long series a stay lasts while the role stays the same.
function staysOf(own) {
  const stays = [];
  own.forEach((row, snapshot) => {
    const continues = own.length > MAX_SINGLE_STAYS && snapshot > 0 && roleOf(row) === roleOf(own[snapshot - 1]);
    if (continues) stays.at(-1).push(snapshot);
    else stays.push([snapshot]);
  });
  return stays;
}

function stayCard(own, stay) {
  const [first, last] = [stay[0], stay.at(-1)];
  const period = first === last ? snapshots[first].text : `${snapshots[first].start} to ${snapshots[last].end}`;
  const when = isSeries && element("small.when", period);
  if (own[first] < 0) return element("div.stay.absent", when, "absent");
  const mean = (column) => sum(stay.map((snapshot) => column[own[snapshot]])) / stay.length;
  const figures = [`${first === last ? "" : "about "}${counted(mean(rows.ties), "tie")}`, `misfit ${(mean(rows.misfit) / 1000).toFixed(2)}`];
  if (rows.probability && isKnown("probability", first)) figures.push(`probability ${whole(mean(rows.probability))}%`);
  const role = roleOf(own[first]);
  return element("div.stay", when, element("span", chip(role, last), " ", data.roles[role]), element("small", figures.join(", ")));
}

function facts(vertex, own) {
  const pairs = attributes.map((column) => [column.title, attributeOf(column, vertex)]).filter(([, value]) => value);
  if (sides) pairs.unshift(["side", String(sides[vertex])]);
  if (names[vertex] !== data.ids[vertex]) pairs.unshift(["id", data.ids[vertex]]);
  const latest = own.findLastIndex((row) => row >= 0);
  const group = rows.group ? rows.group[own[latest]] - 1 : -1;
  if (group >= 0) pairs.push(["group", link("a", listAddress(latest, `group-${group}`), data.groups[group])]);
  if (data.attributesLeftOut) pairs.push(["…", `The page leaves out ${counted(data.attributesLeftOut, "more attribute")}.`]);
  return element("dl", pairs.flatMap(([title, value]) => [element("dt", title), element("dd", value)]));
}

function storiesOf(vertex) {
  const told = [...data.stories.shifts, ...data.stories.surprises].filter(([subject]) => subject === vertex);
  const items = told.slice(0, MAX_STORIES_IN_ENTRY).map(([, , claim, figures]) => element("li", element("b", `It ${claim}`), ` ${figures}`));
  if (told.length > items.length) items.push(element("li", `The tables of shifts and surprises have ${told.length - items.length} more.`));
  return items.length > 0 && element("ul", items);
}

function peersOf(vertex) {
  if (!peers) return element("p.aside", "For the vertices that are most like it, run ", element("code", "eep similar"), ".");
  const own = [...peers.subarray(vertex * data.peersPerVertex, (vertex + 1) * data.peersPerVertex)];
  const links = own.filter((code) => code > 0).map((code) => vertexLink(code - 1));
  return links.length > 0 && element("p.peers", "Most like it: ", links);
}

function vertexEntry(vertex, heading = null) {
  const own = rowsBySnapshot(vertex);
  const charts = snapshots.length > 2 ? MEASURES.slice(0, 2).flatMap((measure) => historyChart(own, measure)) : [];
  const stays = element("div.stays", staysOf(own).map((stay) => stayCard(own, stay)));
  return element("div.entry", heading, facts(vertex, own), storiesOf(vertex), charts, stays, isSeries && historyTable(own), peersOf(vertex));
}

function notFound() {
  return data.total > data.ids.length
    ? "That vertex is not in this page, which holds only the most notable vertices: look in the table of roles."
    : `No vertex has that ${data.names ? "name or " : ""}id.`;
}

function search() {
  const query = document.getElementById("query").value;
  const results = document.getElementById("results");
  if (!query) return results.replaceChildren();
  const [equal, partial] = findVertices(query);
  const shown = equal.length ? equal.slice(0, MAX_ENTRIES_FOUND) : partial.length <= MAX_ENTRIES_FOUND ? partial : [];
  const rest = equal.concat(partial).slice(shown.length);
  const parts = shown.map((vertex) => vertexEntry(vertex, element("h3", vertexLink(vertex))));
  if (rest.length) {
    const more = rest.length > MAX_LINKS_FOUND && `and ${whole(rest.length - MAX_LINKS_FOUND)} more`;
    parts.push(element("p.matches", shown.length ? "Also:" : "Found:", rest.slice(0, MAX_LINKS_FOUND).map((vertex) => vertexLink(vertex)), more));
  }
  if (!equal.length && (!partial.length || data.total > data.ids.length)) parts.push(element("p.aside", notFound()));
  results.replaceChildren(...parts);
}
