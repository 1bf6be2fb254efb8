// What Watch says of how an exchange ended.

import type { Ending, Frame } from "./answers";
import { count } from "./dom";

export interface Story {
  mood: "" | "broken" | "doubtful";
  headline: string;
  detail: string;
}

export function storyOf({ step, a, b, e }: Frame, ending: Ending): Story {
  const [steps, all] = [count(step), count(a.length)];
  const failed = (detail: string): Story => ({
    mood: "doubtful",
    headline: "A and B have no common key.",
    detail,
  });
  switch (ending.partners) {
    case "stopped early":
      return failed(
        `They stopped at step ${steps} with ${count(b.matches)} of ${all} weights equal. Raise “stop after”.`,
      );
    case "locked":
      return failed("They have locked for good, so more steps cannot help. Try a larger N.");
    case "late":
      return failed(
        `They still differ after ${steps} steps. Try a smaller L, R or K, a larger N, or more “max steps”.`,
      );
  }
  if (!e || !ending.e) {
    return { mood: "", headline: "A and B have a key.", detail: `It took ${steps} steps.` };
  }
  const { readsAll, verdict, won } = ending.e;
  const near = won && !readsAll ? " That is so close that Measure counts it as her win." : "";
  return {
    mood: readsAll || won ? "broken" : "",
    headline: verdict,
    detail: `After ${steps} steps she had ${count(e.matches)} of A's ${all} weights.${near}`,
  };
}
