// The workers of one job.

import { type Remote, wrap } from "comlink";
import type { Stage } from "./answers";
import { find } from "./dom";
import type { Calls } from "./worker";

/** The bundle of worker.ts. A page on a disk cannot load a worker from a file. */
declare const WORKER_SOURCE: string;

const workerAddress = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
const NEVER = new Promise<never>(() => {});
const UNSUPPORTED =
  "this page needs WebAssembly with vector instructions, and workers; open the file in a current Chrome, Edge, Firefox or Safari";
let compiled: Promise<WebAssembly.Module> | undefined;

async function compile(): Promise<WebAssembly.Module> {
  const text = atob(find(document, "#module", HTMLScriptElement).text);
  const packed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) packed[at] = text.charCodeAt(at);
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compile(await new Response(unpacked).arrayBuffer());
}

/** Once it is terminated, no call to one of its workers ever returns, so the job just ends there. */
export class WorkerPool {
  #workers: Worker[] = [];
  #isTerminated = false;

  get isTerminated(): boolean {
    return this.#isTerminated;
  }

  async spawn(hear?: (stage: Stage) => void): Promise<Remote<Calls>> {
    try {
      compiled ??= compile();
      const module = await compiled;
      if (this.#isTerminated) return NEVER;
      const worker = new Worker(workerAddress);
      this.#workers.push(worker);
      worker.onmessage = ({ data }) => data.stage && !this.#isTerminated && hear?.(data.stage);
      const calls = wrap<Calls>(worker);
      await new Promise((resolve, reject) => {
        worker.onerror = reject;
        calls.load(module).then(resolve, reject);
      });
      return calls;
    } catch {
      throw new Error(UNSUPPORTED);
    }
  }

  /** What a call gives, unless this has been terminated while the answer was on its way. */
  async answer<T>(call: Promise<T>): Promise<T> {
    await Promise.allSettled([call]);
    return this.#isTerminated ? NEVER : call;
  }

  terminate(): void {
    this.#isTerminated = true;
    for (const worker of this.#workers.splice(0)) worker.terminate();
  }
}
