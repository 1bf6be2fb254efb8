import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { measured, neurokey, PAGE, text } from "./browser.mjs";
import { field, pageTest, press } from "./suite.mjs";

const fields = (page) =>
  page
    .locator("section:visible [name]")
    .evaluateAll((all) => all.map((field) => [field.name, field.value, field.checked]));

pageTest("it works from a host, asks it for nothing else, and may not", async (visit) => {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    response.setHeader("content-type", "text/html").end(readFileSync(PAGE));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const address = `http://127.0.0.1:${server.address().port}/`;
  const page = await visit("measure?values=1&runs=1000", { address });
  assert.equal((await measured(page))[0].wins, "791");
  page.removeAllListeners("console");
  await assert.rejects(page.evaluate(() => fetch("/more")));
  assert.deepEqual(requests, ["/"]);
  server.close();
});

pageTest("it offers every parameter and attack that the command has", async (visit) => {
  const help = neurokey("simulate --help").stdout;
  const model = help.split("Model:")[1].split("Attack:")[0];
  const names = [...model.matchAll(/^ +(?:-(\w), )?--([\w-]+)/gm)].map(([, letter, flag]) =>
    (letter ?? flag).toLowerCase().replaceAll("-", "_"),
  );
  const attacks = /--attack <ATTACK>\s+([^[]+)/
    .exec(help)[1]
    .trim()
    .split(/,\s+|\s+or\s+/);
  assert(names.length >= 12);
  const page = await visit("watch");
  for (const name of names) assert.equal(await field(page, name).count(), 1, name);
  const offered = async (part) => page.locator(`#${part} [name=attack] option`).allTextContents();
  assert.deepEqual((await offered("watch")).sort(), attacks.toSorted());
  assert.deepEqual((await offered("break")).slice(1).sort(), attacks.slice(1).sort());
});

pageTest("a link restores the settings of each part", async (visit) => {
  for (const [part, changes] of Object.entries({
    watch: { n: "40", message: "a&b=c #σ,+%2C", seed: "7" },
    measure: { values: "1, 2", runs: "3" },
    break: { k: "8", seconds: "" },
  })) {
    const page = await visit(part);
    await field(page, "rule").selectOption("hebbian");
    for (const [name, value] of Object.entries(changes)) {
      await field(page, name).fill(value);
      await field(page, name).blur();
    }
    const [before, link] = [await fields(page), await page.evaluate(() => location.hash.slice(1))];
    assert.deepEqual(await fields(await visit(link)), before);
  }
});

pageTest("a part keeps its settings and results while another is shown", async (visit) => {
  const page = await visit("measure?values=1&runs=7");
  await measured(page);
  await page.getByRole("link", { name: "Watch" }).click();
  await page.goBack();
  assert.equal(await text(page, ".counter"), "all 7 runs");
  await page.evaluate(() => location.assign("#measure?values=1&runs=8"));
  await text(page, ".counter", /all 8 runs/);
});

pageTest("text from the address stays text", async (visit) => {
  const markup = '"><img src=x onerror=alert(1)>';
  for (const [before, place] of [
    ["watch?l=1&message=", ".b-reads"],
    ["watch?l=", ".problem"],
    ["watch?attack=", ".problem"],
    ["watch?", ".problem"],
    ["measure?sweep=rule&values=", ".problem"],
    ["break?example=true&seed=", ".problem"],
  ]) {
    const page = await visit(before + encodeURIComponent(markup));
    assert((await text(page, place)).includes(markup.slice(1)), before);
    assert.equal(await page.locator("img").count(), 0);
  }
});

pageTest("what is wrong or too large is refused, with its cause", async (visit) => {
  const page = await visit("break");
  const limits = (await text(page, ".limits")).replace(/(\d),(?=\d)/g, "$1");
  for (const [hash, cause, limit] of [
    ["watch?k=1&n=30001", /K · N = 30001 is past this page's limit of 30000/, "30000 weights"],
    [`watch?message=${"x".repeat(201)}`, /limit of 200/, "200 characters"],
    ["watch?k=257", /K = 257.*256/, "K up to 256"],
    ["watch?l=128", /L = 128.*127/, "L up to 127"],
    ["watch?n=4294967297", /N: 4294967297 is too large/],
    ["watch?attackers=1e9", /needs .* of memory, but only 256 MB/, "256 MB"],
    ["watch?attack=unitwise&attackers=4294967295", /attackers = 4294967295 is out of range/],
    ["watch?l=1..3", /L: give one value/],
    ["watch?seed=", /“seed” is empty/],
    ["watch?l=", /L is empty/],
    ["watch?r=5&package=2", /feedback/],
    ["watch?ties=nought", /choose from minus, plus, zero/],
    ["watch?colour=red", /unknown setting “colour”/],
    [`watch?l=${"1".repeat(4000)}`, /address is past the limit/],
    ["measure?values=1..41", /limit of 40/, "40 values"],
    ["measure?runs=1000001", /limit of 1000000/, "1000000 runs"],
    ["measure?n=333334", /K · N = 1000002/, "1000000 weights"],
    ["measure?runs=0", /runs = 0 is out of range/],
    ["measure?values=1-5", /“values”: write a range with two dots/],
    ["measure?sweep=n&values=1..1e9", /100000 combinations/],
    ["measure?sweep=attackers&values=1,2&attack=none", /needs an attack/],
    ["measure?attack=genetic&attackers=1e7", /of memory/],
    ["break?example=true&seconds=0", /seconds = 0 is out of range/],
    ["break?example=true&k=8&n=12&l=4&attackers=1e9", /of memory/],
  ]) {
    assert.match(await text(await visit(hash), ".problem"), cause);
    assert(limits.includes(limit ?? ""), limit);
  }
});

pageTest("a refusal goes once its cause is mended", async (visit) => {
  const page = await visit("watch?l=0");
  await text(page, ".problem");
  await field(page, "l").fill("1");
  await page.keyboard.press("Enter");
  await text(page, ".verdict b");
  assert(await page.locator("#watch .problem").isHidden());
});

pageTest("a browser without the vector instructions is told so", async (visit) => {
  const page = await visit("break");
  await page.evaluate(() => {
    WebAssembly.compile = () => Promise.reject(new WebAssembly.CompileError());
  });
  await press(page, "Try the example");
  assert.match(await text(page, ".problem"), /needs WebAssembly with vector instructions/);
});

pageTest("each part works from the keyboard alone", async (visit) => {
  const page = await visit("", { reducedMotion: "reduce" });
  const use = async (label, ...keys) => {
    const isThere = (label) =>
      [document.activeElement.name, document.activeElement.textContent].includes(label);
    for (let tabs = 0; !(await page.evaluate(isThere, label)); tabs++) {
      assert(tabs < 60, `Tab never reaches ${label}`);
      await page.keyboard.press("Tab");
    }
    assert.equal(
      await page.evaluate(() => getComputedStyle(document.activeElement).outlineStyle),
      "solid",
    );
    for (const key of keys) await page.keyboard.press(key);
  };
  await text(page, ".b .share");
  await use("Step", "Space");
  await text(page, ".steps", /^1$/);
  await use("l", "1", "Enter");
  await use("Play", "Enter");
  await text(page, ".verdict b");
  await use("Measure", "Enter");
  await use("Stop", "Enter");
  await use("runs", "9", "Enter");
  await text(page, ".counter", /all 54 runs/);
  await use("Break", "Enter");
  await use("Try the example", "Enter");
  await text(page, ".verdict b", /Found/);
  await use("Download the weights");
});

pageTest("no part is wider than a phone", async (visit) => {
  const viewport = { width: 375, height: 667 };
  for (const [hash, last] of [
    [`watch?l=1&message=${"x".repeat(200)}`, ".verdict b"],
    ["measure?sweep=attack&values=geometric,probabilistic&n=50&runs=20", "td small"],
    ["break?example=true", ".notes"],
    [`watch?l=${"x".repeat(300)}`, ".problem"],
  ]) {
    const page = await visit(hash, { viewport });
    await text(page, last);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375, hash);
  }
});
