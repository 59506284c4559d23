import type { Change, Step } from "../../kernel/api";

/** A place in a saved variable. */
export interface Place {
  ref: string;
  name: string;
  path: Step[];
}

/** A row of a table, or one cell of it, that is part of a change. */
export interface Mark {
  row: number;
  column?: string;
  kind: Change["kind"];
}

/** Which of a change's two lists of steps to follow. */
export type End = "from" | "to";

/** The position among its siblings that a step leads to, if it says. */
export function positionOf(step: Step | undefined): number | undefined {
  return typeof step === "object" ? step.at : typeof step === "number" ? step : undefined;
}

/** The steps to a change on one side. Where the entry is missing, they are those of the other side. */
export function stepsTo(change: Change, end: End): Step[] {
  return change[end] ?? change.from ?? change.to ?? [];
}

/** How many of the steps lead to the outermost list on the way, or -1 if there is none. */
export function depthOfList(steps: Step[]): number {
  return steps.findIndex((step) => positionOf(step) !== undefined);
}

/** Where these changes lie in the table at `path`, on one side. */
export function marksIn(changes: Change[], end: End, path: Step[]): Mark[] {
  const depth = path.length;
  return changes.flatMap((change): Mark[] => {
    const steps = change[end] ?? [];
    const row = positionOf(steps[depth]);
    if (row === undefined || JSON.stringify(steps.slice(0, depth)) !== JSON.stringify(path))
      return [];
    const column = change.path.at(depth + 1);
    return [{ row, column: column?.toString(), kind: change.kind }];
  });
}
