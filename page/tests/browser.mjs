// Runs epigame, and opens what it writes in headless Chromium.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const root = fileURLToPath(new URL("../..", import.meta.url));
const binary = process.env.EPIGAME ?? resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/epigame");
export const folder = mkdtempSync(join(tmpdir(), "epigame-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** @type {(...args: string[]) => void} */
export function epigame(...args) {
  const { status, stderr, error } = spawnSync(binary, args, { cwd: join(root, "games"), encoding: "utf8" });
  assert.ok(status === 0 || status === 1, error ?? stderr);
}

/** A game whose names are all markup. */
export const MARKUP_GAME = join(folder, "<u>.kif");
writeFileSync(
  MARKUP_GAME,
  `(role </script><b>) (role random) (legal </script><b> <!--)
   (<= (legal random <img/src=x>) (not (true done))) (<= (legal random \\end{x}%$_&#~^é名) (not (true done)))
   (<= (next (f ?m)) (does random ?m)) (<= (next done) (does random ?m))`,
);

/**
 * Runs `look` on the page that a command writes to the file named last. The page may neither
 * complain nor ask for anything.
 * @param {string[]} args
 * @param {(page: Page) => Promise<void>} look
 * @returns {Promise<void>}
 */
export async function withPage(args, look) {
  const file = join(folder, "page.html");
  epigame(...args, file);
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  /** @type {string[]} */
  const noise = [];
  const address = pathToFileURL(file).href;
  page.on("console", (message) => noise.push(message.text()));
  page.on("pageerror", (error) => noise.push(error.message));
  page.on("request", (request) => request.url() === address || noise.push(request.url()));
  await page.goto(address);
  assert.deepEqual(noise, []);
  await look(page);
  assert.deepEqual(noise, []);
  await page.close();
}

/** @type {(page: Page, selector: string) => Promise<string>} */
export async function textOf(page, selector) {
  return (await page.locator(selector).allInnerTexts()).join(" | ").replace(/\s+/g, " ").trim();
}
