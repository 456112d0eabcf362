// The Explore view. The server predicts; this draws its curves, and keeps the point in the address.
const form = document.getElementById("explore");
const MARGIN = { left: 52, right: 8, top: 6, bottom: 18 };
const STEPS = 200;
let state;

const short = (number) => (Math.abs(number) >= 1e6 || (number && Math.abs(number) < 1e-3) ? number.toPrecision(2) : String(+number.toPrecision(4)));
const controlOf = (panel) => form.elements[`x${panel.dataset.input}`];
const curveOf = (panel) => state.curves.find(({ input }) => input === +panel.dataset.input);
const valueOf = (control) => (control.options ? control.selectedIndex : control.valueAsNumber);

// The place of a value along an input, from 0 to 1, and back. Levels are evenly spaced.
function axisOf(scale, x) {
  const [first, last] = [x[0], x.at(-1)];
  if (scale === "levels") {
    const nearest = (value) => x.reduce((best, level, at) => (Math.abs(level - value) < Math.abs(x[best] - value) ? at : best), 0);
    return { place: (value) => nearest(value) / (x.length - 1 || 1), value: (place) => x[Math.round(place * (x.length - 1))] };
  }
  if (scale === "log") {
    return { place: (value) => Math.log(value / first) / Math.log(last / first), value: (place) => +(first * (last / first) ** place).toPrecision(3) };
  }
  const unit = 10 ** Math.floor(Math.log10((last - first) / STEPS));
  return { place: (value) => (value - first) / (last - first), value: (place) => +(Math.round((first + place * (last - first)) / unit) * unit).toPrecision(14) };
}

function add(svg, tag, attributes, textContent = "") {
  const element = Object.assign(document.createElementNS(svg.namespaceURI, tag), { textContent });
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  svg.append(element);
}

// `here` is the present point, as [x, y]. `ends` are the texts at the two ends of the x axis.
function draw(svg, curve, scale, [bottom, top], here, ends) {
  const { width, height } = svg.getBoundingClientRect();
  const { place } = axisOf(scale, curve.x);
  const [right, floor] = [width - MARGIN.right, height - MARGIN.bottom];
  const across = (value) => MARGIN.left + Math.min(Math.max(place(value) || 0, 0), 1) * (right - MARGIN.left);
  const up = (value) => floor - ((value - bottom) / (top - bottom || 1)) * (floor - MARGIN.top);
  const rows = curve.x.map((_, at) => at).filter((at) => curve.low[at] !== null && curve.high[at] !== null);
  const point = (part) => (at) => `${across(curve.x[at])} ${up(curve[part][at])}`;
  const path = (name, d) => d && add(svg, "path", { class: name, d });
  svg.replaceChildren();
  const step = 10 ** Math.floor(Math.log10((top - bottom) / 3 || 1));
  const gap = [1, 2, 5, 10].map((times) => times * step).find((size) => (top - bottom) / size <= 4.5) ?? step;
  for (let k = Math.ceil(bottom / gap), drawn = 0; k * gap <= top && drawn++ < 6; k++) {
    path("grid", `M${MARGIN.left} ${up(k * gap)}H${right}`);
    add(svg, "text", { x: MARGIN.left - 8, y: up(k * gap) + 4, "text-anchor": "end" }, short(k * gap));
  }
  add(svg, "text", { x: MARGIN.left, y: height - 3 }, ends[0]);
  add(svg, "text", { x: right, y: height - 3, "text-anchor": "end" }, ends[1]);
  if (scale === "levels") {
    path("whisker", rows.map((at) => `M${point("low")(at)}L${point("high")(at)}`).join(""));
    path("level", rows.map((at) => `M${point("values")(at)}h0`).join(""));
  } else if (rows.length) {
    path("band", `M${[...rows.map(point("low")), ...[...rows].reverse().map(point("high"))].join("L")}Z`);
    for (const guess of [false, true]) {
      const pieces = rows.slice(1).map((at, k) => [rows[k], at]).filter((pair) => pair.some((at) => curve.outside?.[at]) === guess);
      path(guess ? "guess" : "", pieces.map((pair) => `M${pair.map(point("values")).join("L")}`).join(""));
    }
  }
  if (here.every(Number.isFinite) && Math.abs(place(here[0]) - 0.5) < 0.52) path("here", `M${across(here[0])} ${up(here[1])}h0`);
}

const extent = (numbers) => [Math.min, Math.max].map((end) => end(...numbers.filter(Number.isFinite)));

function drawPanel(panel, prediction = state.prediction.value) {
  const [curve, control] = [curveOf(panel), controlOf(panel)];
  // All curves share one scale, which holds the runs' outputs, so that it seldom moves.
  const range = extent([...state.range, ...state.curves.flatMap(({ values }) => values), state.prediction.low, state.prediction.high]);
  const ends = [curve.x[0], curve.x.at(-1)].map((value) => (control.options ? control.options[value].text.slice(0, 16) : short(value)));
  draw(panel.querySelector("svg"), curve, panel.dataset.scale, range, [valueOf(control), prediction], ends);
}

function show() {
  for (const part of document.querySelectorAll("[data-part]")) part.textContent = state[part.dataset.part];
  form.querySelector("[data-part=outside]").hidden = !state.outside;
  for (const panel of form.querySelectorAll("[data-input]")) drawPanel(panel);
  const { series } = state;
  if (!series) return;
  const ends = [series.x[0], series.x.at(-1)].map(short);
  draw(form.querySelector("[data-series] svg"), series, "linear", extent([...series.low, ...series.high]), [series.at, state.prediction.value], ends);
}

const controls = () => [...form.querySelectorAll("[data-typical]")];
const isTypical = ({ value, dataset, options }) => (options ? value === dataset.typical : value === "" || +value === +dataset.typical);

function query() {
  const moved = controls().filter((control) => !isTypical(control));
  form.querySelector("[data-reset]").disabled = !moved.length;
  return new URLSearchParams([["output", form.elements.output.value], ...moved.map(({ name, value }) => [name, value])]);
}

// One request at a time, always for the latest point.
let [asking, stale, remembering] = [false, false];
async function follow() {
  clearTimeout(remembering);
  remembering = setTimeout(() => history.replaceState(null, "", `?${query()}`), 150); // Safari limits the rate
  stale = true;
  if (asking) return;
  for (asking = true; stale; ) {
    stale = false;
    let answer = { detail: "The server cannot be reached, or you were signed out. Load the page again." };
    try {
      answer = await (await fetch(`${form.dataset.source}?${query()}`, { headers: { Accept: "application/json" } })).json();
    } catch {
      // The answer is that there is none.
    }
    state = answer.curves ? answer : { ...state, value: "unknown", interval: "", outside: answer.detail, prediction: {} };
    show();
  }
  asking = false;
}

function setUpSlider(panel) {
  const [slider, control, { x }] = [panel.querySelector("[type=range]"), controlOf(panel), curveOf(panel)];
  const axis = axisOf(panel.dataset.scale, x);
  const whole = "whole" in panel.dataset;
  const steps = panel.dataset.scale === "levels" ? x.length - 1 : whole ? Math.min(STEPS, x.at(-1) - x[0]) : STEPS;
  const sync = () => {
    slider.value = axis.place(valueOf(control)) * steps;
    slider.setAttribute("aria-valuetext", control.value);
  };
  Object.assign(slider, { max: steps, hidden: false });
  sync();
  control.addEventListener("input", sync);
  slider.addEventListener("input", () => {
    const value = Math.min(Math.max(axis.value(slider.value / steps), x[0]), x.at(-1));
    if (control.options) control.selectedIndex = value;
    else control.value = whole ? Math.round(value) : value;
    slider.setAttribute("aria-valuetext", control.value);
    // An input's own curve stays as it is, so its point can move before the server answers.
    const { values } = curveOf(panel);
    const after = Math.max(x.findIndex((known) => known >= value), 1);
    drawPanel(panel, values[after - 1] + ((values[after] - values[after - 1]) * (value - x[after - 1])) / (x[after] - x[after - 1]));
  });
}

async function predictRows(event) {
  event.preventDefault();
  const [upload, status] = [event.target, document.getElementById("new-rows-status")];
  const say = (text, failed) => Object.assign(status, { textContent: text, className: failed ? "notice error" : "hint" });
  say("Predicting…");
  try {
    const response = await fetch(upload.action, { method: "POST", body: new FormData(upload) });
    if (!response.ok) return say((await response.json()).detail, true);
    const download = `${upload.elements.file.files[0].name.replace(/\.[^.]*$/, "")}-predictions.csv`;
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(await response.blob()), download }).click();
    say(`Saved as ${download}. Its last column is true where no run comes near.`);
  } catch {
    say("The server cannot be reached. Check the connection, then try again.", true);
  }
}

if (form) {
  state = JSON.parse(form.dataset.state);
  form.querySelectorAll("[data-input]").forEach(setUpSlider);
  form.addEventListener("input", follow);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.querySelector("[data-reset]").addEventListener("click", () => {
    for (const control of controls()) {
      control.value = control.dataset.typical;
      control.dispatchEvent(new Event("input", { bubbles: true }));
    }
  });
  // Another output is shown at the same point.
  document.querySelector(".views form")?.addEventListener("formdata", ({ formData }) => {
    for (const [name, value] of [...query()].slice(1)) formData.set(name, value);
  });
  document.getElementById("new-rows")?.addEventListener("submit", predictRows);
  new ResizeObserver(show).observe(form);
  query();
}
