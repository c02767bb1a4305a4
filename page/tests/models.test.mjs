import assert from "node:assert/strict";
import { test } from "node:test";

import { MARKUP_GAME, textOf, withPage } from "./browser.mjs";

const MONTY = ["model", "monty-hall.kif", "--round", "0..3", "--mark", "car(1)", "-o"];

/** What the canvas shows, once it has been drawn. @type {(page: import("./browser.mjs").Page) => Promise<string>} */
const picture = (page) =>
  page.evaluate(async () => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    return document.querySelector("canvas")?.toDataURL() ?? "";
  });

test("the keyboard alone finds a world, and what is known there", () =>
  withPage(MONTY, async (page) => {
    for (const key of "]]/") await page.keyboard.press(key);
    await page.keyboard.type("car(2) picked(1)");
    assert.equal(await textOf(page, ".status"), "Round 2: 12 worlds · 1 found");
    await page.keyboard.press("Enter");
    assert.equal(await textOf(page, ".knows"), "Knows opened(3) phase(deciding) picked(1)");
    assert.equal(await textOf(page, ".doubts"), "Unsure of car(1) car(2)");
    assert.match(await textOf(page, ".player"), /car\(1\) may or may not hold/);
    assert.match(await textOf(page, ".development"), /1 pick\(1\) hide\(2\) 2 noop sees goat\(3\) open\(3\)/);
    assert.match(await textOf(page, ".ending"), /candidate stay switch/);

    await page.locator(".successors button", { hasText: "switch" }).press("Enter");
    assert.match(await textOf(page, "aside h2"), /terminal/);
    assert.match(await textOf(page, ".ending"), /candidate 100/);
    await page.locator(".parents button").press("Enter");
    assert.match(await textOf(page, "aside > .state"), /car\(2\) opened\(3\)/);

    await page.locator("canvas").press("Escape");
    await page.keyboard.press("ArrowRight");
    assert.equal(await textOf(page, "aside h2"), "World w0");
    await page.keyboard.press("ArrowRight");
    assert.match(await textOf(page, "aside h2"), /World w[1-9]/);
  }));

test("pointing lights up the classes, and a click chooses", () =>
  withPage(["model", "muddy-children.kif", "--round", "1", "-o"], async (page) => {
    const [plain, box] = [await picture(page), await page.locator("canvas").boundingBox()];
    assert.ok(box);
    for (let x = box.x; x < box.x + box.width && !/classes/.test(await textOf(page, ".status")); x += 30) {
      await page.mouse.move(x, box.y + (box.height * (x - box.x)) / box.width);
    }
    const world = /(w\d) is in classes of: ann \d, bob \d, cat \d/.exec(await textOf(page, ".status"));
    assert.notEqual(await picture(page), plain);
    await page.mouse.down();
    await page.mouse.up();
    assert.equal(await textOf(page, "aside h2"), `World ${world?.[1]}`);
  }));

test("each control changes the picture, and changes it back", () =>
  withPage(MONTY, async (page) => {
    await page.getByLabel("Next round").click();
    const plain = await picture(page);
    /** @type {(isPlain: boolean, frames?: number) => Promise<boolean>} */
    const comesTo = async (isPlain, frames = 50) =>
      ((await picture(page)) === plain) === isPlain || (frames > 0 && comesTo(isPlain, frames - 1));
    /** @type {(name: string) => () => Promise<void>} */
    const press = (name) => () => page.getByRole("button", { name }).click();
    /** @type {(name: string) => () => Promise<void>} */
    const flip = (name) => () => page.getByRole("checkbox", { name }).click();
    const drag = () => page.dragAndDrop("canvas", "canvas", { sourcePosition: { x: 5, y: 5 } });
    for (const [act, undo] of [
      [flip("candidate"), flip("candidate")],
      [flip("car(1)"), flip("car(1)")],
      [press("Zoom in"), press("Fit")],
      [drag, press("Fit")],
      [press("Dark"), press("Dark")],
      [() => page.emulateMedia({ colorScheme: "dark" }), () => page.emulateMedia({ colorScheme: "light" })],
    ]) {
      await act();
      assert.ok(await comesTo(false), `${act}`);
      await undo();
      assert.ok(await comesTo(true), `${undo}`);
    }
  }));

test("a round of thousands of worlds shows boards", () =>
  withPage(["model", "krieg-tictactoe.kif", "--round", "4", "--max-worlds", "9000", "-o"], async (page) => {
    assert.match(await textOf(page, ".status"), /Round 4: \d,\d{3} worlds/);
    await page.getByRole("searchbox").fill("cell(1, 1, x) cell(1,2,x) cell(3,3,o) cell(2,2,o)");
    await page.keyboard.press("Enter");
    assert.equal(await textOf(page, "aside > .state td"), "x | x | | | o | | | | o");
    assert.equal(await textOf(page, ".player:first-of-type td"), "x | x | ? | ? | ? | ? | ? | ? | ?");
  }));

test("nothing is said to be known where worlds are left out", () =>
  withPage(
    ["model", "monty-hall.kif", "--after", '[{"candidate": "pick(1)", "random": "hide(2)"}]', "--within", "0", "-o"],
    async (page) => {
      assert.equal(await textOf(page, "aside h2"), "World w0, the actual world");
      assert.match(await textOf(page, ".player"), /cannot say what is known/);
    },
  ));

test("names stay text", () =>
  withPage(["model", MARKUP_GAME, "--round", "1", "-o"], async (page) => {
    await page.keyboard.press("n");
    assert.match(await textOf(page, "aside"), /<\/script><b>.*f\('<img\/src=x>'\)/);
    assert.equal(await page.locator("img, u").count(), 0);
    assert.equal(await page.title(), "<u>.kif: models");
  }));
