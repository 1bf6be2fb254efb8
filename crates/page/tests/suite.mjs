// Tests that share a browser. Each fails if its page reports an error or makes a request.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { launch, open } from "./browser.mjs";

const browser = await launch();
const scratch = mkdtempSync(join(tmpdir(), "neurokey-"));
after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true });
});

export const inScratch = (name) => join(scratch, name);

/** `body` is given a function that opens the page at an address. */
export function pageTest(name, body) {
  test(name, async () => {
    const opened = [];
    const visit = async (hash, options) => {
      await opened.at(-1)?.page.close();
      opened.push(await open(browser, hash, options));
      return opened.at(-1).page;
    };
    await body(visit).finally(() => opened.at(-1)?.page.close());
    assert.deepEqual(
      opened.flatMap(({ faults }) => faults),
      [],
    );
  });
}

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

export const field = (page, name) => page.locator(`section:visible [name=${name}]`);

export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    assert(tries < 3000, `it never came to ${condition}`);
    await new Promise((wake) => setTimeout(wake, 20));
  }
}
