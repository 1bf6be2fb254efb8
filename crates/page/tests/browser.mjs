// The built page in a real browser, and the command beside it.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const TARGET = resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target");
export const PAGE = join(TARGET, "neurokey.html");

function installed(names) {
  const folders = process.env.PATH.split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

export function launch() {
  const executablePath = process.env.CHROME ?? installed(["chromium", "google-chrome"]);
  assert(executablePath, "no browser; install chromium, or set CHROME to the path of a Chrome");
  // No name resolves, so that the browser's own services reach nobody either.
  const args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  return chromium.launch({ executablePath, args });
}

/** Opens the page from the disk. `faults` gathers its errors and its requests. */
export async function open(browser, hash = "", options = {}) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 900 }, ...options });
  const faults = [];
  page.setDefaultTimeout(120_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => {
    if (!request.isNavigationRequest() && !/^(blob|data):/.test(request.url())) {
      faults.push(request.url());
    }
  });
  await page.goto(`${options.address ?? pathToFileURL(PAGE)}#${hash}`);
  return { page, faults };
}

/** The text of the first visible element that matches, once it matches `pattern` too. */
export async function text(page, selector, pattern = /\S/) {
  return page.locator(selector).filter({ hasText: pattern, visible: true }).first().textContent();
}

export async function downloaded(page, label) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: label }).click(),
  ]);
  return readFileSync(await download.path(), "utf8");
}

export function rowsOf(csv) {
  const [names, ...rows] = csv
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((cells) => Object.fromEntries(names.map((name, at) => [name, cells[at]])));
}

/** Runs a sweep to its end. */
export async function measured(page) {
  await text(page, ".counter, .problem", /^all |;/);
  assert.equal(await page.locator("#measure .problem").textContent(), "");
  return rowsOf(await downloaded(page, "Download CSV"));
}

const COMMAND = process.env.NEUROKEY ?? join(TARGET, "debug", "neurokey");

export function neurokey(line, ...more) {
  const words = [...line.replace(/^neurokey /, "").split(" "), ...more];
  const { error, ...result } = spawnSync(COMMAND, words, { encoding: "utf8" });
  assert.ifError(error);
  return result;
}
