// The Sampler. The server reads and checks every value; this only gathers and shows them.
const form = document.getElementById("sampler");
const byId = (id) => document.getElementById(id);
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const rows = () => [...byId("inputs").children];
const pairs = () => [...byId("pairs").children];
const nameOf = (row) => row.editor.field("name").value.trim();
const settings = () => [...form.elements].filter((control) => control.name && control.type !== "radio");
// Each account has its own, so that the next to sign in at this browser does not find it.
const DRAFT = `gsalab-sampler${form.dataset.account && ` ${form.dataset.account}`}`;
const FITTING_NAME = 18; // characters
let rowsMade = 0;

function removeButton(row) {
  const button = make("button", { type: "button", className: "link remove", textContent: "Remove" });
  button.addEventListener("click", () => {
    row.remove();
    changed();
  });
  return button;
}

function inputRow(entry) {
  const row = make("li", { editor: new window.InputEditor(entry) });
  row.dataset.id = rowsMade++;
  row.append(row.editor.element);
  row.querySelector(".outcome").append(removeButton(row));
  return row;
}

// Pairs refer to rows, not to names, so that they survive a renaming. A name that no row has is
// kept as it was written, so that its error can be seen.
function refreshPairs() {
  const names = new Map(rows().map((row) => [row.dataset.id, nameOf(row)]));
  for (const pair of pairs()) {
    for (const select of pair.querySelectorAll("select")) {
      const chosen = select.dataset.row ?? select.value;
      delete select.dataset.row;
      const unknown = chosen.startsWith("?") ? [[chosen, chosen.slice(1)]] : [];
      if (!names.has(chosen) && !unknown.length) pair.remove();
      select.replaceChildren(...[...names, ...unknown].map(([id, name]) => new Option(name, id, false, id === chosen)));
    }
  }
  byId("ranked-choice").hidden = !pairs().length;
}

function addPair([first, second, value]) {
  const pair = byId("pair-row").content.firstElementChild.cloneNode(true);
  const selects = pair.querySelectorAll("select");
  [first, second].forEach((name, side) => (selects[side].dataset.row = rows().find((row) => nameOf(row) === name)?.dataset.id ?? `?${name}`));
  pair.querySelector("input").value = value;
  pair.querySelector(".fault").before(removeButton(pair));
  byId("pairs").append(pair);
}

function readProblem() {
  const names = new Map(rows().map((row) => [row.dataset.id, nameOf(row)]));
  const read = (pair) => [...[...pair.querySelectorAll("select")].map(({ value }) => names.get(value) ?? value.slice(1)), pair.querySelector("input").value];
  return { inputs: rows().map((row) => row.editor.read()), pairs: pairs().map(read), ranked: byId("ranked").checked };
}

function setProblem(problem) {
  byId("inputs").replaceChildren(...problem.inputs.map(inputRow));
  byId("pairs").replaceChildren();
  problem.pairs?.forEach(addPair);
  byId("ranked").checked = Boolean(problem.ranked);
  changed();
}

function readForm() {
  const { design, n, seed, budget } = form.elements;
  const prefix = `${design.value}.`;
  const options = settings().filter((control) => control.name.startsWith(prefix) && control.value);
  return {
    problem: readProblem(),
    design: design.value,
    n: n.value,
    seed: seed.value,
    budget: budget.value,
    options: Object.fromEntries(options.map((control) => [control.name.slice(prefix.length), control.value])),
  };
}

// A refusal, or no answer, is given as `detail`.
async function post(path, body, read = (response) => response.json()) {
  const isFile = body instanceof Blob;
  try {
    const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
    const response = await fetch(form.dataset.root + path, { method: "POST", body: isFile ? body : JSON.stringify(body), headers });
    if (response.redirected) throw new Error();
    return await (response.ok ? read(response) : response.json());
  } catch {
    return { detail: "The server cannot be reached, or you were signed out. Your inputs are kept: load the page again." };
  }
}

function say(element, message) {
  element.hidden = !message;
  (element.querySelector("p") ?? element).textContent = message ?? "";
}

function useNearest(matrix) {
  const names = rows().map(nameOf);
  const listed = matrix.flatMap((line, i) => line.flatMap((value, j) => (j > i && value ? [[names[i], names[j], value]] : [])));
  byId("pairs").replaceChildren();
  listed.forEach(addPair);
  changed();
}

// The faults of the problem as a whole, and of the design.
function showFaults(faults) {
  for (const control of settings()) control.removeAttribute("aria-invalid");
  for (const element of [...byId("pairs").querySelectorAll(".fault"), byId("design-error"), byId("correlation-error")]) say(element);
  for (const fault of faults) {
    const [part, at] = (fault.field ?? "").split(".");
    if (part === "inputs" && rows()[at]) {
      rows()[at].editor.show({ fault });
    } else if (part === "correlation" && pairs()[at]) {
      say(pairs()[at].querySelector(".fault"), fault.message);
    } else if (part === "correlation") {
      say(byId("correlation-error"), fault.message);
      Object.assign(byId("use-nearest"), { hidden: !fault.nearest, disabled: false, onclick: () => useNearest(fault.nearest) });
    } else {
      say(byId("design-error"), fault.message);
      form.elements[part]?.setAttribute("aria-invalid", "true");
    }
  }
}

let offers = [];
const offerFor = (design) => offers.find((offer) => offer.design === design);

function showOffers() {
  byId("offers").hidden = !offers.length;
  for (const { design, n, runs, remark } of offers) {
    const row = byId("offers").querySelector(`[data-design="${design}"]`);
    Object.assign(row.querySelector("input"), { disabled: !n, checked: design === form.elements.design.value });
    row.cells[1].textContent = runs?.toLocaleString("en") ?? "";
    row.querySelector(".remark").textContent = remark;
  }
}

let timer;
// An answer of the server holds only for the form as it was when asked, so each edit is counted.
let edits = 0;
let filesChosen = 0;
// Whether the size is to be the largest that the budget allows. Typing a size ends that.
let sizeFollows = false;
// Whether the inputs are still those that the page began with.
let untouched = false;

// A reload and Back find the draft of their own address; a new visit takes the latest.
function keepDraft() {
  const values = Object.fromEntries(settings().map((control) => [control.name, control.value]));
  const draft = JSON.stringify({ problem: readProblem(), values, sizeFollows, untouched });
  for (const key of [DRAFT, `${DRAFT}?${location.search}`]) {
    try {
      sessionStorage.setItem(key, draft);
    } catch {
      sessionStorage.removeItem(key); // too large to keep, and an older draft would pass for it
    }
  }
}

async function check(typed = readForm()) {
  const asked = edits;
  keepDraft();
  const outlook = await post("/sampler/plan", typed);
  if (asked !== edits) return {};
  offers = outlook.offers ?? [];
  const affordable = offerFor(typed.design)?.n;
  if (sizeFollows && affordable && String(affordable) !== typed.n) {
    form.elements.n.value = affordable;
    return check();
  }
  outlook.previews?.forEach((preview, at) => rows()[at].editor.show(preview));
  showFaults(outlook.faults ?? [{ message: outlook.detail }]);
  showOffers();
  const wrong = outlook.previews?.filter((preview) => preview.fault).length;
  byId("runs").textContent = outlook.runs
    ? `This design needs ${outlook.runs.toLocaleString("en")} model runs.`
    : wrong ? `${wrong === 1 ? "One input needs" : `${wrong} inputs need`} mending above.` : "";
  say(byId("caution"), outlook.caution);
  byId("pair-plot").hidden = !outlook.figure;
  if (outlook.figure) window.charts.draw(byId("pair-plot"), outlook.figure);
  return { ...outlook, typed };
}

function changed(event) {
  if (!event || event.target.dataset.key === "name") {
    refreshPairs();
    // Long names often differ only at their ends, so each then gets a line of its own.
    byId("inputs").classList.toggle("long-names", rows().some((row) => nameOf(row).length > FITTING_NAME));
  }
  if (!event?.target.name) untouched = false;
  edits++;
  byId("use-nearest").disabled = true;
  clearTimeout(timer);
  timer = setTimeout(check, 200);
}

function showDesign() {
  const { design } = form.elements;
  byId("size-name").textContent = `Size: ${design.selectedOptions[0].dataset.size}`;
  for (const part of form.querySelectorAll("[data-case]")) part.hidden = part.dataset.case !== design.value;
  byId("method-choice").hidden = !("plain" in design.selectedOptions[0].dataset);
}

function chooseDesign(name) {
  const { design, n, budget } = form.elements;
  design.value = name;
  n.value = offerFor(name)?.n ?? design.selectedOptions[0].dataset.n;
  sizeFollows = Boolean(budget.value);
  showDesign();
}

// `from` is the row at which pasted inputs begin; without it they replace all.
async function open(file, pasted, from) {
  const [turn, before] = [++filesChosen, readProblem()];
  const { problem, notes, detail } = await post(`/sampler/problem?pasted=${pasted}`, file);
  if (turn !== filesChosen) return;
  const edited = JSON.stringify(readProblem()) !== JSON.stringify(before);
  say(byId("file-error"), detail ?? (edited && "You changed the inputs while these were being read, so they were kept. Load or paste them again."));
  byId("understood").hidden = !problem || edited;
  if (!problem || edited) return byId("file-error").scrollIntoView({ block: "nearest" });
  const count = problem.inputs.length;
  if (from === undefined) {
    setProblem(problem);
  } else {
    const inputs = before.inputs.toSpliced(from, count, ...problem.inputs);
    const renamed = (name) => inputs[before.inputs.findIndex((entry) => entry.name === name)]?.name ?? name;
    const kept = before.pairs.map(([first, second, value]) => [renamed(first), renamed(second), value]);
    setProblem({ inputs, pairs: [...kept, ...problem.pairs], ranked: problem.pairs.length ? problem.ranked : before.ranked });
  }
  byId("paste").open = false;
  byId("understood").querySelector("b").textContent = `Read ${count} input${count === 1 ? "" : "s"}.`;
  byId("understood").querySelector("ul").replaceChildren(...notes.map((textContent) => make("li", { textContent })));
  byId("undo").onclick = () => {
    setProblem(before);
    byId("understood").hidden = true;
  };
}

const uniform = (number) => ({ name: `x${number}`, distribution: "uniform", low: "0", high: "1" });

form.addEventListener("input", (event) => {
  const { name, value } = event.target;
  if (name === "design" || name === "offer") chooseDesign(value);
  if (name === "n" || name === "budget") sizeFollows = name === "budget";
  if (event.target.type !== "file") changed(event);
});
addEventListener("pagehide", keepDraft);
byId("add").addEventListener("click", () => {
  const taken = rows().map(nameOf);
  let number = taken.length + 1;
  while (taken.includes(`x${number}`)) number++;
  byId("inputs").appendChild(inputRow(uniform(number))).editor.field("name").select();
  changed();
});
byId("add-pair").addEventListener("click", () => {
  const taken = new Set(readProblem().pairs.map((pair) => JSON.stringify(pair.slice(0, 2).sort())));
  const names = rows().map(nameOf);
  for (const [j, second] of names.entries()) {
    const first = names.slice(0, j).find((name) => !taken.has(JSON.stringify([name, second].sort())));
    if (first === undefined) continue;
    addPair([first, second, "0.5"]);
    return changed();
  }
});
byId("use-pasted").addEventListener("click", () => open(new Blob([byId("pasted").value]), true));
// Several cells pasted into a name fill the list from that row on. The text stays in the box too.
byId("inputs").addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text");
  if (event.target.dataset.key !== "name" || !/\t|\S\r?\n\s*\S/.test(text)) return;
  event.preventDefault();
  byId("pasted").value = text;
  open(new Blob([text]), true, untouched && !pairs().length ? undefined : rows().indexOf(event.target.closest("li")));
});
byId("load").addEventListener("change", ({ target }) => {
  if (target.files.length) open(target.files[0], false);
  target.value = "";
});
for (const button of form.querySelectorAll("[data-file]")) {
  button.addEventListener("click", async () => {
    const file = await post(`/sampler/${button.dataset.file}`, readProblem(), (response) => response.blob());
    say(byId("file-error"), file.detail);
    if (file.detail) byId("file-error").scrollIntoView({ block: "nearest" });
    else make("a", { href: URL.createObjectURL(file), download: button.dataset.file }).click();
  });
}
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const button = form.querySelector("button.primary");
  clearTimeout(timer);
  button.disabled = true;
  const asked = edits;
  const { runs, n, seed, typed } = await check();
  if (runs) {
    const { inputs, pairs, ranked } = typed.problem;
    const problem = { inputs, ...(pairs.length && { [ranked ? "rank_correlation" : "correlation"]: pairs }) };
    const method = byId("method-choice").hidden ? "auto" : form.elements.method.value;
    const made = await post("/api/v1/designs", { problem, design: typed.design, n, seed, options: typed.options, method });
    if (made.id) location.assign(made.links.page);
    else if (asked === edits) showFaults([{ message: made.detail, field: made.field }]);
  }
  button.disabled = false;
  form.querySelector("[role=alert]:not([hidden])")?.scrollIntoView({ block: "center" });
});

const returned = ["reload", "back_forward"].includes(performance.getEntriesByType("navigation")[0]?.type);
const own = returned && JSON.parse(sessionStorage.getItem(`${DRAFT}?${location.search}`));
const latest = JSON.parse(sessionStorage.getItem(DRAFT));
// A link that names a design or a problem decides the settings, but keeps inputs that were typed.
const draft = own || (!location.search && latest);
const given = draft ? draft.problem : JSON.parse(form.dataset.problem) || (latest && !latest.untouched && latest.problem);
for (const control of settings()) control.value = draft?.values?.[control.name] ?? control.value;
setProblem(given || { inputs: Array.from({ length: form.dataset.inputs }, (_, at) => uniform(at + 1)) });
untouched = draft ? draft.untouched : !given;
sizeFollows = Boolean(draft?.sizeFollows);
showDesign();
