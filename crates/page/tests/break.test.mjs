import assert from "node:assert/strict";
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { downloaded, neurokey, ROOT, text } from "./browser.mjs";
import { inScratch, pageTest, press, until } from "./suite.mjs";

let example;
async function exampleLog(visit) {
  example ??= await downloaded(await visit("break?example=true"), "Download the log");
  return example;
}

function saved(name, contents) {
  writeFileSync(inScratch(name), contents);
  return inScratch(name);
}

async function chosen(page, path) {
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    press(page, "Choose a file"),
  ]);
  await chooser.setFiles(path);
  return page;
}

/** The page's notes and verdict, in the order of the command's. */
async function said(page) {
  const headline = await text(page, ".verdict b");
  const verdict = (await text(page, ".verdict")).slice(headline.length);
  return [headline, ...(await page.locator(".notes li").allTextContents()), verdict];
}

pageTest("the example gets the command's words and weights", async (visit) => {
  const page = await visit("break");
  await press(page, "Try the example");
  const [headline, ...lines] = await said(page);
  const log = saved("example.csv", await downloaded(page, "Download the log"));
  const { stdout, stderr } = neurokey("replay --seed 1 --weights-out -", log);
  assert.equal(headline, "Found the weights");
  assert.deepEqual(lines, stderr.trim().split("\n"));
  assert.equal(await downloaded(page, "Download the weights"), stdout);
});

pageTest("a log is read as users save it", async (visit) => {
  const log = await exampleLog(visit);
  const rows = log.trim().split("\n").slice(1);
  const shape = `{'descr': '|i1', 'fortran_order': False, 'shape': (${rows.length}, 98), }`;
  const files = {
    "excel.csv": Buffer.from(
      `\ufeff${log.replaceAll(",", ";").replaceAll("\n", "\r\n")}`,
      "utf16le",
    ),
    "log.csv.gz": gzipSync(log),
    "printed.txt": rows
      .map((row) => row.replace(/(.+?),(.+?),(.*)/, "x=[$3]\nA: $1 B: $2\n"))
      .join(""),
    "log.json": `[[${rows.join("],[")}]]`,
    "log.npy": Buffer.concat([
      Buffer.from(`\x93NUMPY\x01\x00\x76\x00${shape.padEnd(117)}\n`, "latin1"),
      Buffer.from(rows.join().split(",").map(Number)),
    ]),
  };
  for (const [name, contents] of Object.entries(files)) {
    const page = await chosen(await visit("break?k=8&n=12&l=4"), saved(name, contents));
    assert.equal((await said(page))[0], "Found the weights", name);
  }
});

pageTest("a cut log and a wrong model get no key", async (visit) => {
  const log = await exampleLog(visit);
  const cut = saved("cut.csv", log.split("\n").slice(0, 400).join("\n"));
  for (const [query, path, cause] of [
    ["k=8&n=12&l=4", cut, /had not synchronised/],
    ["k=8&n=12&l=5", saved("whole.csv", log), /L = 4 fits better than L = 5/],
  ]) {
    const page = await chosen(await visit(`break?${query}`), path);
    const lines = await said(page);
    assert.equal(lines[0], "No key found");
    assert.match(lines.at(-1), cause);
    assert.match(await text(page, ".guess figcaption"), /may be wrong/);
  }
});

pageTest("a transcript gives the command's key, unless it has the default mode", async (visit) => {
  const vector = (name) => join(ROOT, `crates/channel/tests/vectors/v1-${name}.transcript`);
  const page = await chosen(await visit("break"), vector("feedback"));
  const { stdout } = neurokey("replay --seed 1 --key-out -", vector("feedback"));
  assert.equal(await downloaded(page, "Download the key"), stdout);
  await chosen(page, vector("code"));
  assert.match(await text(page, ".problem"), /default mode.*--neural-only/);
  await chosen(page, saved("cut.transcript", readFileSync(vector("feedback")).subarray(0, 99)));
  await text(page, ".problem", /damaged/);
});

pageTest("a file can be dropped on any part, and its text stays text", async (visit) => {
  const markup = "<img src=x onerror=alert(1)>";
  const contents = `${markup}\n${await exampleLog(visit)}`;
  const page = await visit("watch");
  const dataTransfer = await page.evaluateHandle(
    ([name, contents]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([contents], name));
      return transfer;
    },
    [markup, contents],
  );
  await page.dispatchEvent("h1", "drop", { dataTransfer });
  assert.equal((await said(page))[0], "Found the weights");
  assert.equal(await text(page, ".file .name"), markup);
  assert((await text(page, ".preview")).startsWith(markup));
  assert.equal(await page.locator("img").count(), 0);
});

pageTest("what is no log is refused by name", async (visit) => {
  const lines = (await exampleLog(visit)).split("\n");
  const ragged = lines.map((line, at) => (at % 3 === 2 ? line.slice(0, 20 + (at % 50)) : line));
  const huge = saved("huge.csv", "");
  truncateSync(huge, 2 ** 27 + 1);
  const shape = "{'descr': '|i1', 'fortran_order': False, 'shape': (4294967297, 3), }";
  const wrapping = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${shape.padEnd(117)}\n111`, "latin1");
  for (const [path, cause] of [
    [saved("empty.csv", ""), /empty\.csv.: it has no steps/],
    [saved("ragged.csv", ragged.join("\n")), /line 3 is garbled or cut/],
    [huge, /past the page's limit of 128 MiB/],
    [saved("bomb.gz", gzipSync(Buffer.alloc(2 ** 27 + 1))), /unpacked, it is past/],
    [saved("wrapping.npy", wrapping), /past the limit of 134217728 values/],
  ]) {
    assert.match(await text(await chosen(await visit("break"), path), ".problem"), cause);
  }
});

pageTest("an attack can be stopped, and has a time limit", async (visit) => {
  const query = "break?example=true&attack=genetic&attackers=100000";
  const page = await visit(query);
  await text(page, ".counter", /comparing|trying/);
  await press(page, "Stop");
  assert.equal((await said(page))[0], "Stopped");
  await until(() => page.workers().length === 0);
  assert.match(await text(await visit(`${query}&seconds=1e-6`), ".problem"), /raise “seconds”/);
});
