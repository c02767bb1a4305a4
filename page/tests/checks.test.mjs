import assert from "node:assert/strict";
import { test } from "node:test";

import { MARKUP_GAME, textOf, withPage } from "./browser.mjs";

test("a counterexample can be stepped through, with the rule at fault in the source", () =>
  withPage(["check", "bugs/playability.kif", "-p", "termination", "-p", "playability", "--html"], async (page) => {
    assert.equal(await textOf(page, "nav button"), "✓ holds termination | ✗ fails playability");
    assert.equal(await textOf(page, "h2, output, .play h3"), "✗ fails playability | Round 2 of 2 | The play, dead end");
    assert.match(await textOf(page, ".source .blamed"), /\(<= \(legal/);
    await page.getByRole("slider").press("ArrowLeft");
    assert.equal(await textOf(page, ".play .state"), "heap(3) turn(right)");
    await page.getByLabel("Round before").click();
    assert.equal(await textOf(page, ".play .state"), "heap(5) turn(left)");
    await page.getByRole("button", { name: "termination" }).click();
    assert.equal(await textOf(page, "h2, .play"), "✓ holds termination");
  }));

test("confused plays stand side by side, with their differences marked", () =>
  withPage(["check", "monty-hall.kif", "-f", "X Kw[candidate] car(1)", "--html"], async (page) => {
    const [left, right] = await Promise.all([0, 1].map((own) => page.locator(".play").nth(own).boundingBox()));
    assert.ok(left && right && left.y === right.y && left.x < right.x);
    assert.match(await textOf(page, ".play mark"), /^car\(\d\) \| car\(\d\)$/);
    assert.match(await textOf(page, ".play"), /candidate cannot tell its round 1 from round 1 of play 1/);
  }));

test("names and source stay text", () =>
  withPage(["check", MARKUP_GAME, "-p", "playability", "--html"], async (page) => {
    assert.match(await textOf(page, ".source"), /\(role <\/script><b>\).*<img\/src=x>/);
    assert.equal(await page.locator("img, u, b").count(), 0);
  }));
