"use strict";
// Ids are only ever set as text, and never read as markup or as numbers.
const data = JSON.parse(document.getElementById("data").textContent);
const box = document.getElementById("query");
const results = document.getElementById("results");
const MOST_SHOWN = 6, MOST_LISTED = 200;
const folded = data.ids.map((id) => id.toLowerCase());

function element(name, className, ...children) {
  const made = document.createElement(name);
  made.className = className;
  made.append(...children);
  return made;
}

function stay(vertex, snapshot) {
  const role = data.role[snapshot][vertex];
  const when = data.snapshots.length > 1 ? [element("small", "when", data.snapshots[snapshot])] : [];
  if (role < 0) return element("div", "stay absent", ...when, "absent");
  const chip = element("a", `chip r${role}`, String(role));
  chip.href = `#role-${role}`;
  const degree = data.degree[snapshot][vertex];
  const misfit = (data.misfit[snapshot][vertex] / 1000).toFixed(2);
  const figures = `${degree.toLocaleString("en")} tie${degree === 1 ? "" : "s"}, misfit ${misfit}`;
  const name = element("span", "", chip, " ", data.names[role]);
  return element("div", "stay", ...when, name, element("small", "", figures));
}

function entry(vertex) {
  const side = data.sides ? [element("small", "", ` side ${data.sides[vertex]}`)] : [];
  const title = element("h3", "", element("bdi", "", data.ids[vertex]), ...side);
  const stays = data.snapshots.map((_, snapshot) => stay(vertex, snapshot));
  return element("div", "entry", title, element("div", "stays", ...stays));
}

function matches(query) {
  const wanted = query.trim().toLowerCase();
  const exact = [], same = [], starting = [], containing = [];
  folded.forEach((id, vertex) => {
    const at = id.indexOf(wanted);
    if (at < 0) return;
    const group = id === wanted ? same : at === 0 ? starting : containing;
    (data.ids[vertex] === query ? exact : group).push(vertex);
  });
  return [exact.concat(same), starting.concat(containing)];
}

function link(vertex) {
  const made = element("button", "vertex", element("bdi", "", data.ids[vertex]));
  made.dataset.vertex = vertex;
  return made;
}

function search() {
  if (!box.value) return results.replaceChildren();
  const [whole, partial] = matches(box.value);
  const shown = (whole.length ? whole : partial).slice(0, MOST_SHOWN);
  const rest = whole.concat(partial).slice(shown.length);
  const note = element("p", "note");
  if (!whole.length && data.total > data.ids.length) {
    note.append("That id is not in this page, which holds only the most notable vertices: look in the table of roles. ");
  } else if (!shown.length) {
    note.append("No vertex has that id.");
  }
  if (rest.length) {
    note.append("Also: ", ...rest.slice(0, MOST_SHOWN).map(link));
    if (rest.length > MOST_SHOWN) note.append(`and ${(rest.length - MOST_SHOWN).toLocaleString("en")} more`);
  }
  results.replaceChildren(...shown.map(entry), note);
}

function listMembers(details) {
  const [roles, misfits] = [data.role.at(-1), data.misfit.at(-1)];
  const members = [...roles.keys()].filter((vertex) => roles[vertex] === Number(details.dataset.role));
  members.sort((a, b) => misfits[a] - misfits[b]);
  const all = members.length <= MOST_LISTED && data.total === data.ids.length;
  const note = element("small", "", all ? "" : "The table of roles has everyone.");
  details.append(...members.slice(0, MOST_LISTED).map(link), note);
}

for (const details of document.querySelectorAll("details[data-role]")) {
  details.addEventListener("toggle", () => listMembers(details), { once: true });
}
box.addEventListener("input", search);
document.addEventListener("click", (event) => {
  const vertex = event.target.closest("[data-vertex]")?.dataset.vertex;
  if (vertex === undefined) return;
  box.value = data.ids[vertex];
  results.replaceChildren(entry(Number(vertex)));
  document.getElementById("find").scrollIntoView();
});
search();
