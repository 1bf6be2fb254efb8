// The time of a step in a browser, on the vector kernel and on the portable one.

import { cpus } from "node:os";
import { launch, measured, open } from "./tests/browser.mjs";

const REPEATS = 21;
/** @type {Record<string, string>} */
const CASES = {
  "N = 1000, L = 5": "values=5&attack=none&runs=600",
  "the same, geometric attack": "values=5&runs=400",
  "N = 10⁴, L = 5": "values=5&n=10000&attack=none&runs=60",
  "N = 1000, L = 3": "values=3&attack=none&runs=2000",
  "N = 1000, L = 3, R = 100": "values=3&r=100&attack=none&runs=400",
  "N = 100, L = 3": "values=3&n=100&attack=none&runs=8000",
  "K = 100, N = 10, L = 10, wide":
    "values=10&k=100&n=10&rule=hebbian&input_max=10&input_zero=true&ties=zero&attack=none&runs=400",
};

const browser = await launch();

const { page } = await open(browser, "break");
await page.evaluate(() => Object.defineProperty(navigator, "hardwareConcurrency", { value: 1 }));

/** @type {(query: string) => Promise<number>} */
async function nanoseconds(query) {
  await page.evaluate((hash) => {
    document.querySelector("#measure .counter")?.replaceChildren();
    location.hash = hash;
  }, `measure?${query}`);
  const [{ seconds, steps }] = await measured(page);
  return (1e9 * seconds) / steps;
}

/** @type {(values: number[], which: number) => number} */
function quartile(values, which) {
  return values.toSorted((a, b) => a - b)[(which * (values.length - 1)) / 4] ?? Number.NaN;
}

console.log(`${cpus()[0]?.model}, Chromium ${browser.version()}, one worker`);
console.log("| model | portable, ns/step | simd128, ns/step | ratio | quartiles |");
console.log("| --- | --- | --- | --- | --- |");
for (const [name, query] of Object.entries(CASES)) {
  const [portable, vector, ratios] = /** @type {[number[], number[], number[]]} */ ([[], [], []]);
  // The browser optimises a kernel during its first runs.
  for (const kernel of ["portable", "simd128"]) await nanoseconds(`${query}&kernel=${kernel}`);
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const slow = await nanoseconds(`${query}&kernel=portable`);
    const fast = await nanoseconds(`${query}&kernel=simd128`);
    portable.push(slow);
    vector.push(fast);
    ratios.push(slow / fast);
  }
  const [low, ratio, high] = [1, 2, 3].map((which) => quartile(ratios, which).toFixed(2));
  const times = [portable, vector].map((times) => quartile(times, 2).toFixed(0));
  console.log(`| ${[name, ...times, ratio, `${low} to ${high}`].join(" | ")} |`);
}
await browser.close();
