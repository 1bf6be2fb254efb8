// What passes between the script and the module.

/** The text of each field of a form, by its name. */
export type Settings = Record<string, string>;

/** K units of N weights from −L to L. */
export interface Size {
  k: number;
  n: number;
  l: number;
}

/** B, or E's best guess. */
export interface Follower {
  weights: number[];
  /** How many of them equal A's. */
  matches: number;
  overlap: number;
}

export interface Ending {
  partners: "synchronised" | "stopped early" | "locked" | "late";
  sent: string;
  bReads: string;
  e: { reads: string; readsAll: boolean; verdict: string; won: boolean; strongest: string } | null;
}

export interface Frame extends Size {
  step: number;
  a: number[];
  b: Follower;
  e: Follower | null;
  /** The last outputs of A and B. */
  tape: [number, number][];
  ending: Ending | null;
}

/** A value with its 95% interval, as numbers and as the table shows them. */
export interface Interval {
  value: number;
  low: number;
  high: number;
  shown: string;
  range: string;
}

export interface Point {
  /** Of the swept setting. */
  value: string;
  runs: number;
  synced: number;
  wins: number | null;
  tSync: Interval | null;
  pE: Interval | null;
}

/** Runs `first` to `end` − 1 of one point, for one worker. */
export interface Order {
  id: number;
  key: string;
  first: number;
  end: number;
}

export interface Report {
  /** How many each point is to have. */
  runs: number;
  points: Point[];
  warnings: string[];
  commands: string[];
  csv: string;
}

/** How far a replay has come. */
export interface Stage {
  /** Empty while models are compared. */
  attempt: string;
  share: number;
}

export interface Verdict {
  found: boolean;
  verdict: string;
  notes: string[];
  guess: (Size & { weights: number[]; csv: string }) | null;
  /** A transcript's, as a key file. */
  key: string | null;
}
