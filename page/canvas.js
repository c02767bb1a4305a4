// Draws one round on a canvas, and pans and zooms it. Lengths are those of the figures.
"use strict";
/* exported RoundCanvas, playerSample */

const FONT_SIZE = 9;
const LINE_HEIGHT = 11;
/** Text below this scale cannot be read, and drawing it is what takes the time. */
const SMALLEST_TEXT_SCALE = 0.45;
const PLAYER_COLOURS = 6;
const MARK_COLOURS = 4;
const DASHES = [[], [4, 2.2], [1.4, 2.4], [6, 2, 1.4, 2], [9, 3], [1.4, 1.4, 1.4, 5], [6, 1.5, 1.4, 1.5, 1.4, 1.5]];

/** @type {(player: number) => number[]} */
const dashesOf = (player) => DASHES[player % DASHES.length];

/**
 * A piece of a player's line.
 * @param {number} player
 * @returns {SVGElement}
 */
function playerSample(player) {
  const [image, line] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  image.setAttribute("viewBox", "0 0 20 6");
  image.setAttribute("class", "sample");
  line.setAttribute("d", "M0 3H20");
  line.style.stroke = `var(--player${player % PLAYER_COLOURS})`;
  line.style.strokeDasharray = dashesOf(player).join(" ");
  image.append(line);
  return image;
}

class RoundCanvas {
  /**
   * @param {Round} round
   * @param {(world: WorldId | null) => void} point
   * @param {(world: WorldId | null) => void} choose
   */
  constructor(round, point, choose) {
    this.round = round;
    this.paths = round.paths.map((data) => new Path2D(data));
    this.element = element("canvas", {
      tabindex: "0",
      role: "application",
      "aria-label": "Worlds. Arrow keys choose one, and pan with Shift. Plus and minus zoom.",
    });
    this.view = { x: 0, y: 0, scale: 1 };
    this.isMoved = false;
    /** @type {Set<number>} */
    this.hiddenPlayers = new Set();
    /** @type {Set<number>} */
    this.hiddenMarks = new Set();
    /** @type {WorldId | null} */
    this.chosen = null;
    /** By player, the class that is lit. @type {WorldId[][] | null} */
    this.lit = null;
    /** @type {Set<WorldId> | null} */
    this.matches = null;
    this.isDue = false;
    this.listen(point, choose);
    new ResizeObserver(() => (this.isMoved ? this.redraw() : this.fit())).observe(this.element);
    document.addEventListener("themed", () => this.redraw());
  }

  /**
   * @param {(world: WorldId | null) => void} point
   * @param {(world: WorldId | null) => void} choose
   * @returns {void}
   */
  listen(point, choose) {
    const canvas = this.element;
    /** @type {{x: number, y: number, isDrag: boolean} | null} */
    let press = null;
    canvas.addEventListener("pointerdown", (event) => {
      press = { x: event.offsetX, y: event.offsetY, isDrag: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
      if (!press) return point(this.worldAt(x, y));
      if (!press.isDrag && Math.hypot(x - press.x, y - press.y) < 4) return;
      this.pan(x - press.x, y - press.y);
      press = { x, y, isDrag: true };
    });
    canvas.addEventListener("pointerup", (event) => {
      if (press && !press.isDrag) choose(this.worldAt(event.offsetX, event.offsetY));
      press = null;
    });
    canvas.addEventListener("pointercancel", () => (press = null));
    canvas.addEventListener("pointerleave", () => point(null));
    /** @type {(event: WheelEvent) => void} */
    const wheel = (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    canvas.addEventListener("keydown", (event) => {
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!way || event.altKey || event.metaKey) return;
      event.preventDefault();
      if (event.shiftKey) this.pan(-60 * way[0], -60 * way[1]);
      else choose(this.neighbour(way[0], way[1]));
    });
  }

  /** @param {Round} round @returns {void} */
  show(round) {
    this.round = round;
    this.paths = round.paths.map((data) => new Path2D(data));
    this.fit();
  }

  /** @returns {void} */
  fit() {
    const { clientWidth: width, clientHeight: height } = this.element;
    const [wide, high] = this.round.size;
    const scale = Math.max(0.001, Math.min((width - 40) / wide, (height - 40) / high, 2.2));
    this.view = { x: (width - wide * scale) / 2, y: (height - high * scale) / 2, scale };
    this.isMoved = false;
    this.redraw();
  }

  /** @param {number} x @param {number} y @returns {void} */
  pan(x, y) {
    this.view.x += x;
    this.view.y += y;
    this.isMoved = true;
    this.redraw();
  }

  /** @param {number} factor @param {number} x @param {number} y @returns {void} */
  zoom(factor, x = this.element.clientWidth / 2, y = this.element.clientHeight / 2) {
    const grown = Math.min(Math.max(this.view.scale * factor, 0.001), 8) / this.view.scale;
    this.view.scale *= grown;
    this.pan((this.view.x - x) * (grown - 1), (this.view.y - y) * (grown - 1));
  }

  /**
   * Brings a world to the middle, unless it can be read where it is.
   * @param {WorldId} world
   * @returns {void}
   */
  reveal(world) {
    const [x, y, wide, high] = this.round.worlds[world].box;
    const { clientWidth: width, clientHeight: height } = this.element;
    /** @type {() => number[]} */
    const offset = () => [
      width / 2 - this.view.x - x * this.view.scale,
      height / 2 - this.view.y - y * this.view.scale,
    ];
    const [dx, dy] = offset().map((length) => 2 * Math.abs(length));
    const isLegible = this.view.scale >= SMALLEST_TEXT_SCALE;
    if (isLegible && dx + wide * this.view.scale < width && dy + high * this.view.scale < height) return;
    if (!isLegible) this.view.scale = 1.2;
    this.pan(offset()[0], offset()[1]);
  }

  /** @param {number} screenX @param {number} screenY @returns {WorldId | null} */
  worldAt(screenX, screenY) {
    const [x, y] = [(screenX - this.view.x) / this.view.scale, (screenY - this.view.y) / this.view.scale];
    const found = this.round.worlds.findIndex(
      ({ box }) => 2 * Math.abs(box[0] - x) <= box[2] && 2 * Math.abs(box[1] - y) <= box[3],
    );
    return found < 0 ? null : found;
  }

  /**
   * The nearest world in a direction from the chosen one.
   * @param {number} wayX
   * @param {number} wayY
   * @returns {WorldId | null}
   */
  neighbour(wayX, wayY) {
    const { worlds } = this.round;
    if (this.chosen === null) return worlds.length ? 0 : null;
    const from = worlds[this.chosen].box;
    let [best, least] = [this.chosen, Infinity];
    worlds.forEach(({ box }, world) => {
      const [x, y] = [box[0] - from[0], box[1] - from[1]];
      const ahead = x * wayX + y * wayY;
      const cost = ahead + 3 * Math.abs(x * wayY - y * wayX);
      if (ahead > 0 && cost < least) [best, least] = [world, cost];
    });
    return best;
  }

  /** @returns {void} */
  redraw() {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      const pen = this.element.getContext("2d");
      if (pen) this.draw(pen);
    });
  }

  /** @param {CanvasRenderingContext2D} pen @returns {void} */
  draw(pen) {
    const { element: canvas, round, view } = this;
    const style = getComputedStyle(canvas);
    /** @type {Map<string, string>} */
    const colours = new Map();
    /** @type {(name: string) => string} */
    const colour = (name) =>
      colours.get(name) ?? colours.set(name, style.getPropertyValue(`--${name}`)).get(name) ?? "";
    const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    [canvas.width, canvas.height] = [width * density, height * density];
    pen.setTransform(density * view.scale, 0, 0, density * view.scale, density * view.x, density * view.y);
    const isLegible = view.scale >= SMALLEST_TEXT_SCALE;

    const lit = this.lit?.map((members, player) => new Set(this.hiddenPlayers.has(player) ? [] : members));
    pen.globalAlpha = lit || this.matches ? 0.4 : 1;
    pen.lineWidth = isLegible ? 1.6 : 0.9 / view.scale;
    this.paths.forEach((path, player) => {
      pen.strokeStyle = colour(`player${player % PLAYER_COLOURS}`);
      pen.setLineDash(isLegible ? dashesOf(player) : []);
      if (!this.hiddenPlayers.has(player)) pen.stroke(path);
    });

    round.worlds.forEach((world, id) => {
      const [x, y, wide, high] = world.box;
      const [left, top] = [view.x + (x - wide / 2 - 20) * view.scale, view.y + (y - high / 2 - 20) * view.scale];
      if (left > width || top > height || left + (wide + 40) * view.scale < 0 || top + (high + 40) * view.scale < 0)
        return;
      const players = (lit ?? []).flatMap((members, player) => (members.has(id) ? [player] : []));
      const isFaint =
        id !== this.chosen && players.length === 0 && (this.matches ? !this.matches.has(id) : Boolean(lit));
      pen.globalAlpha = 1;
      players.forEach((player, ring) => {
        const gap = 3.5 + 2.8 * ring;
        pen.strokeStyle = colour(`player${player % PLAYER_COLOURS}`);
        pen.lineWidth = Math.max(2, 1.5 / view.scale);
        pen.setLineDash(isLegible ? dashesOf(player) : []);
        pen.strokeRect(x - wide / 2 - gap, y - high / 2 - gap, wide + 2 * gap, high + 2 * gap);
      });
      this.drawWorld(pen, colour, world, id === this.chosen, isFaint);
    });

    pen.globalAlpha = 1;
    pen.fillStyle = colour("ink");
    pen.font = `${FONT_SIZE}px Helvetica, Arial, sans-serif`;
    pen.textAlign = "left";
    if (isLegible) round.notes.forEach(([x, y, text]) => pen.fillText(text, x, y + 3));
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {(name: string) => string} colour
   * @param {World} world
   * @param {boolean} isChosen
   * @param {boolean} isFaint
   * @returns {void}
   */
  drawWorld(pen, colour, world, isChosen, isFaint) {
    const [x, y, wide, high] = world.box;
    const [left, top, isLegible] = [x - wide / 2, y - high / 2, this.view.scale >= SMALLEST_TEXT_SCALE];
    const marks = world.marks.flatMap((holds, mark) => (holds && !this.hiddenMarks.has(mark) ? [mark] : []));
    const isMatch = this.matches !== null && !isFaint;
    pen.globalAlpha = 1;
    pen.fillStyle = colour(
      isChosen || (isMatch && !isLegible)
        ? "ink"
        : marks.length && !isFaint
          ? `mark${marks[0] % MARK_COLOURS}`
          : "card",
    );
    pen.fillRect(left, top, wide, high);
    pen.globalAlpha = isFaint ? 0.55 : 1;
    pen.strokeStyle = colour(world.isBoundary ? "quiet" : "ink");
    pen.lineWidth = Math.max(world.isActual ? 2.4 : 0.8, 0.6 / this.view.scale);
    pen.setLineDash(world.isBoundary ? [2, 2] : []);
    pen.strokeRect(left, top, wide, high);
    if (!isLegible) return;

    pen.fillStyle = colour(isChosen ? "card" : "ink");
    pen.font = `${FONT_SIZE}px ${world.isGrid ? "Courier, monospace" : "Helvetica, Arial, sans-serif"}`;
    pen.textAlign = "center";
    const first = y - (LINE_HEIGHT * (world.lines.length - 1)) / 2 + 3;
    world.lines.forEach((line, row) => pen.fillText(line, x, first + LINE_HEIGHT * row, wide - 4));
    pen.font = "bold 7px Helvetica, Arial, sans-serif";
    marks.forEach((mark, place) => {
      const centre = left + wide - 9 * place - 1;
      pen.fillStyle = colour("ink");
      pen.fillRect(centre - 4, top - 5, 8, 8);
      pen.fillStyle = colour("card");
      pen.fillText(`${mark + 1}`, centre, top + 1.5);
    });
  }
}
