// A machine's weights as coloured cells, in a block for each hidden unit.

import type { Size } from "./answers";

interface Layout {
  /** The side of a cell, in pixels. */
  cell: number;
  /** The cells across and down a unit. */
  columns: number;
  rows: number;
  unitsAcross: number;
}

/** The space between two units, in cells. */
const GAP = 0.6;

/** The layout with the largest cells. */
function layOut({ k, n }: Size, width: number, height: number): Layout {
  let best = { cell: 0, columns: n, rows: 1, unitsAcross: 1 };
  let bestScore = 0;
  for (let unitsAcross = 1; unitsAcross <= k; unitsAcross++) {
    const unitsDown = Math.ceil(k / unitsAcross);
    for (let columns = 1; columns <= Math.min(n, width / unitsAcross); columns++) {
      const rows = Math.ceil(n / columns);
      const across = unitsAcross * (columns + GAP) - GAP;
      const cell = Math.min(width / across, height / (unitsDown * (rows + GAP) - GAP));
      // Full rectangles look better than slightly larger cells.
      const score = cell * (n % columns ? 0.85 : 1) * (k % unitsAcross ? 0.9 : 1);
      if (score > bestScore) [best, bestScore] = [{ cell, columns, rows, unitsAcross }, score];
    }
  }
  return best;
}

/** The colour of each weight from −L to L, as the bytes of a pixel. */
function palette(canvas: HTMLCanvasElement, l: number, alpha: number): Uint32Array {
  const style = getComputedStyle(canvas);
  const [minus, zero, plus] = ["--minus", "--zero", "--plus"].map((name) =>
    Number.parseInt(style.getPropertyValue(name).trim().slice(1), 16),
  );
  const bytes = new Uint8ClampedArray(4 * (2 * l + 1));
  for (let weight = -l; weight <= l; weight++) {
    const [end, share] = [weight < 0 ? minus : plus, Math.abs(weight) / l];
    const mixed = [16, 8, 0].map(
      (shift) =>
        (((end ?? 0) >> shift) & 255) * share + (((zero ?? 0) >> shift) & 255) * (1 - share),
    );
    bytes.set([...mixed, alpha], 4 * (weight + l));
  }
  return new Uint32Array(bytes.buffer);
}

/** Those of `weights` that differ from `original` are drawn small, or if there is no room, faint. */
export function drawWeights(
  canvas: HTMLCanvasElement,
  size: Size,
  weights: number[],
  original: number[] = weights,
): void {
  const width = Math.round(canvas.clientWidth * devicePixelRatio);
  const height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (width === 0 || height === 0) return;
  if (canvas.width !== width || canvas.height !== height) {
    [canvas.width, canvas.height] = [width, height];
  }
  const { cell: exact, columns, rows, unitsAcross } = layOut(size, width, height);
  // Cells of unequal sizes would make stripes.
  const cell = exact < 2 ? exact : Math.floor(exact);
  const [hasRoom, gap] = [cell >= 4, Math.floor(cell * GAP)];
  const full = Math.ceil(cell) - (hasRoom ? Math.ceil(cell / 14) : 0);
  const inset = hasRoom ? Math.round(full * 0.28) : 0;
  const [same, other] = [255, hasRoom ? 255 : 50].map((alpha) => palette(canvas, size.l, alpha));
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  for (const [index, weight] of weights.entries()) {
    const [unit, input] = [Math.floor(index / size.n), index % size.n];
    const left = (unit % unitsAcross) * (columns * cell + gap) + (input % columns) * cell;
    const top =
      Math.floor(unit / unitsAcross) * (rows * cell + gap) + Math.floor(input / columns) * cell;
    const isSame = weight === original[index];
    const [margin, colour] = [isSame ? 0 : inset, (isSame ? same : other)?.[weight + size.l] ?? 0];
    for (let y = margin; y < full - margin; y++) {
      const start = (Math.floor(top) + y) * width + Math.floor(left);
      pixels.fill(colour, start + margin, start + full - margin);
    }
  }
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}
