// Measure: a sweep of one setting, on all cores.

import type { Interval, Order, Point, Report } from "./answers";
import { count, download, element, onPress, onRestyle, setEnabled, setItems, setText } from "./dom";
import { addFieldsets } from "./fieldsets";
import { fieldsOf, settingsOf } from "./form";
import { Part } from "./part";
import { WorkerPool } from "./pool";
import { drawSeries } from "./sweep-chart";

const MOST_WORKERS = 8;
const MILLISECONDS_BETWEEN_REPORTS = 120;

function row({ value, runs, synced, wins, tSync, pE }: Point): HTMLElement {
  // A narrow screen has the interval below its value.
  const withRange = (interval: Interval | null): HTMLElement[] => [
    element("td", "", interval?.shown ?? "–", element("small", "", interval?.range ?? "")),
    element("td", "range", interval?.range ?? ""),
  ];
  return element(
    "tr",
    "",
    element("td", "", value),
    element("td", "", count(runs)),
    element("td", "wide", count(synced)),
    ...withRange(tSync),
    element("td", "wide", wins === null ? "–" : count(wins)),
    ...withRange(pE),
  );
}

export class Measure extends Part {
  readonly #alignFieldsets = addFieldsets(this.form);
  readonly #swept = this.find("[name=sweep]", HTMLSelectElement);
  /** One worker deals the runs and adds them up. It outlives those that make them, to give the last report. */
  #dealer = new WorkerPool();
  #samplers = new WorkerPool();
  #shown: { name: string; report: Report } | undefined;

  constructor(section: HTMLElement) {
    super(section);
    this.#swept.addEventListener("change", () => {
      this.field("values").value = this.#swept.selectedOptions[0]?.dataset.values ?? "";
    });
    onPress(this.get(".stop"), () => this.#samplers.terminate());
    onPress(this.get(".download"), () => download("neurokey.csv", this.#shown?.report.csv ?? ""));
    onPress(this.get(".copy"), () => void this.#copy());
    onRestyle(this.get(".pair"), () => this.#draw());
  }

  protected override changed(): void {
    for (const field of fieldsOf(this.form)) field.disabled = field.name === this.#swept.value;
    this.#alignFieldsets();
    this.#draw();
    super.changed();
  }

  protected halt(): void {
    this.#dealer.terminate();
    this.#samplers.terminate();
    setEnabled(this.get(".stop"), false);
    this.#enableExports();
  }

  #enableExports(): void {
    const hasRuns = Boolean(this.#shown?.report.csv);
    for (const button of [".download", ".copy"]) setEnabled(this.get(button), hasRuns);
  }

  protected start(): void {
    this.halt();
    [this.#dealer, this.#samplers] = [new WorkerPool(), new WorkerPool()];
    setEnabled(this.get(".stop"), true);
    this.#run(this.#dealer, this.#samplers).catch((error) => this.refuse(error));
  }

  async #run(pool: WorkerPool, samplers: WorkerPool): Promise<void> {
    const settings = settingsOf(this.form);
    const name = this.#swept.selectedOptions[0]?.text.split(",")[0] ?? "";
    const workers = Math.min(navigator.hardwareConcurrency || 1, MOST_WORKERS);
    const dealer = await pool.spawn();
    await pool.answer(dealer.beginSweep(settings, workers));
    this.showProblem("");
    const make = async (): Promise<void> => {
      const sampler = await samplers.spawn();
      await samplers.answer(sampler.beginSweep(settings, workers));
      const deal = (): Promise<Order | null> => samplers.answer(dealer.deal());
      for (let order = await deal(); order; order = await deal()) {
        const batch = await samplers.answer(sampler.make(order));
        await samplers.answer(dealer.accept(order, batch));
      }
    };
    Promise.all(Array.from({ length: workers }, make)).then(
      () => samplers.terminate(),
      (error) => this.refuse(error),
    );
    for (let isLast = false; !isLast; ) {
      isLast = samplers.isTerminated;
      this.#show(name, await pool.answer(dealer.report()), isLast);
      if (isLast) this.halt();
      else await pool.answer(new Promise((wake) => setTimeout(wake, MILLISECONDS_BETWEEN_REPORTS)));
    }
  }

  #show(name: string, report: Report, isLast: boolean): void {
    this.#shown = { name, report };
    const made = report.points.reduce((sum, { runs }) => sum + runs, 0);
    const all = report.runs * report.points.length;
    const stopped = isLast && made < all ? "stopped at " : "";
    const counter = isLast && !stopped ? `all ${count(all)}` : `${count(made)} of ${count(all)}`;
    setText(this.get(".counter"), `${stopped}${counter} runs`);
    this.find("progress", HTMLProgressElement).value = made / all;
    setText(this.get(".swept"), name);
    this.get("tbody").replaceChildren(...report.points.map(row));
    setItems(this.get(".warnings"), report.warnings);
    const words = (report.commands.join("\n") || "No run has ended yet.").split(/(\s)/);
    this.get("pre").replaceChildren(...words.map((w, at) => (at % 2 ? w : element("span", "", w))));
    this.#enableExports();
    this.#draw();
  }

  #draw(): void {
    if (!this.#shown || this.section.hidden) return;
    const { name, report } = this.#shown;
    const { points } = report;
    const values = points.map(({ value }) => value);
    const common = { name, values, isLogarithmic: this.field("logarithmic").checked };
    const isAttacked = points.some(({ wins }) => wins !== null);
    drawSeries(this.find(".chart.b", SVGSVGElement), {
      ...common,
      intervals: points.map(({ tSync }) => tSync),
      whenEmpty: "too few runs have synchronised",
    });
    drawSeries(this.find(".chart.e", SVGSVGElement), {
      ...common,
      intervals: points.map(({ pE }) => pE),
      whenEmpty: isAttacked ? "no run has synchronised" : "nobody listens",
    });
  }

  async #copy(): Promise<void> {
    const [button, commands] = [this.get(".copy"), this.get("pre")];
    try {
      await navigator.clipboard.writeText(commands.textContent);
      setText(button, "Copied");
    } catch {
      // A host without HTTPS has no clipboard, but the user's own keys do.
      getSelection()?.selectAllChildren(commands);
      setText(button, "Press Ctrl-C");
    }
    setTimeout(() => setText(button, "Copy"), 2000);
  }
}
