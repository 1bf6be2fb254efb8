import assert from "node:assert/strict";
import { neurokey, rowsOf, text } from "./browser.mjs";
import { field, pageTest, press, until } from "./suite.mjs";

const step = async (page) => Number((await text(page, ".steps")).replaceAll(",", ""));
const picture = (page, role) => page.locator(`.${role} canvas`).evaluate((c) => c.toDataURL());

async function ending(page) {
  await page.locator(".speed").selectOption("fast");
  return text(page, "#watch .verdict b");
}

pageTest("it opens running, and ends as the command's demo does", async (visit) => {
  const page = await visit("");
  await until(async () => (await step(page)) > 0);
  assert.notEqual(await picture(page, "a"), await picture(page, "b"));
  const verdict = await ending(page);
  assert.equal(await picture(page, "a"), await picture(page, "b"));
  const { stdout } = neurokey("demo -N 100 -L 3 -R 0 --seed 11 --message", "Meet me at noon.");
  for (const line of [
    `After ${await step(page)} steps`,
    `A sends   ${await text(page, ".sent")}`,
    `B reads   ${await text(page, ".b-reads")}`,
    `E reads   ${await text(page, ".e-reads")}`,
    verdict,
  ]) {
    assert(stdout.includes(line), line);
  }
  assert.match(verdict, /could not read/);
  await press(page, "Give her a stronger attack");
  await text(page, ".verdict b", /read the message\./);
  assert.equal(await text(page, ".e-reads"), "Meet me at noon.");
  assert.equal(await picture(page, "e"), await picture(page, "a"));
});

pageTest("each machine on offer ends as the first run of simulate does", async (visit) => {
  const page = await visit("watch?attack=unitwise&seed=5");
  for (const [label, flags] of [
    ["the paper's, with feedback", "-N 100 -L 3 -R 20"],
    [
      "farizrahman4u/neuralkey",
      "-K 100 -N 10 -L 10 --rule hebbian --input-max 10 --input-zero --ties zero",
    ],
    ["exced/neural-crypto", "-K 8 -N 12 -L 4 --rule hebbian --input-max 4 --input-zero"],
    ["permutationlock/neural_crypto", "-K 16 -N 16 -L 2 --rule random-walk --ties plus"],
    ["the paper's", "-N 100 -L 3"],
  ]) {
    const command = `simulate ${flags} --attack unitwise --seed 5 --runs 1 --format csv`;
    const [run] = rowsOf(neurokey(command).stdout);
    await page.locator("#watch .preset").selectOption({ label });
    await until(async () => (await step(page)) === Number(run.steps) || !(await ending(page)));
    assert.equal(/read the message\./.test(await ending(page)), run.wins_exact === "1", label);
    assert.equal(await text(page, ".b-reads"), "Meet me at noon.");
  }
});

pageTest("it pauses, makes single steps and restarts", async (visit) => {
  const page = await visit("", { reducedMotion: "reduce" });
  await text(page, ".b .share");
  assert.equal(await step(page), 0);
  for (const expected of [1, 2, 3]) {
    await press(page, "Step");
    await until(async () => (await step(page)) === expected);
    assert.equal(await page.locator(".tape span").count(), expected);
  }
  await press(page, "Play");
  await until(async () => (await step(page)) > 5);
  await press(page, "Pause");
  await press(page, "Restart");
  await until(async () => (await step(page)) === 0);
  await press(page, "New seed");
  assert.notEqual(await field(page, "seed").inputValue(), "11");
});

pageTest("it says so when the partners have no key", async (visit) => {
  for (const [query, cause] of [
    ["max_steps=30", /still differ after 30 steps/],
    ["stop_after=2", /stopped at step \d+ with \d+ of 300 weights equal/],
  ]) {
    const page = await visit(`watch?${query}`);
    assert.equal(await ending(page), "A and B have no common key.");
    assert.match(await text(page, ".verdict"), cause);
  }
});
