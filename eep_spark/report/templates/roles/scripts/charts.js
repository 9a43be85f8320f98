// This file adds the flows of one step, and makes the pictures usable on a phone and by keyboard.
const MAX_OPEN_FLOWS = 10;

function flowRows(snapshot, shown, largest) {
  return shown.map(({ before, after, count }) => {
    const bar = element(after === ABSENT || before === ABSENT ? "i.absent" : `i.r${before}`);
    bar.style.width = `${(100 * count) / largest}%`;
    const ends = element("span", chip(before), " → ", chip(after));
    const row = link("a.flow", listAddress(snapshot, flowSelection(before, after)), ends, element("b", whole(count)), bar);
    row.setAttribute("aria-label", `${parseSelection(flowSelection(before, after)).title}: ${whole(count)}`);
    return row;
  });
}

// List the flows into a snapshot. The moves come first, and those who stayed are folded away.
function flowList(snapshot) {
  const all = flowsInto(snapshot), stayed = all.filter((flow) => flow.before === flow.after);
  const changes = all.filter((flow) => isChange(flow.before, flow.after));
  const moves = [...changes, ...all.filter((flow) => flow.before === ABSENT || flow.after === ABSENT)];
  const largest = (some) => Math.max(...some.map((flow) => flow.count));
  const fold = (title, some, scale) => some.length > 0 && element("details", element("summary", title), flowRows(snapshot, some, largest(scale)));
  const totals = ["changed", "joined", "left"].map((selection) => {
    const wanted = parseSelection(selection);
    return link("a", listAddress(snapshot, selection), `${whole(fullCount(snapshot, wanted, all))} ${wanted.title.toLowerCase()}`);
  });
  return element(
    "div.flow-list",
    element("p.matches", totals),
    flowRows(snapshot, moves.slice(0, MAX_OPEN_FLOWS), largest(moves)),
    fold(counted(moves.length - MAX_OPEN_FLOWS, "more flow"), moves.slice(MAX_OPEN_FLOWS), moves),
    fold(`${whole(sum(stayed.map((flow) => flow.count)))} kept their role`, stayed, stayed),
  );
}

// The flows start at the step in which most vertices changed role.
function setUpFlows(place) {
  const changed = snapshots.map(() => 0);
  flows.snapshot.forEach((snapshot, at) => {
    if (isChange(flows.before[at], flows.after[at])) changed[snapshot] += flows.count[at];
  });
  const busiest = changed.lastIndexOf(Math.max(...changed));
  const steps = snapshots.map((_, at) => [at, `${snapshots[at].text}: ${whole(changed[at])} changed`]).slice(1);
  const chooser = element("div.controls", menu("step", "On the way to", steps, busiest));
  chooser.addEventListener("change", (event) => place.lastChild.replaceWith(flowList(Number(event.target.value))));
  place.append(chooser, flowList(busiest));
}

// A picture that has shrunk too far to read gets a button that shows it at full size.
function setUpZoom(figure) {
  const button = element("button.zoom", "Enlarge");
  button.addEventListener("click", () => {
    button.textContent = figure.classList.toggle("full") ? "Fit to the page" : "Enlarge";
  });
  figure.prepend(button);
  new ResizeObserver(() => {
    button.hidden = figure.clientWidth >= 0.75 * figure.querySelector("svg").width.baseVal.value;
  }).observe(figure);
}

// A picture may have hundreds of links. Tab therefore stops at only one of them, and the arrow keys
// move among them from left to right.
function setUpArrowKeys(figure) {
  const links = [...figure.querySelectorAll("svg a")];
  links.forEach((each, at) => each.setAttribute("tabindex", at ? -1 : 0));
  let ordered = null;
  figure.addEventListener("keydown", (event) => {
    const move = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (!move || event.altKey || event.metaKey || !links.includes(event.target)) return;
    ordered ??= links.map((each) => [each, each.getBBox()]).sort(([, a], [, b]) => a.x - b.x || a.y - b.y).map(([each]) => each);
    const next = ordered[ordered.indexOf(event.target) + move] ?? event.target;
    event.target.setAttribute("tabindex", -1);
    next.setAttribute("tabindex", 0);
    next.focus();
    event.preventDefault();
  });
}
