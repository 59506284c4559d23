import { createContext, useContext, useEffect, useState, type DependencyList } from "react";
import { messageOf } from "../../kernel/api/values";
import type { Workbench } from "../workbench";

/** Carries the workbench to every view. */
export const WorkbenchContext = createContext<Workbench | null>(null);

/** The workbench. Throws outside a `WorkbenchContext`. */
export function useWorkbench(): Workbench {
  const workbench = useContext(WorkbenchContext);
  if (!workbench) throw new Error("A Time Machine view was rendered outside its panel.");
  return workbench;
}

/** The outcome of a request. Neither member is set until the first answer. */
export interface Answer<T> {
  value?: T;
  failure?: string;
}

/**
 * Asks again once the dependencies have changed and held still for `settleTime` milliseconds, so
 * that a held key or a burst of cells asks once. The last answer stays until the next one comes:
 * give the component a `key` where an old answer would mislead.
 */
export function useAnswer<T>(
  ask: () => Promise<T>,
  dependencies: DependencyList,
  settleTime = 60,
): Answer<T> {
  const [answer, setAnswer] = useState<Answer<T>>({});
  useEffect(() => {
    let wanted = true;
    const timer = window.setTimeout(() => {
      ask().then(
        (value) => wanted && setAnswer({ value }),
        (error) => wanted && setAnswer({ failure: messageOf(error) }),
      );
    }, settleTime);
    return () => {
      wanted = false;
      window.clearTimeout(timer);
    };
  }, dependencies);
  return answer;
}

/** A count that goes up each second while `running`. */
export function useTicks(running: boolean): number {
  const [ticks, setTicks] = useState(0);
  useEffect(() => {
    if (!running) return;
    const timer = window.setInterval(() => setTicks((count) => count + 1), 1000);
    return () => window.clearInterval(timer);
  }, [running]);
  return ticks;
}
