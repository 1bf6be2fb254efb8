// Measure: a sweep of one setting, on all cores.

import type { Interval, Point, Report } from "./answers";
import { Crew } from "./crew";
import { count, download, element, onPress, onRestyle, setEnabled, setItems, setText } from "./dom";
import { addFieldsets } from "./fieldsets";
import { fieldsOf, settingsOf } from "./form";
import { Part } from "./part";
import { Schedule } from "./schedule";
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
  /** One worker adds the runs up. It outlives those that make them, to give the last report. */
  #ledger = new Crew();
  #makers = new Crew();
  #shown: { name: string; report: Report } | undefined;

  constructor(section: HTMLElement) {
    super(section);
    this.#swept.addEventListener("change", () => {
      this.field("values").value = this.#swept.selectedOptions[0]?.dataset.values ?? "";
    });
    onPress(this.get(".stop"), () => this.#makers.dismiss());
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
    this.#ledger.dismiss();
    this.#makers.dismiss();
    setEnabled(this.get(".stop"), false);
    this.#enableExports();
  }

  #enableExports(): void {
    const hasRuns = Boolean(this.#shown?.report.csv);
    for (const button of [".download", ".copy"]) setEnabled(this.get(button), hasRuns);
  }

  protected start(): void {
    this.halt();
    [this.#ledger, this.#makers] = [new Crew(), new Crew()];
    setEnabled(this.get(".stop"), true);
    this.#run(this.#ledger, this.#makers).catch((error) => this.refuse(error));
  }

  async #run(crew: Crew, makers: Crew): Promise<void> {
    const settings = settingsOf(this.form);
    const name = this.#swept.selectedOptions[0]?.text.split(",")[0] ?? "";
    const ledger = await crew.hire();
    await crew.answer(ledger.beginSweep(settings));
    const { points, runs } = await crew.answer(ledger.report());
    this.showProblem("");
    const schedule = new Schedule(points.length, runs);
    const make = async (): Promise<void> => {
      const maker = await makers.hire();
      await makers.answer(maker.beginSweep(settings));
      for (let batch = schedule.take(); batch; batch = schedule.take()) {
        const rows = await makers.answer(maker.make(batch.point, batch.first, batch.end));
        await makers.answer(ledger.add(schedule.finish(batch, rows)));
      }
    };
    const workers = Math.min(navigator.hardwareConcurrency || 1, MOST_WORKERS);
    Promise.all(Array.from({ length: workers }, make)).then(
      () => makers.dismiss(),
      (error) => this.refuse(error),
    );
    for (let isLast = false; !isLast; ) {
      isLast = makers.isDismissed;
      this.#show(name, await crew.answer(ledger.report()), isLast);
      if (isLast) this.halt();
      else await crew.answer(new Promise((wake) => setTimeout(wake, MILLISECONDS_BETWEEN_REPORTS)));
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
