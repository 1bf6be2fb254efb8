// The only script that calls the module. A worker serves one job, and is ended with it.

import { expose, proxy } from "comlink";
import initialise, {
  checkReplay,
  Exchange,
  exampleLog,
  replay,
  Sweep,
} from "../generated/module.js";
import type { Frame, Report, Settings, Verdict } from "./answers";

const calls = {
  async load(module: WebAssembly.Module): Promise<void> {
    await initialise({ module_or_path: module });
  },

  exchange(settings: Settings) {
    const exchange = new Exchange(JSON.stringify(settings));
    return proxy({ advance: (rounds: number): Frame => JSON.parse(exchange.advance(rounds)) });
  },

  sweep(settings: Settings) {
    const sweep = new Sweep(JSON.stringify(settings));
    return proxy({
      make: (point: number, first: number, end: number): string => sweep.make(point, first, end),
      add: (rows: string): void => sweep.add(rows),
      report: (): Report => JSON.parse(sweep.report()),
    });
  },

  exampleLog,

  async replay(
    settings: Settings,
    file: Blob,
    hear: (attempt: string, share: number) => void,
  ): Promise<Verdict> {
    checkReplay(JSON.stringify(settings), file.size);
    const bytes = await file.arrayBuffer().catch(() => {
      throw new Error("it is a folder, or has changed since it was chosen; choose the file again");
    });
    const listener = { hear: (attempt: string, share: number) => void hear(attempt, share) };
    return JSON.parse(replay(JSON.stringify(settings), new Uint8Array(bytes), listener));
  },
};

export type Calls = typeof calls;
expose(calls);
