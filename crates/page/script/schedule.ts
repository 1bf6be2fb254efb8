// Which runs of a sweep to make next. Each point gets equal time, so a slow one holds up no other.

export interface Batch {
  point: number;
  first: number;
  end: number;
  started: number;
  rows?: string;
}

interface Queue {
  /** The first run that has not been given out. */
  next: number;
  size: number;
  milliseconds: number;
  /** The batches that have not been counted, in order. */
  open: Batch[];
}

/** Batches grow until they take about this many milliseconds. */
const BATCH_TIME = 100;

export class Schedule {
  readonly #queues: Queue[];

  constructor(
    points: number,
    private readonly runs: number,
  ) {
    this.#queues = Array.from({ length: points }, () => ({
      next: 0,
      size: 1,
      milliseconds: 0,
      open: [],
    }));
  }

  take(): Batch | undefined {
    const now = performance.now();
    const time = ({ milliseconds, open }: Queue): number =>
      open
        .filter((batch) => batch.rows === undefined)
        .reduce((sum, batch) => sum + Math.max(BATCH_TIME, now - batch.started), milliseconds);
    const [queue] = this.#queues
      .filter(({ next }) => next < this.runs)
      .sort((one, other) => time(one) - time(other));
    if (!queue) return undefined;
    const [point, first] = [this.#queues.indexOf(queue), queue.next];
    queue.next = Math.min(this.runs, first + queue.size);
    const batch = { point, first, end: queue.next, started: now };
    queue.open.push(batch);
    return batch;
  }

  /** The rows that can now be counted. Only runs without a gap before them have a command. */
  finish(batch: Batch, rows: string): string {
    const [queue, took] = [this.#queues[batch.point], performance.now() - batch.started];
    if (!queue) return "";
    batch.rows = rows;
    queue.milliseconds += took;
    queue.size = Math.ceil((batch.end - batch.first) * Math.min(2, BATCH_TIME / took));
    const gap = queue.open.findIndex((open) => open.rows === undefined);
    const ready = queue.open.splice(0, gap < 0 ? queue.open.length : gap);
    return ready.map((made) => made.rows).join("");
  }
}
