// Small comforts for forms. Every form also works without them.
"use strict";

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener(
  "change",
  ({ target }) => {
    // One choice for a whole set of channels.
    if (target.matches("[data-sets-all]")) {
      for (const select of target.closest("tbody").querySelectorAll("select[name$='-use']")) {
        select.value = target.value;
      }
    }
    if (target.matches("[data-submits]")) target.form.requestSubmit();
    if (target.matches("input[type=file][data-limit]")) {
      const bytes = [...target.files].reduce((sum, file) => sum + file.size, 0);
      target.setCustomValidity(bytes > Number(target.dataset.limit) ? target.dataset.tooLarge : "");
      target.reportValidity();
    }
  },
  // Before htmx reads the form.
  true,
);

document.addEventListener("htmx:xhr:progress", ({ target, detail }) => {
  const bar = target.querySelector("progress.sending");
  if (!bar || !detail.lengthComputable) return;
  bar.hidden = false;
  bar.value = Math.max(bar.value, detail.loaded / detail.total);
});

// A part that htmx replaces keeps its folds open.
let openFolds = [];
document.addEventListener("htmx:beforeSwap", () => {
  openFolds = [...document.querySelectorAll("details[id][open]")].map((fold) => fold.id);
});
document.addEventListener("htmx:afterSwap", () => {
  for (const id of openFolds) document.getElementById(id)?.setAttribute("open", "");
});

for (const name of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(name, ({ target }) => {
    const notice = target.querySelector(".not-sent");
    if (notice) notice.hidden = false;
  });
}
