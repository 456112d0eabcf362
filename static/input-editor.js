// The editor of one input's distribution. It gathers text and shows what the server makes of it:
//   const editor = new window.InputEditor(entry);  parent.append(editor.element);
//   on "input": editor.show(the answer of POST /sampler/input to editor.read());
// An entry is in the problem format, with every value as text (`editable` in pages/input_editor.py).
const template = document.getElementById("input-editor");
const choices = new Map(Object.entries(JSON.parse(template.dataset.choices)));
const TRUNCATION = ["truncate_low", "truncate_high"];
const LISTS = ["values", "weights"];
const LABELS = ["name", "distribution", "group"];
const PLACEHOLDERS = { weights: "equal", truncate_low: "none", truncate_high: "none", tolerance: "e.g. 5%", confidence: "e.g. 90%" };
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

window.InputEditor = class {
  // Whatever was typed, also under another distribution, so that changing back loses nothing.
  #typed = {};

  constructor(entry) {
    this.element = template.content.firstElementChild.cloneNode(true);
    const [family, statement] = this.element.querySelectorAll("select");
    Object.assign(this, { family, statement });
    // A distribution that is unknown stays as it was written, so that its error can be seen.
    const names = new Set([...choices.keys(), entry.distribution ?? ""]);
    family.append(...[...names].map((name) => new Option(name)));
    family.value = entry.distribution ?? "";
    this.field("name").value = entry.name;
    this.field("group").value = entry.group ?? "";
    this.#typed = { ...entry };
    this.#showStatements(entry);
    this.#showParameters(Object.keys(entry).filter((key) => !LABELS.includes(key)));
    family.addEventListener("input", () => {
      const before = this.read();
      this.#showStatements(before);
      this.#restate(before);
    });
    statement.addEventListener("input", () => this.#restate(this.read()));
    this.element.querySelector(".truncate").addEventListener("click", () => {
      this.#restate(this.read(), TRUNCATION);
      this.field(TRUNCATION[0]).focus();
    });
  }

  field(key) {
    return this.element.querySelector(`[data-key="${CSS.escape(key)}"]`);
  }

  read() {
    const entry = { name: "", distribution: this.family.value };
    for (const input of this.element.querySelectorAll("input[data-key]")) {
      if (input.value.trim()) entry[input.dataset.key] = input.value.trim();
    }
    const [p, x, q, y] = [...this.element.querySelectorAll("[data-quantile]")].map((input) => input.value.trim());
    if (p !== undefined) entry.quantiles = { [p]: x, [p === q ? `${q} ` : q]: y };
    return entry;
  }

  show({ x = [], y = [], discrete, summary = "", fault }) {
    const points = x.map((value, at) => [3 + 94 * value, 29 - 27 * y[at]]);
    const path = discrete ? points.map(([a, b]) => `M${a} 29V${b}`).join("") : `M3 29L${points.join("L")}L97 29Z`;
    this.element.querySelector("path").setAttribute("d", points.length ? path : "");
    Object.assign(this.element.querySelector(".summary"), { textContent: summary, hidden: Boolean(fault) });
    for (const control of this.element.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
    const alert = this.element.querySelector(".fault");
    alert.hidden = !fault;
    alert.textContent = fault?.message ?? "";
    if (!fault) return;
    const key = fault.field.split(".").slice(2).join(".") || "name";
    const control = this.field(key);
    for (const wrong of control ? [control] : this.element.querySelectorAll("[data-quantile]")) wrong.setAttribute("aria-invalid", "true");
    for (const reading of (control && fault.readings) || []) {
      const button = make("button", { type: "button", textContent: reading });
      button.addEventListener("click", () => {
        control.value = reading;
        control.dispatchEvent(new Event("input", { bubbles: true }));
        control.focus();
      });
      alert.append(button);
    }
  }

  get #statements() {
    return choices.get(this.family.value)?.statements ?? [{ title: "", keys: [], defaults: {} }];
  }

  // The statement that shares the most fields with the entry is chosen.
  #showStatements(entry) {
    const shared = this.#statements.map(({ keys }) => keys.filter((key) => key in entry).length);
    this.statement.replaceChildren(...this.#statements.map(({ title }) => new Option(title)));
    this.statement.selectedIndex = shared.indexOf(Math.max(...shared));
  }

  #restate(before, truncation = TRUNCATION.filter((key) => key in before)) {
    for (const input of this.element.querySelectorAll(".parameters [data-key]")) delete this.#typed[input.dataset.key];
    Object.assign(this.#typed, before);
    this.#showParameters(choices.get(this.family.value)?.discrete ? [] : truncation);
  }

  // `further` fields are shown beside those of the statement.
  #showParameters(further) {
    const { keys, defaults } = this.#statements[this.statement.selectedIndex];
    const truncated = further.some((key) => TRUNCATION.includes(key));
    const box = this.element.querySelector(".parameters");
    const add = (title, data, value, placeholder = "") => {
      const label = make("label", { className: LISTS.includes(data.key) ? "field list" : "field" });
      const input = make("input", { value, placeholder });
      Object.assign(input.dataset, data);
      label.append(make("span", { textContent: title }), input);
      box.append(label);
    };
    box.replaceChildren();
    for (const key of new Set([...keys, ...(truncated ? TRUNCATION : []), ...further])) {
      const typed = this.#typed[key];
      if (key === "quantiles" && typeof typed !== "string") {
        for (const [p, x] of Object.entries(typed ?? { "5%": "", "95%": "" })) {
          add("quantile", { quantile: "p" }, p.trim());
          add("value", { quantile: "x" }, x);
        }
      } else {
        add(key.replace("_", " ") + (LISTS.includes(key) ? " (with ; between)" : ""), { key }, typed ?? "", defaults[key] ?? PLACEHOLDERS[key]);
      }
    }
    this.element.querySelector(".truncate").hidden = truncated || choices.get(this.family.value)?.discrete !== false;
  }
};
