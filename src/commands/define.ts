import type { LabIcon } from "@jupyterlab/ui-components";
import type { CommandRegistry } from "@lumino/commands";
import type { ReadonlyPartialJSONObject } from "@lumino/coreutils";
import { reportFailure } from "../notebook/notices";

/** A command's arguments. */
export type Args = ReadonlyPartialJSONObject;

/** A command, as what it acts on and what it does to that. */
export interface Definition<Target> extends Omit<
  CommandRegistry.ICommandOptions,
  "execute" | "isEnabled" | "describedBy"
> {
  /** The JSON type of each optional argument. */
  args?: Record<string, "string" | "number" | "array">;
  /** What the command would act on. It is disabled while there is nothing. */
  target(args: Args): Target | null | undefined | false;
  run(target: Target, args: Args): unknown;
}

/** Adds a command whose failures reach the user as notifications. */
export function define<Target>(
  commands: CommandRegistry,
  id: string,
  { args = {}, target, run, ...options }: Definition<Target>,
): void {
  const properties = Object.fromEntries(
    Object.entries(args).map(([name, type]) => [name, { type }]),
  );
  commands.addCommand(id, {
    ...options,
    describedBy: { args: { type: "object", properties } },
    isEnabled: (given) => Boolean(target(given)),
    execute: async (given) => {
      const found = target(given);
      try {
        if (found) await run(found, given);
      } catch (error) {
        reportFailure(error);
      }
    },
  });
}

/** A command's `icon` option, for an icon that shows on toolbars alone. */
export function inToolbar(icon: LabIcon): (args: Args) => LabIcon | undefined {
  return (args) => (args.toolbar ? icon : undefined);
}

/** A command's `icon` option, for an icon that shows everywhere but in the palette. */
export function outsidePalette(icon: LabIcon): (args: Args) => LabIcon | undefined {
  return (args) => (args.isPalette ? undefined : icon);
}
