// The form of a specification: one more condition on request.
const form = document.querySelector("#conditions");
const button = form?.querySelector("[data-add]");

if (button) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const rows = form.querySelectorAll(".condition");
    const last = rows[rows.length - 1];
    const added = last.cloneNode(true);
    added.setAttribute("aria-label", `Condition ${rows.length + 1}`);
    for (const limit of added.querySelectorAll("input")) limit.value = "";
    last.after(added);
    added.querySelector("select").focus();
  });
}
