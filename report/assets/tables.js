// Sorting, filtering and folding of tables. Cells are only ever read as text.
"use strict";
(() => {
  const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

  // Empty cells come last in both directions.
  function compare(first, second, direction) {
    if (!first.textContent || !second.textContent) return !first.textContent - !second.textContent;
    if ("key" in first.dataset) return direction * (first.dataset.key - second.dataset.key);
    return direction * collator.compare(first.textContent, second.textContent);
  }

  function enliven(panel) {
    const body = panel.querySelector("tbody");
    const headers = [...panel.querySelectorAll("th")];
    const original = [...body.rows];
    const textOf = (row) => [...row.cells].map((cell) => cell.textContent).join("\n").toLowerCase();
    const texts = new Map(original.map((row) => [row, textOf(row)]));
    const filter = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter the table" });
    const count = element("span", { className: "count", ariaLive: "polite" });
    const unfold = element("button", { type: "button", className: "unfold" });
    const foldAt = panel.classList.contains("main") ? 15 : 8;
    // Folding away two or three rows would save nothing.
    const shown = original.length > foldAt + 3 ? foldAt : original.length;
    let isFolded = true;

    function refresh() {
      const wanted = filter.value.toLowerCase().split(/\s+/);
      let matching = 0;
      for (const row of body.rows) {
        row.hidden = !wanted.every((word) => texts.get(row).includes(word));
        matching += !row.hidden;
        row.classList.toggle("folded", isFolded && !row.hidden && matching > shown);
      }
      count.textContent = matching < original.length ? `${matching} of ${original.length} rows match` : "";
      unfold.hidden = matching <= shown;
      unfold.textContent = isFolded ? `Show all ${matching} rows` : `Show the first ${shown}`;
      unfold.dataset.printed = isFolded ? `The first ${shown} of ${matching} rows.` : "";
    }

    // A click sorts upward, the next downward, and the third brings back the order of urgency.
    function sortBy(column) {
      const next = { ascending: "descending", descending: null }[headers[column].ariaSort];
      const order = next === undefined ? "ascending" : next;
      headers.forEach((header, place) => (header.ariaSort = place === column ? order : null));
      const direction = order === "ascending" ? 1 : -1;
      const rows = [...original];
      if (order) rows.sort((first, second) => compare(first.cells[column], second.cells[column], direction));
      body.append(...rows);
      refresh();
    }

    headers.forEach((header, column) => {
      const button = element("button", { type: "button", textContent: header.textContent });
      button.addEventListener("click", () => sortBy(column));
      header.replaceChildren(button);
      // On a phone a row is stacked, and each cell shows its own header.
      for (const row of original) row.cells[column].dataset.label = button.textContent;
    });
    filter.addEventListener("input", refresh);
    unfold.addEventListener("click", () => {
      isFolded = !isFolded;
      refresh();
    });
    if (original.length > 2) panel.querySelector(".bar").append(count, filter);
    panel.querySelector(".scroll").after(unfold);
    refresh();
  }

  document.querySelectorAll(".panel").forEach(enliven);
})();
