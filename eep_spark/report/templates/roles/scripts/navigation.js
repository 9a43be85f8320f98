// This file shows whatever the address names. Every list and entry has an address of its own, so
// the browser's Back button and shared links need no further code.
const dialog = document.getElementById("view");
// No element has this address, so closing the dialog does not scroll the page.
const CLOSED = "#/";

// Return the title and the content that the address names, or null if it names a part of the page.
function viewOfAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  if (address.has("vertex")) {
    const isWanted = (id, at) => id === address.get("vertex") && (!sides || !address.has("side") || sides[at] === Number(address.get("side")));
    const vertex = data.ids.findIndex(isWanted);
    if (vertex < 0) return [address.get("vertex"), [element("p", notFound())]];
    return [/^\d+$/.test(names[vertex]) ? `Vertex ${names[vertex]}` : names[vertex], [vertexEntry(vertex)]];
  }
  if (["shifts", "surprises"].includes(address.get("stories"))) return storiesView(address.get("stories"));
  if (!address.has("snapshot")) return null;
  const snapshot = snapshots.findIndex((each) => each.snapshot === address.get("snapshot"));
  const selection = address.get("list") ?? "everyone";
  if (snapshot >= 0 && parseSelection(selection)) return listView(snapshot, selection);
  return ["No such list", [element("p", "This page has no such snapshot, role or group. The link may belong to another run.")]];
}

function showAddress() {
  const view = viewOfAddress();
  if (!view) return dialog.close();
  const focusedMenu = dialog.contains(document.activeElement) && document.activeElement.name;
  const heading = Object.assign(element("h2", element("bdi", view[0])), { id: "view-title", tabIndex: -1 });
  dialog.replaceChildren(element("header.controls", heading, link("a.button", CLOSED, "Close")), element("div", view[1]));
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
  // A menu keeps the focus, so that the arrow keys can go on through its snapshots.
  (dialog.querySelector(`select[name="${focusedMenu}"]`) ?? heading).focus();
}

function setUpChooser(form) {
  const button = element("button", "List them");
  const chosenSnapshot = () => (isSeries ? Number(form.elements.snapshot.value) : 0);
  form.append(...listMenus(snapshots.length - 1, isSeries ? "changed" : "everyone"), button);
  // The second menu has counts, which depend on the snapshot that the first one chooses.
  form.elements.snapshot?.addEventListener("change", () => {
    form.elements.list.parentElement.replaceWith(selectionMenu(chosenSnapshot(), form.elements.list.value));
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    location.hash = listAddress(chosenSnapshot(), form.elements.list.value);
  });
}

// Escape, and a click beside the dialog, do the same as its Close button.
dialog.addEventListener("cancel", () => (location.hash = CLOSED));
dialog.addEventListener("click", (event) => event.target === dialog && (location.hash = CLOSED));
window.addEventListener("hashchange", showAddress);
document.getElementById("query").addEventListener("input", search);
setUpChooser(document.getElementById("chooser"));
if (isSeries) setUpFlows(document.getElementById("flows"));
for (const figure of document.querySelectorAll("figure")) {
  setUpZoom(figure);
  setUpArrowKeys(figure);
}
search();
showAddress();
