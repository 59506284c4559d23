import { Notification } from "@jupyterlab/apputils";
import { messageOf } from "../format";
import type { Machine } from "../model/machine";

/** How long the report of a success stays in view, in milliseconds. */
export const REPORT_TIME = 15_000;

const withdrawals = new WeakMap<Machine, () => void>();

/**
 * Withdraws a notification about a notebook's present state once that state has passed: when a cell
 * runs, the kernel goes, `isStale` holds, or another such notification takes its place.
 */
export function showUntil(notice: string, machine: Machine, isStale: () => boolean): void {
  const withdraw = (): void => {
    machine.changed.disconnect(check);
    machine.executions.requested.disconnect(withdraw);
    withdrawals.delete(machine);
    Notification.dismiss(notice);
  };
  const check = (): void => {
    if (machine.client.state !== "ready" || isStale()) withdraw();
  };
  withdrawals.get(machine)?.();
  withdrawals.set(machine, withdraw);
  machine.changed.connect(check);
  machine.executions.requested.connect(withdraw);
}

export function reportFailure(error: unknown): void {
  Notification.error(messageOf(error), { autoClose: false });
}
