// What every page may have: uploads, progress, parts that load later, and dependent form fields.
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const UNREACHABLE = "The server cannot be reached. Check the connection, then try again.";

const parsed = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

// Upload, preview and result follow each other in one document, since plotly.js takes half a
// second to start. Each still has its own address, and loads whole from there.
async function showPage(address, html, remember = "pushState") {
  await parsed;
  const page = new DOMParser().parseFromString(html, "text/html");
  const main = page.querySelector("main");
  setAddress(address, remember);
  document.title = page.title;
  document.querySelector("main").replaceWith(main);
  main.tabIndex = -1;
  main.focus();
  scrollTo(0, 0);
  window.charts.ready = window.charts.drawAll(main);
  setUpAll();
}
// Back and Forward may have changed the address before this script has started.
const loaded = new URL(performance.getEntriesByType("navigation")[0]?.name ?? location);
let shown = loaded.pathname + loaded.search;
const followAddress = () => shown !== location.pathname + location.search && location.reload();
addEventListener("popstate", followAddress);
followAddress();

function setAddress(address, remember = "replaceState") {
  history[remember](null, "", address);
  shown = location.pathname + location.search;
}

// Bring an error into view: beside the control of its field, or else where it stands.
function reveal(error) {
  const { field } = error.dataset;
  const form = error.closest("form");
  const ofField = ({ name, dataset }) =>
    [name, ...(dataset.fields ?? "").split(" ")].includes(field) || name === `${form.elements.namedItem("method")?.value}.${field}`;
  const cause = field && form && [...form.querySelectorAll("[name]:not([type=hidden]), [data-fields]")].find(ofField);
  if (cause) {
    (cause.closest(".field, p.actions") ?? cause).after(error);
    if (cause.name) cause.setAttribute("aria-invalid", "true");
  }
  for (let fold = error; (fold = fold.parentElement.closest("details")); ) fold.open = true;
  if (cause?.name) cause.focus({ preventScroll: true });
  const { top, bottom } = error.getBoundingClientRect();
  if (top < 0 || bottom > innerHeight) error.scrollIntoView({ block: "center" });
}

// Send a form without leaving it, so that a refusal keeps all that was entered. `follow` is given
// the answer, unless that is an error, which then stands in the form.
async function send(form, button, follow) {
  const action = button?.getAttribute("formaction") ?? form.getAttribute("action");
  const body = new URLSearchParams(new FormData(form, button));
  for (const old of form.querySelectorAll(".error[data-field]")) old.remove();
  for (const control of form.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  if (button) button.disabled = true;
  let refusal = { detail: UNREACHABLE };
  try {
    const response = await fetch(action, { method: "POST", body });
    if (response.ok) return await follow(response);
    refusal = await response.json();
  } catch {
    // The refusal is that the server gave no answer of its own.
  } finally {
    if (button) button.disabled = false;
  }
  const error = Object.assign(document.createElement("p"), { className: "notice error", textContent: refusal.detail });
  error.setAttribute("role", "alert");
  error.dataset.field = refusal.field ?? "";
  (button?.closest("form .understood") ?? button ?? form.lastElementChild).after(error);
  reveal(error);
}

// These forms answer with another page's address, or with a refusal.
const ACTIONS = /\/(examples\/[^/]+|results\/[^/]+\/(event|mend)|items\/[^/]+\/(rename|cancel|delete))$/;
addEventListener("submit", (event) => {
  const form = event.target;
  const { pathname } = new URL(form.getAttribute("action") ?? "", location);
  if (event.defaultPrevented || form.getAttribute("method") !== "post" || !ACTIONS.test(pathname)) return;
  event.preventDefault();
  send(form, event.submitter, (response) => location.assign(response.url));
});

// A menu closes when something else is clicked, and on Escape.
addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(target) && !target.closest("a");
});
addEventListener("keydown", ({ key }) => key === "Escape" && document.querySelector(".menu[open] > summary")?.click());

// 0.3.0 had these parts of a result on one page.
const MOVED = { "#simdec": "scenarios", "#limit": "limits", "#all-outputs": "outputs", "#sweep": "indices", "#methods-paragraph": "method" };
if (MOVED[location.hash] && /\/results\/[^/]+$/.test(location.pathname)) {
  location.replace(`${location.pathname}/${MOVED[location.hash]}${location.search}`);
}

// On a phone the views are one line that scrolls.
function showCurrentView(link) {
  link.parentElement.scrollLeft = link.offsetLeft - (link.parentElement.clientWidth - link.clientWidth) / 2;
}

function setUpUpload(form) {
  const zone = form.querySelector(".drop");
  const input = zone.querySelector("input");
  const bar = form.querySelector("progress");
  const error = form.querySelector(".error");
  const button = form.querySelector("button");
  let request;
  const show = (message, busy) => {
    error.textContent = message;
    error.hidden = !message;
    bar.hidden = !busy;
    button.disabled = busy;
    if (message) reveal(error);
  };
  // Choosing a file is enough, unless further files are being added.
  const chosen = () => input.files.length && !form.querySelector("details[open]") && form.requestSubmit();

  input.addEventListener("change", chosen);
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    input.files = event.dataTransfer.files;
    chosen();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    request?.abort(); // or a slow earlier file would take the place of this one
    const body = new FormData(form);
    const size = [...body.values()].reduce((sum, value) => sum + (value.size ?? 0), 0) / 2 ** 20;
    if (size > form.dataset.limit) {
      show(`That is ${Math.ceil(size)} MB, and this server takes ${+form.dataset.limit} MB. Send fewer runs or columns.`, false);
      return;
    }
    request = new XMLHttpRequest(); // fetch cannot report the progress of an upload
    request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
    request.onerror = () => show(UNREACHABLE, false);
    request.onload = () => {
      if (request.status < 400) showPage(request.responseURL, request.response);
      else if (request.getResponseHeader("content-type")?.includes("json")) show(JSON.parse(request.response).detail, false);
      else show(`The upload was refused with status ${request.status}.`, false);
    };
    show("", true);
    request.open("POST", form.action);
    request.send(body);
  });
}

async function followProgress(element) {
  const [bar, status] = [element.querySelector("progress"), element.querySelector("[role=status]")];
  for (let wait = 60; ; wait = Math.min(wait * 1.15, 1000)) {
    await pause(wait);
    try {
      const response = await fetch(element.dataset.progress);
      if (response.status >= 500) throw new Error();
      const job = response.ok && !response.redirected ? await response.json() : {};
      if (!["queued", "running"].includes(job.status)) return location.reload();
      bar.value = job.progress;
      status.textContent = job.status === "queued" ? "Waiting for a free worker." : "Working.";
    } catch {
      status.textContent = "The server cannot be reached. The work goes on when it is back.";
    }
  }
}

let scrolled = false;
for (const type of ["wheel", "touchmove", "keydown", "pointerdown"]) addEventListener(type, () => (scrolled = true));

function offerRetry(element, address, message) {
  const notice = element.firstElementChild;
  const button = Object.assign(document.createElement("button"), { type: "button", className: "link", textContent: "Try again" });
  button.addEventListener("click", () => {
    notice.textContent = "Trying again…";
    element.dataset.fetch = address;
    loadPart(element);
  });
  notice.replaceChildren(`${message} `, button);
}

async function loadPart(element) {
  await parsed;
  await window.charts.ready;
  const address = element.dataset.fetch;
  try {
    let response;
    do response = await fetch(address);
    while (response.status === 202);
    if (response.redirected) return location.reload();
    if (response.ok) {
      element.innerHTML = await response.text(); // the server's own, escaped, markup
      await window.charts.drawAll(element);
      // Parts that arrive late push down the place that the address points to.
      if (location.hash && !scrolled) document.getElementById(location.hash.slice(1))?.scrollIntoView();
    } else {
      offerRetry(element, address, `These charts could not be made. ${(await response.json()).detail}`);
    }
  } catch {
    offerRetry(element, address, UNREACHABLE);
  }
  delete element.dataset.fetch;
}

// After Back, a browser restores the choice once the scripts have run, and fires no "change".
function showByChoice(select, show) {
  select.addEventListener("change", show);
  addEventListener("pageshow", show);
  show();
}

function setUpSwitch(select) {
  const show = () => {
    for (const part of select.form.querySelectorAll("[data-case]")) part.hidden = part.dataset.case !== select.value;
  };
  showByChoice(select, show);
}

function setUpEvent(select) {
  const limit = select.form.elements.limit;
  const show = () => {
    limit.required = ["above", "below"].includes(select.value);
    limit.parentElement.hidden = !limit.required;
  };
  showByChoice(select, show);
}

const roleSelects = () => [...document.querySelectorAll("select[name=role]")];
const cellOf = (select, selector) => select.closest("tr").querySelector(selector);
const columnOf = (select) => cellOf(select, "[data-title]")?.textContent ?? cellOf(select, "[name=column]").value;

// Without a header, columns are named by their roles, as `names_in_results` names them.
function numberColumns(selects) {
  const [inputs, outputs] = [/input|time/, /output/].map((role) => selects.filter(({ value }) => role.test(value)));
  const given = (select) => cellOf(select, "[name=column]").value;
  const unnamed = outputs.every((select) => given(select).startsWith("column "));
  for (const select of selects) {
    let name = given(select);
    if (inputs.includes(select)) name = `x${inputs.indexOf(select) + 1}`;
    else if (unnamed && outputs.includes(select)) name = outputs.length > 1 ? `y${outputs.indexOf(select) + 1}` : "y";
    cellOf(select, "[data-title]").textContent = name;
    select.ariaLabel = `Role of ${name}`;
  }
}

// The sentence that says what was understood, as preview.html first writes it.
function describeRoles() {
  const selects = roleSelects();
  if (document.querySelector("[data-numbered]")) numberColumns(selects);
  for (const part of document.querySelectorAll("[data-role]")) {
    const { role } = part.dataset;
    const names = selects.filter(({ value }) => value === role).map(columnOf);
    const [count, list] = ["b", ".names"].map((selector) => part.querySelector(selector));
    if (count) count.textContent = `${names.length.toLocaleString("en")} ${role}${names.length === 1 ? "" : "s"}`;
    let few = (names.length > 4 ? [names[0], names[1], "…", names.at(-1)] : names).join(names.join("").includes(",") ? "; " : ", ");
    if (role === "input" && few.length > 50) few = "";
    list.textContent = count && few ? ` (${few})` : few;
    part.hidden = !count && !few;
  }
  const changed = selects.some(({ value, dataset }) => value !== dataset.proposed);
  for (const part of document.querySelectorAll("[data-as-proposed]")) part.hidden = changed;
  for (const answer of document.querySelectorAll("[data-column]")) answer.checked = askedAbout(answer).every(({ value }) => value === answer.value);
}

// The role controls of the columns that an answer to one of the preview's questions is about.
function askedAbout(answer) {
  const selects = roleSelects();
  return answer.dataset.column.split(" ").map((at) => selects[at]);
}

// The preview's address for all that its form holds. web/choices.py reads it.
function addressOf(form, button) {
  const query = new URLSearchParams();
  for (const [name, value] of new FormData(form, button)) {
    if (value && !/^(column|role|doubt-\d+)$/.test(name) && `${name}=${value}` !== "method=auto") query.append(name, value);
  }
  const marks = { input: "i", output: "o", time: "t", ignore: "x" };
  const roles = roleSelects().map(({ value, dataset }) => (value === dataset.proposed ? "-" : marks[value])).join("");
  // Another sheet has other columns.
  const sameSheet = form.querySelector("select[name=sheet]")?.selectedOptions[0].defaultSelected ?? true;
  if (/\w/.test(roles) && sameSheet) query.set("roles", roles.replace(/(.)\1{2,}/g, (run, mark) => mark + run.length));
  return form.dataset.address + (String(query) && `?${query}`);
}

// The address follows every edit, so Back, reload and a copied link all give this page as it is.
function setUpPreview(form) {
  const remember = ({ target }) => {
    if (target.matches("[data-column]")) for (const select of askedAbout(target)) select.value = target.value;
    describeRoles();
    setAddress(addressOf(form));
  };
  if (form.querySelector("[data-numbered]")) describeRoles();
  form.addEventListener("input", remember);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const button = event.submitter;
    if (button?.formMethod === "get") {
      setAddress(addressOf(form, button));
      return location.reload();
    }
    setAddress(addressOf(form));
    send(form, button, async (response) => {
      // A refused analysis comes back as this page, with the error.
      const refused = !new URL(response.url).pathname.includes("/results/");
      await showPage(refused ? location.href : response.url, await response.text(), refused ? "replaceState" : "pushState");
    });
  });
  for (const answers of form.querySelectorAll(".answers")) answers.hidden = false;
}

// Only * and ? are special in a pattern, and text without them is looked for anywhere in the name.
function namePattern(text) {
  const source = text.replace(/[.+^${}()|[\]\\]/g, "\\$&").replace(/\*+/g, ".*").replaceAll("?", ".");
  return new RegExp(/[*?]/.test(text) ? `^${source}$` : source);
}

function setUpManyRoles(panel) {
  const set = () => {
    const [from, to] = ["from", "to"].map((end) => panel.querySelector(`[data-${end}]`).valueAsNumber);
    const pattern = namePattern(panel.querySelector("[data-pattern]").value.trim());
    for (const select of roleSelects().slice(Math.max(from - 1, 0), to || undefined)) {
      if (pattern.test(columnOf(select))) select.value = panel.querySelector("select").value;
    }
    panel.dispatchEvent(new Event("input", { bubbles: true }));
  };
  panel.querySelector("button").addEventListener("click", set);
  panel.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input")) return;
    event.preventDefault(); // or it would start the analysis
    set();
  });
}

// A comma cannot be both the separator and the decimal mark.
function setUpMarks(form) {
  const { separator, decimal } = form.elements;
  form.addEventListener("change", ({ target }) => {
    if (separator.value !== decimal.value) return;
    if (target === decimal) separator.value = "semicolon";
    else decimal.value = "point";
  });
}

function setUpAll() {
  for (const [selector, setUp] of [
    ["form.upload", setUpUpload],
    ["#analysis", setUpPreview],
    [".views [aria-current]", showCurrentView],
    ["[data-progress]", followProgress],
    ["[data-fetch]", loadPart],
    ["select[data-switch]", setUpSwitch],
    ["select[name=event]", setUpEvent],
    ["#many-roles", setUpManyRoles],
    ["#design-download", setUpMarks],
    [".error[role=alert]:not([hidden])", reveal],
  ]) {
    document.querySelectorAll(selector).forEach(setUp);
  }
}
setUpAll();
