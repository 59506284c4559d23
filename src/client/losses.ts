import type { KernelMessage } from "@jupyterlab/services";

/**
 * Notices that a message from the kernel never came. A server over its rate limit drops any but a
 * status, and each status says how many others the kernel has published.
 */
export class LossDetector {
  /** The session id of the kernel's messages. The server's own have another. */
  #process: string | undefined;
  #expected = 0;

  /** Takes every IOPub message. Returns whether this one shows that an earlier one was lost. */
  revealsLoss({ header, metadata }: KernelMessage.IIOPubMessage): boolean {
    const type: string = header.msg_type;
    const isKnown = header.session === this.#process;
    if (type !== "status") {
      if (isKnown && type !== "iopub_welcome") this.#expected++;
      return false;
    }
    const { published } = metadata;
    if (typeof published !== "number") return false;
    const isLoss = isKnown && published > this.#expected;
    [this.#process, this.#expected] = [header.session, published];
    return isLoss;
  }
}
