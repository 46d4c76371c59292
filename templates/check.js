// @ts-check
// Filters the summary and the findings, and lays the findings out a page at a time.
"use strict";

(() => {
  const PAGE_ROWS = 200;
  const form = document.querySelector("form");
  if (!form) return;

  /** @param {string} selector */
  const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
  /** @param {string} name */
  const control = (name) => /** @type {HTMLSelectElement | HTMLInputElement} */ (form.elements.namedItem(name));

  /** @type {{findings: number[][], texts: string[]}} */
  const data = JSON.parse(find("#data").textContent ?? "");
  const findings = data.findings.map((cells) => {
    const [severity, dataset, row, subject, variable, value, rule, message, hint] = cells.map((at) => data.texts[at]);
    return { severity, dataset, row, subject, variable, value, rule, message, hint };
  });
  const facets = /** @type {const} */ (["severity", "dataset", "variable", "rule"]);
  const summary = [.../** @type {HTMLTableSectionElement} */ (find("#summary tbody")).rows];
  const details = find("#details tbody");
  let matching = findings;

  /**
   * @param {string} tag
   * @param {string} className
   * @param {...(string | Node)} content
   */
  function element(tag, className, ...content) {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...content);
    return made;
  }

  function showMore() {
    const start = details.childElementCount;
    for (const it of matching.slice(start, start + PAGE_ROWS)) {
      const cells = [
        element("td", "", element("span", it.severity === "error" ? "badge bad" : "badge warn", it.severity)),
        element("td", "", it.dataset),
        element("td", "number", it.row),
        element("td", "subject", it.subject),
        element("td", "", it.variable),
        element("td", "", it.value && element("code", "", it.value)),
        element("td", "rule", it.rule),
        element("td", "", it.message, element("div", "muted", it.hint)),
      ];
      details.append(element("tr", "", ...cells));
    }
    const [shown, total] = [details.childElementCount, matching.length];
    find("#shown").textContent = `${shown.toLocaleString("en")} of ${total.toLocaleString("en")} shown`;
    find("#more").hidden = shown === total;
  }

  function filter() {
    const chosen = facets.filter((facet) => control(facet).value).map((facet) => ({ facet, value: control(facet).value }));
    const sought = control("search").value.trim().toLowerCase();
    matching = findings.filter(
      (it) =>
        chosen.every(({ facet, value }) => it[facet] === value) &&
        (!sought || [it.subject, it.value, it.message, it.hint].some((text) => text.toLowerCase().includes(sought))),
    );
    const found = new Set(sought ? matching.map((it) => [it.dataset, it.variable, it.rule].join()) : []);
    for (const row of summary) {
      const isFound = !sought || found.has([row.dataset.dataset, row.dataset.variable, row.dataset.rule].join());
      row.hidden = !isFound || !chosen.every(({ facet, value }) => row.dataset[facet] === value);
    }
    details.replaceChildren();
    showMore();
  }

  for (const facet of facets) {
    const values = new Set([...summary.map((row) => row.dataset[facet] ?? ""), ...findings.map((it) => it[facet])]);
    control(facet).append(...[...values].filter(Boolean).sort().map((value) => new Option(value, value)));
  }
  for (const row of summary) {
    row.querySelector("a")?.addEventListener("click", () => {
      for (const facet of facets) control(facet).value = facet === "severity" ? "" : (row.dataset[facet] ?? "");
      filter();
    });
  }
  form.addEventListener("input", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  // The controls are cleared only after this event.
  form.addEventListener("reset", () => setTimeout(filter));
  find("#more").addEventListener("click", showMore);
  filter();
})();
