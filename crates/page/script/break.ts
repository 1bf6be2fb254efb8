// Break: what `replay` says of a file.

import { transfer } from "comlink";
import type { Stage, Verdict } from "./answers";
import { download, element, onPress, onRestyle, setEnabled, setItems, setText } from "./dom";
import { settingsOf } from "./form";
import { drawWeights } from "./heat-map";
import { Part } from "./part";
import { WorkerPool } from "./pool";

const PREVIEW = { bytes: 4096, lines: 4, columns: 160 };

/** The start of a file, if that is plain text. */
async function previewOf(file: Blob): Promise<string> {
  const start = await file
    .slice(0, PREVIEW.bytes)
    .text()
    .catch(() => "");
  const lines = start.split(/\r?\n/, PREVIEW.lines).map((line) => line.slice(0, PREVIEW.columns));
  return lines.some((line) => /[^\P{C}\t]|\ufffd/u.test(line)) ? "" : lines.join("\n").trimEnd();
}

/** WebKit lets no worker of a page on a disk read a file. */
function contentsOf(file: Blob): Promise<ArrayBuffer> {
  return file.arrayBuffer().catch(() => {
    throw new Error("it is a folder, or has changed since it was chosen; choose the file again");
  });
}

export class Break extends Part {
  #pool = new WorkerPool();
  #file: File | undefined;
  #guess: Verdict["guess"] = null;

  constructor(section: HTMLElement) {
    super(section);
    const chooser = this.find("[type=file]", HTMLInputElement);
    onPress(this.get(".choose"), () => chooser.click());
    chooser.addEventListener("change", () => {
      this.take([...(chooser.files ?? [])]);
      // The same file may be chosen again, after it has grown.
      chooser.value = "";
    });
    onPress(this.get(".example"), () => this.#use(undefined));
    onPress(this.get(".stop"), () => {
      this.halt();
      this.#say("", "Stopped", "The attack was cut short, so it says nothing about the key.");
    });
    onRestyle(this.get(".guess"), () => this.#draw());
  }

  take(files: File[]): void {
    if (files.length > 1) this.showProblem(`that is ${files.length} files; drop one at a time`);
    else if (files[0]) this.#use(files[0]);
  }

  /** Attacks a file, or else the example. */
  #use(file: File | undefined): void {
    this.#file = file;
    this.field("example").value = file ? "" : "true";
    this.changed();
    this.start();
  }

  protected halt(): void {
    this.#pool.terminate();
    setEnabled(this.get(".stop"), false);
    setText(this.get(".counter"), "");
  }

  protected start(): void {
    this.halt();
    this.showProblem("");
    const file = this.field("example").value ? undefined : this.#file;
    const hasLog = Boolean(file ?? this.field("example").value);
    this.get(".file").hidden = !hasLog;
    this.find(".again", HTMLButtonElement).disabled = !hasLog;
    if (!hasLog) return;
    this.#pool = new WorkerPool();
    const name = file?.name ?? "the example";
    this.#attack(this.#pool, file).catch((error) => {
      this.get(".file").hidden = true;
      this.refuse(error, `cannot replay \u2068${name}\u2069: `);
    });
  }

  async #attack(pool: WorkerPool, chosen: File | undefined): Promise<void> {
    const settings = settingsOf(this.form);
    const progress = this.find("progress", HTMLProgressElement);
    const hear = ({ attempt, share }: Stage): void => {
      setText(this.get(".counter"), attempt ? `trying ${attempt}` : "comparing models");
      progress.value = share;
    };
    setText(this.get(".name"), chosen?.name ?? "example.csv");
    setText(this.get(".preview"), "");
    setText(this.get(".counter"), "reading");
    setEnabled(this.get(".stop"), true);
    progress.value = 0;
    this.#say("", "", "");
    const worker = await pool.spawn(hear);
    const file = chosen ?? new Blob([await pool.answer(worker.exampleLog())]);
    setText(this.get(".preview"), await pool.answer(previewOf(file)));
    await pool.answer(worker.checkReplay(settings, file.size));
    const bytes = await pool.answer(contentsOf(file));
    const verdict = await pool.answer(worker.replay(settings, transfer(bytes, [bytes])));
    this.halt();
    progress.value = 1;
    this.#show(verdict);
    if (!chosen) this.#offer("Download the log", "example.csv", file);
  }

  /** Puts a headline and its detail in the place of any earlier result. */
  #say(mood: string, headline: string, detail: string): void {
    const verdict = this.get(".verdict");
    verdict.className = `verdict ${mood}`;
    verdict.replaceChildren(element("b", "", headline), detail);
    setItems(this.get(".notes"), []);
    this.get(".guess").hidden = true;
    this.get(".downloads").replaceChildren();
  }

  #show({ found, verdict, notes, guess, key }: Verdict): void {
    const what = key ? "key" : "weights";
    this.#say(found ? "broken" : "doubtful", found ? `Found the ${what}` : "No key found", verdict);
    setItems(this.get(".notes"), notes);
    this.#guess = guess;
    this.get(".guess").hidden = !guess;
    setText(
      this.get("figcaption"),
      found ? "A's last weights" : "The best guess, which may be wrong",
    );
    this.#draw();
    if (key) this.#offer("Download the key", "stolen.key", key);
    if (guess) this.#offer(`Download the ${found ? "weights" : "guess"}`, "weights.csv", guess.csv);
  }

  #offer(label: string, name: string, content: BlobPart): void {
    const button = element("button", "", label);
    onPress(button, () => download(name, content));
    this.get(".downloads").append(button);
  }

  #draw(): void {
    const guess = this.#guess;
    if (guess) drawWeights(this.find("canvas", HTMLCanvasElement), guess, guess.weights);
  }
}
