// The page of models: its controls, and which round and world it shows.
"use strict";

(() => {
  const data = /** @type {ModelsData} */ (pageData());
  const { game, rounds } = data;
  let place = 0;
  /** @type {WorldId | null} */
  let pointed = null;

  const canvas = new RoundCanvas(rounds[0], point, choose);
  const panel = element("aside", { "aria-label": "The chosen world" });
  const status = element("p", { class: "status", role: "status" });
  const search = element("input", {
    type: "search",
    placeholder: "Search by fluent",
    "aria-label": "Search by fluent",
  });
  const picker = element(
    "select",
    { "aria-label": "Round" },
    rounds.map((round) => element("option", {}, `Round ${round.number}`)),
  );
  const earlier = button("‹", () => turn(place - 1), { "aria-label": "Round before" });
  const later = button("›", () => turn(place + 1), { "aria-label": "Next round" });

  /** @returns {void} */
  function update() {
    const [round, world] = [rounds[place], pointed ?? canvas.chosen];
    canvas.lit = world === null ? null : classesOf(round, world);
    const sizes = (canvas.lit ?? []).map((members, player) => `${game.roles[data.players[player]]} ${members.length}`);
    const parts = [
      `Round ${round.number}: ${counted(round.worlds.length, "world")}`,
      canvas.matches && `${canvas.matches.size.toLocaleString("en")} found`,
      sizes.length > 0 && `w${world} is in classes of: ${sizes.join(", ")}`,
    ];
    fill(status, parts.filter(Boolean).join(" · "));
    canvas.element.style.cursor = pointed === null ? "grab" : "pointer";
    canvas.redraw();
  }

  /** @param {WorldId | null} world @returns {void} */
  function point(world) {
    if (world === pointed) return;
    pointed = world;
    update();
  }

  /** @param {WorldId | null} world @returns {void} */
  function choose(world) {
    [canvas.chosen, pointed] = [world, null];
    if (world !== null) canvas.reveal(world);
    fill(panel, world === null ? helpView() : worldView(data, place, world, go));
    update();
  }

  /** @param {number} to @param {WorldId} world @returns {void} */
  function go(to, world) {
    if (to !== place) turn(to);
    choose(world);
    panel.querySelector("h2")?.focus();
  }

  /** @param {number} to @returns {void} */
  function turn(to) {
    if (!rounds[to]) return;
    picker.selectedIndex = place = to;
    [earlier.ariaDisabled, later.ariaDisabled] = [`${to === 0}`, `${to === rounds.length - 1}`];
    canvas.show(rounds[to]);
    find();
    const actual = rounds[to].worlds.findIndex((world) => world.isActual);
    choose(actual < 0 ? null : actual);
  }

  /**
   * Finds the worlds that have a fluent for each word. Blanks within brackets do not part words.
   * @returns {void}
   */
  function find() {
    let depth = 0;
    /** @type {(letter: string) => string} */
    const joined = (letter) => {
      depth += Number(letter === "(") - Number(letter === ")");
      return depth > 0 && letter === " " ? "" : letter;
    };
    const words = [...search.value.toLowerCase()].map(joined).join("").split(" ").filter(Boolean);
    const texts = game.terms.map((term) => term.toLowerCase().replaceAll(" ", ""));
    const fits = words.map((word) => texts.map((text) => text.includes(word)));
    const found = rounds[place].worlds.flatMap(({ fluents }, id) =>
      fits.every((fit) => fluents.some((term) => fit[term])) ? [id] : [],
    );
    canvas.matches = words.length ? new Set(found) : null;
  }

  /** Steps through the worlds that were found, or through all. @param {1 | -1} way @returns {void} */
  function step(way) {
    const worlds = [...(canvas.matches ?? rounds[place].worlds.keys())];
    const at = canvas.chosen === null ? -1 : worlds.indexOf(canvas.chosen);
    choose(worlds.at(at < 0 ? Math.min(way, 0) : (at + way) % worlds.length) ?? null);
  }

  /** @returns {Content} */
  function helpView() {
    const keys = [
      ["[ ]", "the round before, or the next"],
      ["← ↑ → ↓", "choose a world; with Shift, pan"],
      ["n p", "the next world found, or the one before"],
      ["+ − 0", "zoom in, zoom out, fit"],
      ["/", "search"],
      ["Esc", "choose none"],
    ];
    return [
      element("h2", {}, "Choose a world"),
      element(
        "p",
        {},
        "A player cannot tell apart the worlds that its line joins, directly or through others. Point at a world to see each player’s class. Drag to pan, and scroll to zoom.",
      ),
      table(
        ["key", "does"],
        keys.map(([key, effect]) => [element("kbd", {}, key), effect]),
      ),
    ];
  }

  /** @param {Set<number>} hidden @param {number} index @param {Content} label @returns {HTMLElement} */
  function switchFor(hidden, index, label) {
    const box = element("input", { type: "checkbox", checked: "" });
    box.addEventListener("change", () => {
      if (box.checked) hidden.delete(index);
      else hidden.add(index);
      canvas.redraw();
    });
    return element("label", {}, box, label);
  }

  /** @type {Record<string, (() => void) | undefined>} */
  const shortcuts = {
    "[": () => turn(place - 1),
    "]": () => turn(place + 1),
    n: () => step(1),
    p: () => step(-1),
    "+": () => canvas.zoom(1.3),
    "=": () => canvas.zoom(1.3),
    "-": () => canvas.zoom(1 / 1.3),
    0: () => canvas.fit(),
    "/": () => search.focus(),
    Escape: () => choose(null),
  };
  document.addEventListener("keydown", (event) => {
    const act =
      event.target === search ? event.key === "Enter" && (() => step(event.shiftKey ? -1 : 1)) : shortcuts[event.key];
    if (!act || event.metaKey || (event.ctrlKey && !event.altKey)) return;
    event.preventDefault();
    act();
  });
  picker.addEventListener("change", () => turn(picker.selectedIndex));
  search.addEventListener("input", () => {
    find();
    update();
  });

  const zooms = [
    button("−", () => canvas.zoom(1 / 1.3), { "aria-label": "Zoom out" }),
    button("+", () => canvas.zoom(1.3), { "aria-label": "Zoom in" }),
    button("Fit", () => canvas.fit()),
  ];
  const switches = [
    data.players.map((role, player) =>
      switchFor(canvas.hiddenPlayers, player, [playerSample(player), game.roles[role]]),
    ),
    data.marks.map((text, mark) =>
      switchFor(canvas.hiddenMarks, mark, [
        element("span", { class: `badge mark${mark % MARK_COLOURS}` }, `${mark + 1}`),
        element("code", {}, text),
      ]),
    ),
  ];
  document.body.className = "models";
  document.body.append(
    pageHeader(game.name, [
      element("div", { class: "group" }, earlier, picker, later),
      element("div", { class: "group" }, zooms),
      search,
    ]),
    element("main", {}, element("div", { class: "switches" }, switches), canvas.element, status),
    panel,
  );
  turn(0);
})();
