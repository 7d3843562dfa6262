// Runs before the first paint. Follows the system until the toggle says otherwise, and again once they agree.
(() => {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (system.matches ? "dark" : "light");
  const apply = () => {
    const root = document.documentElement;
    root.dataset.theme = localStorage.getItem("theme") ?? systemTheme();
    root.classList.toggle("dark-mode", root.dataset.theme === "dark"); // Swagger UI's name for it, on /docs
  };

  apply();
  system.addEventListener("change", apply);
  document.addEventListener("click", (event) => {
    if (!event.target.closest("#theme")) return;
    const wanted = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    if (wanted === systemTheme()) localStorage.removeItem("theme");
    else localStorage.setItem("theme", wanted);
    apply();
  });
})();
