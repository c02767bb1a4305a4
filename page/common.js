// What both pages use. Text reaches the document only as text nodes.
"use strict";
/* exported pageData, fill, button, counted, termList, stateView, table, developmentView, endingView, pageHeader */

/** @returns {unknown} */
function pageData() {
  return JSON.parse(document.getElementById("data")?.textContent ?? "null");
}

/**
 * Replaces what an element holds.
 * @param {Element} parent
 * @param {...Content} content
 * @returns {void}
 */
function fill(parent, ...content) {
  /** @type {(item: Content) => void} */
  const add = (item) => {
    if (Array.isArray(item)) item.forEach(add);
    else if (item) parent.append(item);
  };
  parent.replaceChildren();
  add(content);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...Content} content
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function element(tag, attributes, ...content) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  fill(made, content);
  return made;
}

/**
 * @param {Content} label
 * @param {() => void} act
 * @param {Record<string, string>} attributes
 * @returns {HTMLButtonElement}
 */
function button(label, act, attributes = {}) {
  const made = element("button", { type: "button", ...attributes }, label);
  made.addEventListener("click", act);
  return made;
}

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @param {Game} game
 * @param {TermId[]} terms
 * @param {string} none
 * @returns {Content}
 */
function termList(game, terms, none = "nothing") {
  if (terms.length === 0) return element("span", { class: "quiet" }, none);
  return terms.map((term) => [element("code", {}, game.terms[term]), " "]);
}

/**
 * A board, if the fluents make one, and the other fluents.
 * @param {Game} game
 * @param {TermId[]} fluents
 * @param {TermId[]} stressed Those to draw attention to.
 * @param {TermId[]} doubtful Those that may or may not hold. Their cells show "?".
 * @returns {HTMLElement}
 */
function stateView(game, fluents, stressed = [], doubtful = []) {
  const { board } = game;
  const stress = new Set(stressed);
  /** @type {(term: TermId, text: string) => Content} */
  const shown = (term, text) => (stress.has(term) ? element("mark", {}, text) : text);
  const others = fluents.filter((term) => !board?.cells[term]);
  const list = others.map((term) => [element("code", {}, shown(term, game.terms[term])), " "]);
  if (!board) return element("div", { class: "state" }, others.length ? list : termList(game, []));

  const cells = board.rows.map(() => board.columns.map(() => element("td", {})));
  for (const term of doubtful) {
    const cell = board.cells[term];
    if (cell) fill(cells[cell[0]][cell[1]], element("span", { class: "quiet" }, "?"));
  }
  for (const term of fluents) {
    const cell = board.cells[term];
    if (cell) fill(cells[cell[0]][cell[1]], shown(term, cell[2] ?? (stress.has(term) ? "·" : "")));
  }
  const grid = element(
    "table",
    { class: "board", "aria-label": board.name },
    element(
      "tr",
      {},
      element("th", {}),
      board.columns.map((name) => element("th", { scope: "col" }, name)),
    ),
    board.rows.map((name, row) => element("tr", {}, element("th", { scope: "row" }, name), cells[row])),
  );
  return element("div", { class: "state" }, grid, list);
}

/**
 * @param {string[]} heads
 * @param {Content[][]} rows
 * @returns {HTMLElement}
 */
function table(heads, rows) {
  const head = element(
    "tr",
    {},
    heads.map((text) => element("th", { scope: "col" }, text)),
  );
  const body = rows.map((row) =>
    element(
      "tr",
      {},
      row.map((cell) => element("td", {}, cell)),
    ),
  );
  return element("div", { class: "scrolls" }, element("table", { class: "rows" }, head, body));
}

/**
 * The moves that lead to an episode, each with what its role then sees.
 * @param {Game} game
 * @param {EpisodeId} last
 * @returns {HTMLElement}
 */
function developmentView(game, last) {
  /** @type {Episode[]} */
  const steps = [];
  for (let step = game.episodes[last]; step.parent !== null; step = game.episodes[step.parent]) steps.push(step);
  if (steps.length === 0) return element("p", { class: "quiet" }, "Nobody has moved yet.");
  /** @type {(step: Episode, role: RoleId) => Content} */
  const cell = (step, role) => [
    termList(game, [step.moves[role]]),
    !game.seesAll &&
      step.sees[role].length > 0 &&
      element("div", { class: "sees" }, "sees ", termList(game, step.sees[role])),
  ];
  const rows = steps.reverse().map((step, index) => [`${index + 1}`, ...game.roles.map((_, role) => cell(step, role))]);
  return table(["move", ...game.roles], rows);
}

/**
 * Each role's legal moves, or its goal once the game has ended.
 * @param {Game} game
 * @param {Episode} episode
 * @returns {HTMLElement}
 */
function endingView(game, episode) {
  const [head, lists] = episode.status === "terminal" ? ["goal", episode.goals] : ["legal moves", episode.legal];
  return table(
    ["role", head],
    game.roles.map((name, role) => [name, termList(game, lists[role], "none")]),
  );
}

/**
 * The bar at the top, with a switch between light and dark.
 * @param {string} title
 * @param {Content} controls
 * @returns {HTMLElement}
 */
function pageHeader(title, controls) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const toggle = button("Dark", () => show(toggle.ariaPressed !== "true"), { class: "theme" });
  /** @type {(isDark: boolean) => void} */
  const show = (isDark) => {
    document.documentElement.dataset.theme = isDark ? "dark" : "light";
    toggle.ariaPressed = `${isDark}`;
    document.dispatchEvent(new Event("themed"));
  };
  system.addEventListener("change", () => show(system.matches));
  show(system.matches);
  return element("header", {}, element("h1", {}, title), controls, toggle);
}
