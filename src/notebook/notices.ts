import { Notification } from "@jupyterlab/apputils";
import { messageOf } from "../../kernel/api/values";
import type { Machine } from "../model/machine";

/** How long the report of a success stays in view, in milliseconds. */
export const REPORT_TIME = 15_000;

/** How long work may take before a notification says that it is under way, in milliseconds. */
const PATIENCE = 700;

/** What a notification is about. A notebook has one at a time about each. */
type Topic = "variables" | "cells";

const withdrawals = {
  variables: new WeakMap<Machine, () => void>(),
  cells: new WeakMap<Machine, () => void>(),
};

/**
 * Withdraws a notification about a notebook's present state once that state has passed: when a cell
 * runs, the kernel goes, `isStale` holds, or another on the same topic takes its place.
 */
export function showUntil(
  notice: string,
  machine: Machine,
  isStale: () => boolean,
  topic: Topic = "variables",
): void {
  const withdraw = (): void => {
    machine.changed.disconnect(check);
    machine.executions.requested.disconnect(withdraw);
    withdrawals[topic].delete(machine);
    Notification.dismiss(notice);
  };
  const check = (): void => {
    if (machine.client.state !== "ready" || isStale()) withdraw();
  };
  withdrawals[topic].get(machine)?.();
  withdrawals[topic].set(machine, withdraw);
  machine.changed.connect(check);
  machine.executions.requested.connect(withdraw);
}

/** Shows a message from `delay` milliseconds on, until the work has ended. */
export async function whileWaiting<T>(
  work: Promise<T>,
  message: string,
  actions: Notification.IAction[] = [],
  delay = PATIENCE,
): Promise<T> {
  let notice: string | undefined;
  const announce = (): void => {
    notice = Notification.emit(message, "in-progress", { autoClose: false, actions });
  };
  const timer = window.setTimeout(announce, delay);
  try {
    return await work;
  } finally {
    window.clearTimeout(timer);
    if (notice) Notification.dismiss(notice);
  }
}

/** Tells the user of an error, until they dismiss it. */
export function reportFailure(error: unknown): void {
  Notification.error(messageOf(error), { autoClose: false });
}
