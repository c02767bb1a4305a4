import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { MARKUP_GAME, epigame, folder } from "./browser.mjs";

test("TikZ compiles on its own and inside a paper", () => {
  const paper = String.raw`\documentclass{article}\usepackage{tikz}\begin{document}\input{figure}\end{document}`;
  writeFileSync(join(folder, "paper.tex"), paper);
  for (const args of [
    ["monty-hall.kif", "--round", "0..3", "--mark", "K[candidate] !car(1) -> car(2)"],
    ["tictactoe.kif", "--round", "1"],
    [MARKUP_GAME, "--round", "0..1"],
  ]) {
    epigame("model", ...args, "-o", join(folder, "figure.tex"));
    for (const name of ["figure", "paper"]) {
      const { stdout } = spawnSync("pdflatex", ["-halt-on-error", name], { cwd: folder, encoding: "utf8" });
      assert.match(stdout, new RegExp(`Output written on ${name}.pdf`));
    }
  }
});
