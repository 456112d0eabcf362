// The What-if form. Each input stays as it is, gets another distribution, or is fixed at a value.
const form = document.getElementById("what-if");
const readers = new Map();

// The density and the faults of an entry, from the server. Only the latest answer is shown.
function checking(editor) {
  let latest = 0;
  return async () => {
    if (!form.dataset.check) return;
    const own = ++latest;
    const request = { method: "POST", body: JSON.stringify(editor.read()), headers: { "Content-Type": "application/json" } };
    const preview = await fetch(form.dataset.check, request).then((response) => response.json()).catch(() => ({}));
    if (own === latest) editor.show(preview);
  };
}

function setUpInput(row) {
  const changed = JSON.parse(row.dataset.changed);
  const fixed = row.querySelector(".fixed");
  const value = fixed.querySelector("input, select");
  const wasFixed = changed && "value" in changed;
  let editor;
  const choose = (mode) => {
    if (mode === "distribution" && !editor) {
      editor = new window.InputEditor(changed && !wasFixed ? changed : JSON.parse(row.dataset.entry));
      row.append(editor.element);
      const check = checking(editor);
      editor.element.addEventListener("input", check);
      check();
    }
    if (editor) editor.element.hidden = mode !== "distribution";
    fixed.hidden = mode !== "value";
    for (const button of row.querySelectorAll("[data-mode]")) button.hidden = button.dataset.mode === mode;
    if (!mode) readers.delete(row);
    else readers.set(row, () => ({ ...(mode === "value" ? { value: value.value } : editor.read()), name: row.dataset.name }));
  };
  row.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-mode]")) return;
    choose(target.dataset.mode);
    const first = { distribution: ".parameters input", value: ".fixed :is(input, select)", "": "[data-mode]" };
    row.querySelector(first[target.dataset.mode])?.focus();
  });
  if (wasFixed) value.value = changed.value;
  choose(wasFixed ? "value" : changed ? "distribution" : "");
}

const changes = () => JSON.stringify({ inputs: [...readers.values()].map((read) => read()) });

form.querySelectorAll("li[data-name]").forEach(setUpInput);
form.addEventListener("submit", (event) => {
  form.elements.changes.value = changes();
  if (readers.size) return;
  event.preventDefault();
  Object.assign(form.querySelector(".error"), { textContent: "First change an input, or give it one value.", hidden: false });
});
// The same changes are tried on another output.
document.querySelector(".views form")?.addEventListener("formdata", ({ formData }) => readers.size && formData.set("changes", changes()));
