// Confirmations, printing, and focus on the first field that was refused.
document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("[data-no-submit]")) event.preventDefault();
});

document.querySelector("[aria-invalid=true]")?.focus();

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) print();
});
