// Sorts and filters the table. Only a page of rows is in the document at a time, so a large suite stays quick.
"use strict";
(function () {
  const PAGE = 500;
  const body = /** @type {HTMLTableSectionElement} */ (document.querySelector("tbody"));
  const filter = /** @type {HTMLInputElement} */ (document.getElementById("filter"));
  const count = /** @type {HTMLElement} */ (document.getElementById("count"));
  const more = /** @type {HTMLElement} */ (document.getElementById("more"));
  const headings = Array.from(document.querySelectorAll("th"));
  const collator = new Intl.Collator(undefined, { numeric: true });
  const rows = Array.from(body.rows, (element) => {
    const cells = Array.from(element.cells, (cell) => cell.textContent || "");
    return { element, cells, text: cells.join(" ").toLowerCase() };
  });

  /** @param {number} limit */
  function show(limit) {
    const words = filter.value.toLowerCase().split(/\s+/);
    const matching = rows.filter((row) => words.every((word) => row.text.includes(word)));
    const page = document.createDocumentFragment();
    body.textContent = "";
    matching.slice(0, limit).forEach((row) => page.append(row.element));
    body.append(page);
    count.textContent = `${matching.length} of ${rows.length}`;
    more.hidden = matching.length <= limit;
  }

  /**
   * @param {HTMLTableCellElement} heading
   * @param {number} column
   */
  function sortBy(heading, column) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    /** @type {(a: string, b: string) => number} */
    const compare = heading.classList.contains("number") ? (a, b) => Number(a) - Number(b) : collator.compare;
    rows.sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    show(PAGE);
  }

  headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(heading, column)));
  filter.addEventListener("input", () => show(PAGE));
  more.addEventListener("click", () => show(body.rows.length + 4 * PAGE));
  show(PAGE);
})();
