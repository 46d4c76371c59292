// @ts-check
"use strict";

(() => {
  const input = /** @type {HTMLInputElement} */ (document.getElementById("search"));
  const count = /** @type {HTMLElement} */ (document.getElementById("count"));

  /** @typedef {{ element: HTMLElement, text: string, parent: Row | undefined }} Row */
  /** @type {{ element: HTMLElement, rows: Row[] }[] | undefined} */
  let sections;

  /**
   * A row is found by its own text, its section's heading and, for a value-level item, its variable's name.
   * @param {HTMLElement} section
   * @returns {Row[]}
   */
  function rowsOf(section) {
    const heading = section.querySelector("h2, h3")?.textContent ?? "";
    /** @type {Row | undefined} */
    let variable;
    return [.../** @type {NodeListOf<HTMLElement>} */ (section.querySelectorAll("tbody > tr"))].map((element) => {
      const parent = element.classList.contains("value") ? variable : undefined;
      const name = (parent?.element ?? element).firstElementChild?.textContent?.split(" ")[0] ?? "";
      const qualified = `${heading.split(" ")[0]}.${name}`;
      const row = { element, parent, text: `${heading} ${qualified} ${element.textContent}`.toLowerCase() };
      variable = parent ?? row;
      return row;
    });
  }

  /** @returns {void} */
  function search() {
    sections ??= [...document.querySelectorAll("section")].map((element) => ({ element, rows: rowsOf(element) }));
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    let found = 0;
    for (const { element, rows } of sections) {
      const matches = rows.filter((row) => words.every((word) => row.text.includes(word)));
      const shown = new Set(matches.flatMap((row) => [row, row.parent]));
      for (const row of rows) {
        if (row.element.hidden === shown.has(row)) row.element.hidden = !shown.has(row);
      }
      element.hidden = words.length > 0 && matches.length === 0;
      found += matches.length;
    }
    document.body.classList.toggle("searching", words.length > 0);
    count.textContent = words.length === 0 ? "" : `${found.toLocaleString("en")} ${found === 1 ? "match" : "matches"}`;
  }

  /** @returns {void} */
  function clear() {
    if (input.value === "") return;
    input.value = "";
    search();
  }

  input.addEventListener("input", () => {
    search();
    window.scrollTo(0, 0);
  });
  // A link may lead to something that the search has hidden.
  document.addEventListener("click", (event) => {
    if (event.target instanceof Element && event.target.closest("a[href^='#']")) clear();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") clear();
    if (event.key === "/" && event.target !== input) {
      event.preventDefault();
      input.focus();
    }
  });
})();
