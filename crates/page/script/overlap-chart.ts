// The overlaps of B and E with A, step by step.

import type { Frame } from "./answers";
import { drawFrame, linear, pathThrough, shape } from "./axes";

const MOST_MOMENTS = 600;
const LABEL_HEIGHT = 14;

export class OverlapChart {
  #moments: { step: number; overlaps: number[] }[] = [];
  #least = 0;

  constructor(private readonly svg: SVGSVGElement) {}

  add({ step, b, e }: Frame): void {
    if (step === 0) [this.#moments, this.#least] = [[], 0];
    if (this.#moments.length >= MOST_MOMENTS) {
      this.#moments = this.#moments.filter((_, index) => index % 2 === 0);
    }
    const overlaps = e ? [b.overlap, e.overlap] : [b.overlap];
    this.#moments.push({ step, overlaps });
    this.#least = Math.min(this.#least, ...overlaps);
  }

  draw(): void {
    const last = this.#moments.at(-1);
    if (!last) return;
    const [x, y] = [linear(0, Math.max(100, last.step)), linear(this.#least, 1)];
    const place = drawFrame(this.svg, x, y, "step");
    const [ofB = 0, ofE = ofB] = last.overlaps.map((overlap) => place(0, overlap)[1]);
    // The names move apart where the curves end together.
    const push = Math.max(0, LABEL_HEIGHT - Math.abs(ofE - ofB)) * (ofE < ofB ? -1 : 1);
    for (const [index, overlap] of [...last.overlaps.entries()].reverse()) {
      const role = index ? "e" : "b";
      const points = this.#moments.map(({ step, overlaps }) => place(step, overlaps[index] ?? 0));
      const [cx, cy] = place(last.step, overlap);
      const label = { class: `name ${role}`, x: cx + 8, y: cy + 5 + index * push };
      this.svg.append(
        shape("path", { class: `curve ${role}`, d: pathThrough(points) }),
        shape("circle", { class: role, cx, cy, r: 3.5 }),
        shape("text", label, role.toUpperCase()),
      );
    }
  }
}
