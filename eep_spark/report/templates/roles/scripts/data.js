"use strict";
// This file reads the data that page_data.py wrote. Ids and names are only ever shown as text, and
// never read as markup or as numbers.
const data = JSON.parse(document.getElementById("data").textContent);
const ARRAY_TYPES = { uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array, float32: Float32Array };

function unpack([type, encoded]) {
  const text = atob(encoded);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new ARRAY_TYPES[type](bytes.buffer);
}

function unpackAll(columns) {
  return Object.fromEntries(Object.entries(columns).map(([name, packed]) => [name, unpack(packed)]));
}

// A row is one vertex in one snapshot. Each of these columns has a value for every row.
const rows = unpackAll(data.rows);
const flows = unpackAll(data.flows);
const names = data.names ?? data.ids;
const sides = data.sides && unpack(data.sides);
const peers = data.peers && unpack(data.peers);
const attributes = data.attributes.map((column) => ({ ...column, codes: unpack(column.codes) }));
const snapshots = data.snapshots;
const isSeries = snapshots.length > 1;
// In a flow, this number takes the place of a role for a vertex that is not in the snapshot.
const ABSENT = data.roles.length;

const roleOf = (row) => (row < 0 ? ABSENT : rows.role[row]);
const attributeOf = (column, vertex) => column.values[column.codes[vertex] - 1] ?? "";
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

// Return each vertex's row in a snapshot, or -1 if it is absent.
function rowsByVertex(snapshot) {
  const found = new Int32Array(data.ids.length).fill(-1);
  for (let row = data.bounds[snapshot]; row < data.bounds[snapshot + 1]; row++) found[rows.vertex[row]] = row;
  return found;
}

// Return a vertex's row in each snapshot, or -1 where it is absent.
function rowsBySnapshot(vertex) {
  return snapshots.map((_, snapshot) => {
    const first = data.bounds[snapshot];
    const at = rows.vertex.subarray(first, data.bounds[snapshot + 1]).indexOf(vertex);
    return at < 0 ? -1 : first + at;
  });
}

// Return the flows that lead into a snapshot, the largest first. They count the whole graph, also
// where the page holds only some of the vertices.
function flowsInto(snapshot) {
  const found = [];
  flows.snapshot.forEach((later, at) => {
    if (later === snapshot) found.push({ before: flows.before[at], after: flows.after[at], count: flows.count[at] });
  });
  return found.sort((a, b) => b.count - a.count);
}

const isChange = (before, after) => before !== after && before !== ABSENT && after !== ABSENT;

// Unicode does not split these letters into a plain letter and an accent, so they are listed here.
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i", ħ: "h", ς: "σ", "’": "'" };

// Return a text in lower case and without accents, so that "jose" finds "José".
function foldAccents(text) {
  const plain = text.normalize("NFKD").replace(/\p{Mn}/gu, "").toLowerCase();
  return plain.replace(/[ßæœøłđðþıħς’]/g, (letter) => PLAIN_LETTERS[letter]);
}

let foldedKeys = null;

// Return the vertices whose id or name equals the query, and those that merely contain it.
function findVertices(query) {
  foldedKeys ??= data.ids.map((id, vertex) => (data.names ? [id, names[vertex]] : [id]).map(foldAccents));
  const wanted = foldAccents(query.trim());
  const exact = [], equal = [], starting = [], containing = [];
  foldedKeys.forEach((keys, vertex) => {
    if (data.ids[vertex] === query || names[vertex] === query) exact.push(vertex);
    else if (keys.includes(wanted)) equal.push(vertex);
    else if (keys.some((key) => key.startsWith(wanted))) starting.push(vertex);
    else if (keys.some((key) => key.includes(wanted))) containing.push(vertex);
  });
  return [exact.concat(equal), starting.concat(containing)];
}
