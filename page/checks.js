// The page of checks: verdicts, their plays and the rules at fault.
"use strict";

(() => {
  const data = /** @type {ChecksData} */ (pageData());
  const SIGNS = { holds: "✓", fails: "✗", unknown: "?" };
  const detail = element("main", {});

  /** @type {(result: CheckResult) => string} */
  const titleOf = (result) => result.property + (result.role === null ? "" : ` (${result.role})`);
  /** @type {(result: CheckResult) => HTMLElement} */
  const verdictOf = ({ verdict }) => element("span", { class: `verdict ${verdict}` }, `${SIGNS[verdict]} ${verdict}`);
  /** @type {(play: Play, round: number) => EpisodeId} */
  const episodeAt = (play, round) => play.episodes[Math.min(round, play.episodes.length - 1)];

  /**
   * One play at a round. What differs from the play beside it, or else from the round before, is marked.
   * @param {Game} game
   * @param {Play[]} plays
   * @param {number} index
   * @param {number} round
   * @returns {HTMLElement}
   */
  function playView(game, plays, index, round) {
    const play = plays[index];
    const episode = game.episodes[episodeAt(play, round)];
    const twin = play.confused.length ? plays[index - 1] : plays[index + 1]?.confused.length ? plays[index + 1] : null;
    const before = new Set(
      game.episodes[twin ? episodeAt(twin, round) : episodeAt(play, Math.max(round - 1, 0))].fluents,
    );
    const last = play.episodes.length - 1;
    const names = play.confused.map((role) => game.roles[role]).join(" and ");
    const remarks = [
      play.confused.length > 0 &&
        `${names} cannot tell its round ${play.confusedAt} from round ${plays[index - 1]?.round} of play ${index}.`,
      play.loopStart !== null && `Its last move leads back to round ${play.loopStart}, so it can go on for ever.`,
      play.notes.map((note) => `Round ${play.round}: ${note}`),
      round > last && `It is shown at round ${last}, its last.`,
    ];
    return element(
      "article",
      { class: "play" },
      element(
        "h3",
        {},
        [plays.length > 1 ? `Play ${index + 1}` : "The play", episode.status !== "live" && episode.status]
          .filter(Boolean)
          .join(", "),
      ),
      stateView(
        game,
        episode.fluents,
        episode.fluents.filter((fluent) => !before.has(fluent)),
      ),
      developmentView(game, episodeAt(play, round)),
      endingView(game, episode),
      remarks.flat().map((text) => text && element("p", {}, text)),
    );
  }

  /**
   * Plays side by side, under one control for the round.
   * @param {Game} game
   * @param {Play[]} plays
   * @returns {HTMLElement}
   */
  function playsView(game, plays) {
    const last = Math.max(...plays.flatMap((play) => [play.episodes.length - 1, play.round]));
    const slider = element("input", { type: "range", min: "0", max: `${last}`, "aria-label": "Round" });
    const [label, row] = [element("output", {}), element("div", { class: "plays" })];
    /** @type {(round: number) => void} */
    const show = (round) => {
      slider.valueAsNumber = round;
      fill(label, `Round ${slider.value} of ${last}`);
      fill(
        row,
        plays.map((_, index) => playView(game, plays, index, slider.valueAsNumber)),
      );
    };
    slider.addEventListener("input", () => show(slider.valueAsNumber));
    show(plays[0].round);
    const earlier = button("‹", () => show(slider.valueAsNumber - 1), { "aria-label": "Round before" });
    const later = button("›", () => show(slider.valueAsNumber + 1), { "aria-label": "Next round" });
    const key = plays.some((play) => play.confused.length) ? "differs between confused plays" : "is new in this round";
    const legend = element("span", { class: "quiet" }, element("mark", {}, "This"), ` ${key}.`);
    return element("section", {}, element("div", { class: "stepper" }, earlier, slider, later, label, legend), row);
  }

  /**
   * The causes, over the source with their rules marked. The first is the nearest miss.
   * @param {Cause[]} causes
   * @returns {HTMLElement}
   */
  function causesView(causes) {
    const lines = data.source
      .split(/\r\n|\r|\n/)
      .map((text, index) => element("div", { "data-line": `${index + 1}` }, text));
    const source = element("pre", { class: "source", tabindex: "0", "aria-label": "The rules" }, lines);
    /** @type {(line: number) => void} */
    const scrollTo = (line) => source.scrollTo(0, (lines[line - 1]?.offsetTop ?? 0) - 60);
    const starts = [...new Set(causes.flatMap((cause) => cause.lines))];
    for (const start of starts)
      lines
        .slice(start - 1, data.ruleEnds[start] ?? start)
        .forEach((line) => line.classList.add(start === starts[0] ? "blamed" : "cited"));
    requestAnimationFrame(() => scrollTo(starts[0] ?? 1));
    return element(
      "section",
      { class: "causes" },
      element("h3", {}, "Why"),
      causes.map((cause) => [
        element("p", {}, cause.summary),
        cause.text && element("pre", { tabindex: "0" }, cause.text),
      ]),
      starts.length > 0 && [
        element(
          "p",
          { class: "list" },
          starts.map((line) => button(`line ${line}`, () => scrollTo(line))),
        ),
        source,
      ],
    );
  }

  /** @param {number} index @returns {void} */
  function open(index) {
    const result = data.results[index];
    entries.forEach((entry, other) => (entry.ariaCurrent = `${other === index}`));
    fill(
      detail,
      element("h2", {}, verdictOf(result), " ", titleOf(result)),
      [result.particulars, ...result.remarks].map((text) => text && element("p", {}, text)),
      data.game && result.plays.length > 0 && playsView(data.game, result.plays),
      result.causes.length > 0 && causesView(result.causes),
      result.strategy &&
        element("section", {}, element("h3", {}, "Strategy"), element("pre", { tabindex: "0" }, result.strategy)),
    );
  }

  const entries = data.results.map((result, index) =>
    button([verdictOf(result), " ", element("span", {}, titleOf(result))], () => open(index)),
  );
  const tally = Object.keys(SIGNS).map(
    (verdict) => `${verdict}: ${data.results.filter((result) => result.verdict === verdict).length}`,
  );
  document.body.className = "checks";
  document.body.append(
    pageHeader(
      data.name,
      element("span", { class: "tally" }, `${counted(entries.length, "check")} · ${tally.join(" · ")}`),
    ),
    element("nav", { "aria-label": "Verdicts" }, entries),
    detail,
  );
  if (entries.length)
    open(
      Math.max(
        0,
        data.results.findIndex((result) => result.verdict === "fails"),
      ),
    );
})();
