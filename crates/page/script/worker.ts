// The only script that calls the module. A worker serves one job, and is ended with it.

import { expose } from "comlink";
import initialise, {
  checkReplay,
  Exchange,
  exampleLog,
  replay,
  Sweep,
} from "../generated/module.js";
import type { Frame, Order, Report, Settings, Stage, Verdict } from "./answers";

let exchange: Exchange;
let sweep: Sweep;

const calls = {
  async load(module: WebAssembly.Module): Promise<void> {
    await initialise({ module_or_path: module });
  },

  beginExchange(settings: Settings): void {
    exchange = new Exchange(JSON.stringify(settings));
  },
  advance: (rounds: number): Frame => JSON.parse(exchange.advance(rounds)),

  beginSweep(settings: Settings, workers: number): void {
    sweep = new Sweep(JSON.stringify(settings), workers);
  },
  deal: (): Order | null => JSON.parse(sweep.deal()),
  make: ({ key, first, end }: Order): string => sweep.make(key, first, end),
  accept: ({ id }: Order, batch: string): void => sweep.accept(id, batch),
  report: (): Report => JSON.parse(sweep.report()),

  exampleLog,
  checkReplay: (settings: Settings, bytes: number): void =>
    checkReplay(JSON.stringify(settings), bytes),
  replay(settings: Settings, bytes: ArrayBuffer): Verdict {
    const hear = (attempt: string, share: number): void =>
      postMessage({ stage: { attempt, share } satisfies Stage });
    return JSON.parse(replay(JSON.stringify(settings), new Uint8Array(bytes), { hear }));
  },
};

export type Calls = typeof calls;
expose(calls);
