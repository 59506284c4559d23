import { progressBundle } from "../../api/progress-bar";
import type { Setup } from "../../channel/messages";
import { openHistory, openPackHistory, type History } from "../../store";
import { isInterrupted } from "../execution/causes";
import { call, send, shared, stopBatching } from "../channel";
import { breakable, uninterruptible, userCode } from "../interrupts";
import { publish } from "../output/publish";
import type { MachineHost } from "./types";
import { warn } from "../output/streams";

/** Connects the time machine to this process's channel, interrupts and history. */
export function createMachineHost({ run, packs }: Setup): MachineHost {
  let opened: { history: History; directory: string } | undefined;
  let bar: string | undefined;

  return {
    run,
    history() {
      const { directory } = shared();
      if (opened?.directory !== directory) {
        opened?.history.close();
        opened = { history: packs ? openPackHistory(packs) : openHistory(directory), directory };
      }
      return opened.history;
    },
    settings: () => shared().settings,
    changeSettings: (change) => call("changeSettings", change),
    historyChanged: (added) => send({ kind: "historyChanged", added }, false),
    whyUnsaved: (cell) => call("whyUnsaved", cell),
    whyMissing: (cell) => call("whyMissing", cell),
    noteUnsaved: (cell, reason) => void send({ kind: "unsaved", cell, reason }, false),
    warn,
    progress(progress) {
      if (!progress && !bar) return;
      const type = bar ? "update_display_data" : "display_data";
      const displayId = bar ?? `${run}-saving-${performance.now()}`;
      const data = progress
        ? progressBundle(progress.fraction, progress.text)
        : { "text/plain": "" };
      bar = progress ? displayId : undefined;
      publish({ type, data, metadata: {}, displayId });
    },
    uninterruptible,
    breakable,
    userCode(work) {
      stopBatching();
      return userCode(work);
    },
    isShuttingDown: () => call("isShuttingDown", null),
    interrupted: isInterrupted,
  };
}
