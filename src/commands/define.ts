import { Dialog, InputDialog, showDialog } from "@jupyterlab/apputils";
import type { TranslationBundle } from "@jupyterlab/translation";
import type { CommandRegistry } from "@lumino/commands";
import type { ReadonlyPartialJSONObject } from "@lumino/coreutils";
import { reportFailure } from "../notebook/notices";

export type Args = ReadonlyPartialJSONObject;

export interface Definition<Target> extends Omit<
  CommandRegistry.ICommandOptions,
  "execute" | "isEnabled" | "describedBy"
> {
  /** The JSON type of each optional argument. */
  args?: Record<string, "string" | "number">;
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

/** Asks before something that cannot be undone. The default answer is no. */
export async function confirmLoss(
  question: { title: string; body: string; verb: string },
  trans: TranslationBundle,
): Promise<boolean> {
  const { button } = await showDialog({
    title: question.title,
    body: `${question.body} ${trans.__("This cannot be undone.")}`,
    buttons: [Dialog.cancelButton(), Dialog.warnButton({ label: question.verb })],
    defaultButton: 0,
  });
  return button.accept;
}

/** Asks which of several things a command from the palette is meant for. */
export async function choose<T>(
  title: string,
  options: readonly T[],
  describe: (option: T) => string,
): Promise<T | undefined> {
  const names = options.map(describe);
  // The dialog answers with an item's text, so no two may read the same.
  const items = names.map((name, index) =>
    names.indexOf(name) < index ? `${name} (${index + 1})` : name,
  );
  const { value } = await InputDialog.getItem({ title, items });
  return value === null ? undefined : options[items.indexOf(value)];
}
