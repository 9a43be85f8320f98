// This file has the small elements and wordings that the lists and the entries share.

// Make an element. The tag may be followed by class names, as in "p.aside". Text children stay text.
function element(tag, ...children) {
  const [name, ...classes] = tag.split(".");
  const made = document.createElement(name);
  made.classList.add(...classes);
  made.append(...children.flat().filter((child) => child !== null && child !== false));
  return made;
}

const link = (tag, href, ...children) => Object.assign(element(tag, ...children), { href });

// These addresses have the same form as those of addresses.py.
const listAddress = (snapshot, selection) => `#snapshot=${snapshots[snapshot].snapshot}&list=${selection}`;
const flowSelection = (...roles) => roles.map((role) => (role === ABSENT ? "absent" : role)).join("-to-");

function vertexLink(vertex, text = names[vertex]) {
  const address = `#vertex=${encodeURIComponent(data.ids[vertex])}${sides ? `&side=${sides[vertex]}` : ""}`;
  return link("a.vertex", address, element("bdi", text));
}

// Show a role's number on its colour. Given a snapshot, it links to the role's members in it.
function chip(role, snapshot) {
  if (role === ABSENT) return element("small", "absent");
  const made = snapshot === undefined
    ? element(`span.chip.r${role}`, String(role))
    : link(`a.chip.r${role}`, listAddress(snapshot, `role-${role}`), String(role));
  made.title = data.roles[role];
  return made;
}

const whole = (number) => Math.round(number).toLocaleString("en");
const counted = (number, one, many = `${one}s`) => `${whole(number)} ${Math.round(number) === 1 ? one : many}`;
const roughly = (number) => (number >= 100 ? whole(number) : number.toLocaleString("en", { maximumSignificantDigits: 3 }));
const percent = (share) => share.toLocaleString("en", { style: "percent", maximumSignificantDigits: 2 });

function periodName(snapshot) {
  const { text, snapshot: name } = snapshots[snapshot];
  return text === name ? name : `${text} (${name})`;
}

// Make a labelled menu from pairs of a value and a text.
function menu(name, title, options, chosen) {
  const select = element("select", options.map(([value, text]) => new Option(text, value)));
  select.name = name;
  select.value = chosen;
  return element("label", title, select);
}

// Make a table. Each column has a title, the class names of its cells, and a function for a cell.
function table(columns, items) {
  const header = element("tr", columns.map(([title, style]) => element(`th${style}`, title)));
  const lines = items.map((item) => element("tr", columns.map(([, style, cell]) => element(`td${style}`, cell(item)))));
  return element("div.wide", element("table.list", element("thead", header), element("tbody", lines)));
}
