// The index: switching between the tables, sorting and searching.
"use strict";

(() => {
  const search = document.getElementById("search");
  const gapsOnly = document.getElementById("gaps");
  const views = [...document.querySelectorAll("[data-view]")];
  const collator = new Intl.Collator("en", { numeric: true });
  let view = "functions";

  function names(row) {
    return [...row.querySelectorAll("td.text")].map((cell) => cell.textContent).join(" ");
  }

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/);
    const rows = [...document.querySelectorAll(`#${view} tbody tr`)];
    for (const row of rows) {
      const text = names(row).toLowerCase();
      const covered = Boolean(gapsOnly?.checked) && "covered" in row.dataset;
      row.hidden = covered || !words.every((word) => text.includes(word));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    const [part, whole] = [shown, rows.length].map((count) => count.toLocaleString("en"));
    document.getElementById("shown").textContent = `${part} of ${whole} shown`;
    document.getElementById("empty").hidden = shown > 0 || rows.length === 0;
  }

  function show(name) {
    view = name;
    for (const button of views) {
      button.setAttribute("aria-pressed", button.dataset.view === view);
      document.getElementById(button.dataset.view).hidden = button.dataset.view !== view;
    }
    filter();
  }

  // A row that has no number in the column comes last, in either direction.
  function sort(heading) {
    const numeric = heading.classList.contains("number");
    const before = heading.getAttribute("aria-sort");
    const ascending = before ? before === "descending" : !numeric;
    for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");

    const body = heading.closest("table").tBodies[0];
    const entries = [...body.rows].map((row) => {
      const cell = row.cells[heading.cellIndex];
      return { row, key: numeric ? cell?.dataset.value : cell.textContent };
    });
    const compare = numeric ? (a, b) => a - b : collator.compare;
    entries.sort((a, b) => {
      if (a.key === undefined || b.key === undefined) {
        return (a.key === undefined) - (b.key === undefined);
      }
      return (ascending ? 1 : -1) * compare(a.key, b.key);
    });
    body.replaceChildren();
    for (const { row } of entries) body.append(row);
  }

  for (const button of views) button.addEventListener("click", () => show(button.dataset.view));
  for (const heading of document.querySelectorAll("th")) {
    heading.addEventListener("click", () => sort(heading));
  }
  search.addEventListener("input", filter);
  gapsOnly?.addEventListener("change", filter);
  addEventListener("pageshow", filter); // going back restores the fields, with no input event
  addEventListener("keydown", (event) => {
    if (event.key === "/" && event.target !== search && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      search.focus();
    }
  });
  show(view);
})();
