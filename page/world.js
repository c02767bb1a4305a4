// What the side panel says of one world.
"use strict";
/* exported classesOf, worldView */

/** A longer list of worlds or fluents waits behind a button. */
const SHORT_LIST = 24;

/**
 * By player, the worlds that it cannot tell from one.
 * @param {Round} round
 * @param {WorldId} world
 * @returns {WorldId[][]}
 */
function classesOf(round, world) {
  return round.classes.map((classes) => classes.find((members) => members.includes(world)) ?? [world]);
}

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => Content} view
 * @returns {HTMLElement}
 */
function shortList(items, view) {
  const showAll = button(`all ${items.length.toLocaleString("en")}`, () => {
    fill(list, items.map(view));
    list.querySelectorAll("button")[SHORT_LIST]?.focus();
  });
  const list = element(
    "span",
    { class: "list" },
    items.slice(0, SHORT_LIST).map(view),
    items.length > SHORT_LIST && showAll,
  );
  return list;
}

/**
 * What is true in all the worlds of a class, and what in only some.
 * @param {ModelsData} data
 * @param {World[]} worlds
 * @returns {Content}
 */
function knowledgeView({ game, marks }, worlds) {
  /** @type {Map<TermId, number>} */
  const counts = new Map();
  for (const fluent of worlds.flatMap((world) => world.fluents)) counts.set(fluent, (counts.get(fluent) ?? 0) + 1);
  const known = [...counts.keys()].filter((fluent) => counts.get(fluent) === worlds.length);
  const doubtful = [...counts.keys()].filter((fluent) => counts.get(fluent) !== worlds.length);
  const listed = doubtful.filter((fluent) => !game.board?.cells[fluent]);
  /** @type {(mark: number) => string} */
  const attitude = (mark) => {
    const count = worlds.filter((world) => world.marks[mark]).length;
    return count === worlds.length ? "is known to hold" : count ? "may or may not hold" : "is known to be false";
  };
  return [
    element("div", { class: "knows" }, element("b", {}, "Knows "), stateView(game, known, [], doubtful)),
    listed.length > 0 &&
      element(
        "div",
        { class: "doubts" },
        element("b", {}, "Unsure of "),
        shortList(listed, (term) => termList(game, [term])),
      ),
    marks.map((text, mark) => element("div", {}, element("code", {}, text), ` ${attitude(mark)}`)),
  ];
}

/**
 * @param {ModelsData} data
 * @param {number} place Of the round, in `data.rounds`.
 * @param {WorldId} id
 * @param {(place: number, world: WorldId) => void} go
 * @returns {Content}
 */
function worldView(data, place, id, go) {
  const { game, rounds } = data;
  const round = rounds[place];
  const world = round.worlds[id];
  const episode = game.episodes[world.episode];
  /** @type {(name: string, title: Content, ...content: Content[]) => HTMLElement} */
  const section = (name, title, ...content) => element("section", { class: name }, element("h3", {}, title), content);
  /** @type {(place: number, world: WorldId, moves: TermId[]) => Content} */
  const link = (to, other, moves) =>
    button([`w${other}`, moves.length > 0 && [" by ", termList(game, moves)]], () => go(to, other));
  /** @type {(player: number, members: WorldId[]) => Content} */
  const classView = (player, members) =>
    section(
      "player",
      [playerSample(player), game.roles[data.players[player]]],
      world.isBoundary
        ? element(
            "p",
            { class: "quiet" },
            "Worlds beyond this one may be left out, so the page cannot say what is known here.",
          )
        : knowledgeView(
            data,
            members.map((member) => round.worlds[member]),
          ),
      element(
        "div",
        {},
        element("b", {}, "Considers "),
        shortList(members, (other) => link(place, other, [])),
      ),
    );

  const parents = place > 0 ? round.arrivals.filter(([, to]) => to === id) : [];
  const successors = (rounds[place + 1]?.arrivals ?? []).filter(([from]) => from === id);
  const traits = [world.isActual && "the actual world", episode.status !== "live" && episode.status].filter(Boolean);
  return [
    element("h2", { tabindex: "-1" }, [`World w${id}`, ...traits].join(", ")),
    stateView(game, world.fluents),
    data.marks.map((text, mark) =>
      element("div", {}, element("code", {}, text), world.marks[mark] ? " holds" : " is false"),
    ),
    classesOf(round, id).map((members, player) => classView(player, members)),
    section(
      "development",
      world.developments === "1" ? "Its development" : `One of its ${world.developments} developments`,
      developmentView(game, world.episode),
    ),
    section("ending", episode.status === "terminal" ? "Goals" : "Legal moves", endingView(game, episode)),
    parents.length > 0 &&
      section(
        "parents",
        "Comes from",
        shortList(parents, ([from, , moves]) => link(place - 1, from, moves)),
      ),
    successors.length > 0 &&
      section(
        "successors",
        "Leads to",
        shortList(successors, ([, to, moves]) => link(place + 1, to, moves)),
      ),
  ];
}
