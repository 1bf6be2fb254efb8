// Watch: one exchange, played step by step.

import type { Follower, Frame } from "./answers";
import { count, element, onPress, onRestyle, setEnabled, setText } from "./dom";
import { addFieldsets } from "./fieldsets";
import { settingsOf } from "./form";
import { drawWeights } from "./heat-map";
import { OverlapChart } from "./overlap-chart";
import { Part } from "./part";
import { WorkerPool } from "./pool";
import { storyOf } from "./story";

/** The pace grows with the steps, so that a long run takes little longer to watch. */
function stepsPerSecond(step: number): number {
  return 15 + step / 7;
}

/** A page that was hidden for long does not leap ahead. */
const LONGEST_FRAME = 100;

export class Watch extends Part {
  readonly #alignFieldsets = addFieldsets(this.form);
  readonly #chart = new OverlapChart(this.find(".chart", SVGSVGElement));
  readonly #attack = this.find("[name=attack]", HTMLSelectElement);
  #pool = new WorkerPool();
  #frame: Frame | undefined;
  #isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  /** The steps that are due. */
  #owed = 0;

  constructor(section: HTMLElement) {
    super(section);
    this.form.addEventListener("change", () => this.start());
    onPress(this.get(".play"), () => {
      const isOver = this.#pool.isTerminated;
      this.#setPlaying(isOver || !this.#isPlaying);
      if (isOver) this.start();
    });
    onPress(this.get(".step"), () => {
      if (this.#isPlaying) this.#setPlaying(false);
      this.#owed += 1;
    });
    onPress(this.get(".restart"), () => this.start());
    onPress(this.get(".reseed"), () => {
      this.field("seed").value = String(Math.floor(Math.random() * 1e6));
      this.#again();
    });
    onPress(this.get(".stronger"), () => {
      this.#attack.value = this.#frame?.ending?.e?.strongest ?? this.#attack.value;
      this.field("attackers").value = "";
      this.get(".play").focus();
      this.#again();
    });
    onRestyle(this.get(".machines"), () => this.#draw());
  }

  protected override changed(): void {
    this.#alignFieldsets();
    super.changed();
  }

  #again(): void {
    this.#setPlaying(true);
    this.changed();
    this.start();
  }

  #setPlaying(isPlaying: boolean): void {
    [this.#isPlaying, this.#owed] = [isPlaying, 0];
    const isOver = this.#pool.isTerminated;
    setText(this.get(".play"), isPlaying && !isOver ? "Pause" : "Play");
    setEnabled(this.get(".step"), !isOver);
  }

  protected halt(): void {
    this.#pool.terminate();
    this.#setPlaying(this.#isPlaying);
  }

  protected start(): void {
    this.#pool.terminate();
    this.#pool = new WorkerPool();
    this.#setPlaying(this.#isPlaying);
    this.#play(this.#pool).catch((error) => this.refuse(error));
  }

  async #play(pool: WorkerPool): Promise<void> {
    const settings = settingsOf(this.form);
    const exchange = await pool.spawn();
    await pool.answer(exchange.beginExchange(settings));
    let frame = await pool.answer(exchange.advance(0));
    this.showProblem("");
    setText(this.get(".written"), settings.message ?? "");
    this.#show(frame);
    for (let last = performance.now(); !frame.ending; ) {
      await pool.answer(new Promise(requestAnimationFrame));
      const seconds = Math.min(performance.now() - last, LONGEST_FRAME) / 1000;
      last = performance.now();
      if (this.#isPlaying && !this.section.hidden) {
        const speed = Number(this.find(".speed", HTMLSelectElement).value);
        this.#owed += seconds * speed * stepsPerSecond(frame.step);
      }
      const rounds = Math.floor(this.#owed);
      if (rounds === 0) continue;
      this.#owed -= rounds;
      frame = await pool.answer(exchange.advance(rounds));
      this.#show(frame);
    }
    this.halt();
  }

  #show(frame: Frame): void {
    this.#frame = frame;
    this.#chart.add(frame);
    const share = (follower: Follower | null): string =>
      follower
        ? `${Math.floor((100 * follower.matches) / frame.a.length)}% like A`
        : "nobody listens";
    setText(this.get(".steps"), count(frame.step));
    setText(this.get(".a .share"), `${count(frame.a.length)} weights`);
    setText(this.get(".b .share"), share(frame.b));
    setText(this.get(".e .share"), share(frame.e));
    setText(this.get(".least"), `−${frame.l}`);
    setText(this.get(".most"), `+${frame.l}`);
    const bits = frame.tape.map(([a, b]) =>
      element("span", a === b ? "agreed" : "", `${"−0+"[a + 1]}\n${"−0+"[b + 1]}`),
    );
    this.get(".tape").replaceChildren(...bits);
    if (frame.step === 0 || frame.ending) this.#tell(frame);
    this.#draw();
  }

  #tell(frame: Frame): void {
    const { ending } = frame;
    const sent = ending?.partners === "synchronised" || ending?.partners === "stopped early";
    setText(this.get(".sent"), sent ? ending.sent : "");
    setText(this.get(".b-reads"), sent ? ending.bReads : "");
    setText(this.get(".e-reads"), (sent && ending.e?.reads) || "");
    const [verdict, stronger] = [this.get(".verdict"), this.get(".stronger")];
    const story = ending && storyOf(frame, ending);
    verdict.className = `verdict ${story?.mood ?? ""}`;
    verdict.replaceChildren(
      ...(story
        ? [element("b", "", story.headline), story.detail]
        : ["The weights will encrypt it, once A and B have the same."]),
    );
    const hasLost = ending?.partners === "synchronised" && ending.e?.readsAll === false;
    stronger.hidden = !hasLost || ending.e?.strongest === this.#attack.value;
  }

  #draw(): void {
    const frame = this.#frame;
    if (!frame || this.section.hidden) return;
    const machines = { a: frame.a, b: frame.b.weights, e: frame.e?.weights ?? [] };
    for (const [role, weights] of Object.entries(machines)) {
      drawWeights(this.find(`.${role} canvas`, HTMLCanvasElement), frame, weights, frame.a);
    }
    this.#chart.draw();
  }
}
