import { Dialog, InputDialog, showDialog } from "@jupyterlab/apputils";
import type { TranslationBundle } from "@jupyterlab/translation";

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
