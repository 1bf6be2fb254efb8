// The addresses of earlier releases; see tests/released/README.md.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, text } from "./browser.mjs";
import { pageTest } from "./suite.mjs";

const links = readFileSync(join(ROOT, "tests", "released", "links.txt"), "utf8")
  .trim()
  .split("\n")
  .map((line) => {
    const [, hash, part, query] = /^#((\w+)\?(.+))/.exec(line);
    return { hash, part, settings: Object.fromEntries(new URLSearchParams(query)) };
  });

/** What has text once the module has taken a part's settings. */
const RESULTS = { watch: ".a .share", measure: ".swept", break: ".verdict b" };

/** The text of each field that is shown, which is none if it is unchecked or swept. */
const fields = (page) =>
  page.locator("section:visible [name]").evaluateAll((all) => {
    const isOff = (field) => field.disabled || (field.type === "checkbox" && !field.checked);
    return Object.fromEntries(all.map((field) => [field.name, isOff(field) ? "" : field.value]));
  });

for (const [part, result] of Object.entries(RESULTS)) {
  pageTest(`each released link to ${part} opens with its settings`, async (visit) => {
    const own = links.filter((link) => link.part === part);
    const names = new Set(own.flatMap(({ settings }) => Object.keys(settings)));
    assert(names.size > 10);
    for (const { hash, settings } of own) {
      const page = await visit(hash);
      // Break does nothing until it has a log.
      if (part !== "break" || settings.example) await text(page, `${result}, .problem`);
      assert.equal(await page.locator(`#${part} .problem`).textContent(), "", hash);
      assert(await page.locator(`#${part}`).isVisible(), hash);
      const found = await fields(page);
      // An address leaves out only what is empty.
      for (const name of names) assert.equal(found[name], settings[name] ?? "", `${name}: ${hash}`);
    }
  });
}
