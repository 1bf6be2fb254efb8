// The time of a step in a browser, on the vector kernel and on the portable one.

import { cpus } from "node:os";
import { launch, measured, open } from "./tests/browser.mjs";

const REPEATS = 3;
/** @type {Record<string, string>} */
const CASES = {
  "N = 1000, L = 5": "values=5&attack=none&runs=3000",
  "the same, geometric attack": "values=5&runs=2000",
  "N = 1000, L = 3, R = 100": "values=3&r=100&attack=none&runs=1500",
  "N = 100, L = 3": "values=3&n=100&attack=none&runs=20000",
  "K = 100, N = 10, L = 10, X = 10":
    "values=10&k=100&n=10&rule=hebbian&input_max=10&input_zero=true&ties=zero&attack=none&runs=3000",
};

const browser = await launch();

/** @type {(query: string) => Promise<number>} */
async function nanoseconds(query) {
  const { page } = await open(browser, "break");
  await page.evaluate((hash) => {
    Object.defineProperty(navigator, "hardwareConcurrency", { value: 1 });
    location.hash = hash;
  }, `measure?${query}`);
  const [{ seconds, steps }] = await measured(page);
  await page.close();
  return (1e9 * seconds) / steps;
}

console.log(`${cpus()[0]?.model}, Chromium ${browser.version()}, one worker`);
console.log("| model | portable, ns | simd128, ns | ratio |\n| --- | --- | --- | --- |");
for (const [name, query] of Object.entries(CASES)) {
  let [portable, vector] = [Infinity, Infinity];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    portable = Math.min(portable, await nanoseconds(`${query}&kernel=portable`));
    vector = Math.min(vector, await nanoseconds(`${query}&kernel=simd128`));
  }
  const cells = [name, portable.toFixed(0), vector.toFixed(0), (portable / vector).toFixed(1)];
  console.log(`| ${cells.join(" | ")} |`);
}
await browser.close();
