// The frame of a chart: its scales, grid and labels.

export interface Axis {
  /** Where a value lies, from 0 to 1. */
  share: (value: number) => number;
  ticks: { value: number; label: string }[];
}

const SHORT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function tick(value: number): Axis["ticks"][number] {
  if (value !== 0 && Math.abs(value) < 0.001) return { value, label: value.toExponential(0) };
  const label = value < 10_000 ? String(Number(value.toPrecision(6))) : SHORT.format(value);
  return { value, label: label.replace("-", "−") };
}

/** From `least` to a round number at or past `most`. */
export function linear(least: number, most: number): Axis {
  const rough = (most - least || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(least / step);
  const last = Math.max(first + 1, Math.ceil(most / step - 1e-9));
  return {
    share: (value) => (value - least) / (last * step - least),
    ticks: Array.from({ length: last - first + 1 }, (_, index) => tick((first + index) * step)),
  };
}

/** Between the powers of ten around two numbers above 0. */
export function logarithmic(least: number, most: number): Axis {
  const first = Math.floor(Math.log10(least));
  const decades = Math.max(1, Math.ceil(Math.log10(most)) - first);
  return {
    share: (value) => Math.max(0, (Math.log10(value) - first) / decades),
    ticks: Array.from({ length: decades + 1 }, (_, index) => tick(10 ** (first + index))),
  };
}

export function shape(
  tag: string,
  attributes: Record<string, string | number>,
  text = "",
): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

export function pathThrough(points: [number, number][]): string {
  return points
    .map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`)
    .join("");
}

const MARGIN = { left: 44, right: 24, top: 10, bottom: 38 };
/** About the width of a label's character. */
const CHARACTER = 7;

/** Empties `svg` and draws the frame. The result gives the place of a point. */
export function drawFrame(
  svg: SVGSVGElement,
  x: Axis,
  y: Axis,
  xName: string,
): (across: number, up: number) => [number, number] {
  const { width, height } = svg.getBoundingClientRect();
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const place = (across: number, up: number): [number, number] => [
    MARGIN.left + x.share(across) * (right - MARGIN.left),
    bottom - y.share(up) * (bottom - MARGIN.top),
  ];
  const centred = (at: number, top: number, text: string): SVGElement =>
    shape("text", { x: at, y: top, "text-anchor": "middle" }, text);
  svg.replaceChildren(centred((MARGIN.left + right) / 2, height - 4, xName));
  for (const { value, label } of y.ticks) {
    const [, at] = place(1, value);
    svg.append(
      shape("line", { class: "grid", x1: MARGIN.left, x2: right, y1: at, y2: at }),
      shape("text", { x: MARGIN.left - 8, y: at + 4, "text-anchor": "end" }, label),
    );
  }
  // Without a name, the axis has room for a second row of labels.
  const taken = (xName ? [0] : [0, 0]).fill(Number.NEGATIVE_INFINITY);
  for (const { value, label } of x.ticks) {
    const [[at], half] = [place(value, 1), (label.length * CHARACTER) / 2];
    const row = taken.findIndex((end) => end <= at - half);
    if (row < 0) continue;
    taken[row] = at + half + CHARACTER;
    svg.append(centred(at, bottom + 17 * (row + 1), label));
  }
  return place;
}
