// A measured quantity with its intervals, along the swept setting.

import type { Interval } from "./answers";
import { type Axis, drawFrame, linear, logarithmic, pathThrough, shape } from "./axes";

export interface Series {
  name: string;
  values: string[];
  intervals: (Interval | null)[];
  isLogarithmic: boolean;
  /** What to say while no value has an interval. */
  whenEmpty: string;
}

/** Numbers lie at their distances, or if they span much at their ratios, and names evenly. */
function across(values: string[]): { axis: Axis; places: number[]; areNumbers: boolean } {
  const numbers = values.map(Number);
  const areNumbers = numbers.every(Number.isFinite);
  const spansMuch = Math.min(...numbers) > 0 && Math.max(...numbers) >= 25 * Math.min(...numbers);
  const places = numbers.map((x, index) => (!areNumbers ? index : spansMuch ? Math.log(x) : x));
  const [least, span] = [Math.min(...places), Math.max(...places) - Math.min(...places)];
  const edge = areNumbers ? 0.05 : 0.5 / values.length;
  const ticks = places.map((value, index) => ({ value, label: values[index] ?? "" }));
  const axis = {
    share: (x: number) => (span ? edge + ((1 - 2 * edge) * (x - least)) / span : 0.5),
    ticks: ticks.sort((one, other) => one.value - other.value),
  };
  return { axis, places, areNumbers };
}

export function drawSeries(svg: SVGSVGElement, series: Series): void {
  const { axis, places, areNumbers } = across(series.values);
  const points = series.intervals
    .flatMap((interval, index) => (interval ? [{ ...interval, x: places[index] ?? 0 }] : []))
    .sort((one, other) => one.x - other.x);
  const ends = points.flatMap(({ low, high }) => [low, high]).filter((end) => end > 0);
  const most = ends.length ? Math.max(...ends) : 1;
  const y = series.isLogarithmic ? logarithmic(Math.min(most, ...ends), most) : linear(0, most);
  const name = areNumbers ? series.name : "";
  const place = drawFrame(svg, axis, points.length ? y : { ...y, ticks: [] }, name);
  if (points.length === 0) {
    svg.append(shape("text", { x: "50%", y: "45%", "text-anchor": "middle" }, series.whenEmpty));
  }
  // On a logarithmic axis, 0 has no place: only its interval shows.
  const placed = points.filter(({ value }) => value > 0 || !series.isLogarithmic);
  const centres = placed.map(({ x, value }) => place(x, value));
  if (areNumbers) svg.append(shape("path", { class: "curve faint", d: pathThrough(centres) }));
  for (const { x, low, high } of points) {
    const [[at, bottom], [, top]] = [place(x, low), place(x, high)];
    const foot = low > 0 || !series.isLogarithmic ? "m-5 0h10" : "m-4 -5l4 5l4 -5";
    svg.append(
      shape("path", { class: "whisker", d: `M${at - 5} ${top}h10m-5 0V${bottom}${foot}` }),
    );
  }
  for (const [cx, cy] of centres) svg.append(shape("circle", { cx, cy, r: 3 }));
}
