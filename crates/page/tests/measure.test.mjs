import assert from "node:assert/strict";
import { downloaded, measured, neurokey, rowsOf, text } from "./browser.mjs";
import { field, pageTest, press, until } from "./suite.mjs";

/** All that a seed fixes. A browser's logarithm may differ in its last bit. */
function counts(rows) {
  const rounded = ({ seconds, kernel, entropy, ...rest }) => ({
    ...rest,
    entropy: Number(entropy).toFixed(12),
  });
  return rows.map((row) => JSON.stringify(rounded(row))).sort();
}

function commandsRows(commands) {
  return commands.split("\n").flatMap((line) => {
    const { status, stdout, stderr } = neurokey(line, "--format", "csv");
    assert.equal(status, 0, stderr);
    return rowsOf(stdout);
  });
}

pageTest("it gives the README's counts, in its table and in its file", async (visit) => {
  const page = await visit("measure?values=1..5&runs=1000");
  const rows = await measured(page);
  assert.deepEqual(
    rows.map((row) => [row.wins, row.kernel]),
    ["791", "581", "359", "193", "90"].map((wins) => [wins, "simd128"]),
  );
  assert.deepEqual(await page.locator("tbody tr:nth-child(3) td").allInnerTexts(), [
    ...["3", "1,000", "1,000", "428.2", "420.5 to 435.9"],
    ...["359", "0.3590", "0.3299 to 0.3892"],
  ]);
  assert.equal(await page.locator("#measure .chart .whisker").count(), 10);
});

const SWEEPS = [
  // Each number of planes, and rows that end before, at and after the end of a block.
  "values=1,2,4,8,16,32,127&k=1&n=600&rule=hebbian&max_steps=20000&runs=9",
  "sweep=n&values=1,16,63,64,65,128,129,511,512,513,1500&l=2&max_steps=3000",
  "sweep=n&values=5,100,700&l=2&r=10&max_steps=3000&attackers=3&kernel=portable",
  "sweep=r&values=1,20,100&l=2&n=200&max_steps=5000",
  "sweep=k&values=1,2,5,33,70&l=1&n=20&rule=random-walk&ties=plus&max_steps=3000",
  "sweep=attack&values=none,naive,simple,geometric,majority,probabilistic,unitwise&n=100&l=2&runs=12",
  "sweep=attack&values=majority,genetic,probabilistic,unitwise&n=70&l=2&r=10&attackers=30&runs=12",
  "sweep=attack&values=simple,genetic,unitwise&k=8&n=12&l=4&rule=hebbian&input_max=4&input_zero=true&attackers=50&runs=12",
  "sweep=attackers&values=1,7,200&k=16&n=16&l=2&rule=random-walk&attack=unitwise&runs=8",
  "sweep=rule&values=hebbian,random-walk&n=50&start=1..L&criterion=overlap",
  "sweep=input_max&values=1,10,127&k=100&n=10&l=10&rule=hebbian&input_zero=true&ties=zero&attack=simple&max_steps=2000&runs=9",
  "sweep=package&values=1,8&n=300&criterion=final-overlap&seed=18446744073709551615",
  "sweep=query_field&values=0.4..0.8:0.2&n=200&max_steps=5000&runs=9",
  "sweep=stop_after&values=10,50&n=16&rule=hebbian&start=-L..L-1",
  "values=2&n=300000&runs=2",
];

for (const query of SWEEPS) {
  pageTest(`its command gives its counts: ${query}`, async (visit) => {
    const page = await visit(`measure?runs=40&${query}`);
    const rows = await measured(page);
    assert.deepEqual(counts(rows), counts(commandsRows(await text(page, ".command pre"))));
    // The page and its command must not have lost a setting alike.
    const given = new URLSearchParams(query);
    for (const [name, value] of given) {
      if (name in rows[0]) assert.equal(rows[0][name], value);
    }
    assert.equal(new Set(rows.map((row) => row[given.get("sweep") ?? "l"])).size, rows.length);
  });
}

pageTest("the intervals sharpen, and after Stop the copied commands still hold", async (visit) => {
  const permissions = ["clipboard-read", "clipboard-write"];
  const page = await visit("measure?values=1,4&runs=1000000", { permissions });
  const width = async () => {
    const [low, high] = (await text(page, "tbody tr td:last-child")).split(" to ");
    return high - low;
  };
  const first = await width();
  await until(async () => (await width()) < first);
  await text(page, "tbody tr:last-child td:last-child");
  await press(page, "Stop");
  await text(page, ".counter", /^stopped at/);
  await until(() => page.workers().length === 0);
  await press(page, "Copy");
  await text(page, ".copy", /Copied/);
  const commands = await page.evaluate(() => navigator.clipboard.readText());
  const rows = rowsOf(await downloaded(page, "Download CSV"));
  assert.equal(rows.length, 2);
  assert.deepEqual(counts(rows), counts(commandsRows(commands)));
});

pageTest("a run without an end can be stopped, and another sweep begun", async (visit) => {
  const page = await visit("measure?values=100&max_steps=1e12");
  await text(page, ".command pre", /No run has ended/);
  await press(page, "Stop");
  await text(page, ".counter", /^stopped at 0 of/);
  await until(() => page.workers().length === 0);
  await field(page, "values").fill("1");
  await press(page, "Run");
  assert.equal((await measured(page))[0].runs, "5000");
});

pageTest("runs that did not synchronise are not hidden", async (visit) => {
  const page = await visit("measure?values=1,5&max_steps=200&runs=20&logarithmic=true");
  await measured(page);
  assert.match(await text(page, ".warnings"), /20 of 20 runs at L = 5 .* “max steps” = 200/);
  assert.equal(await page.locator("#measure .chart.b circle").count(), 1);
});
