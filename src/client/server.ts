import { URLExt } from "@jupyterlab/coreutils";
import { ServerConnection } from "@jupyterlab/services";
import { Signal } from "@lumino/signaling";
import type { HistorySummary } from "../../kernel/api";

/** The histories on disk, through the server extension. It needs no kernel. */
export class StoredHistories {
  /** Emits when what was listed may be out of date. */
  readonly changed = new Signal<this, void>(this);
  /** Counts those times. */
  revision = 0;
  readonly #settings: ServerConnection.ISettings;

  constructor(settings: ServerConnection.ISettings) {
    this.#settings = settings;
  }

  /** Largest first. */
  async list(): Promise<HistorySummary[]> {
    const response = await this.#fetch(this.#url(), "GET");
    const { histories } = (await response.json()) as { histories: HistorySummary[] };
    return histories.sort((a, b) => b.bytes - a.bytes);
  }

  async remove(history: HistorySummary): Promise<void> {
    await this.#fetch(this.#url(history.id), "DELETE");
    this.invalidate();
  }

  /** Adds checkpoints of the notebook `from` to the history of the notebook `to`. */
  async copy(from: string, to: string, checkpoints: string[]): Promise<void> {
    const url = URLExt.join(this.#settings.baseUrl, "timemachine", "copy");
    await this.#fetch(url, "POST", JSON.stringify({ from, to, checkpoints }));
    this.invalidate();
  }

  invalidate(): void {
    this.revision++;
    this.changed.emit();
  }

  /** Leaves the transfer to the browser, since a history may be larger than a page can hold. */
  download(history: HistorySummary): void {
    const url = new URL(this.#url(history.id, "export"), location.href);
    const xsrf = /\b_xsrf=([^;]*)/.exec(document.cookie)?.[1];
    if (xsrf) url.searchParams.set("_xsrf", xsrf);
    const link = document.createElement("a");
    link.href = url.href;
    link.download = "";
    link.click();
  }

  #url(...parts: string[]): string {
    const path = ["timemachine", "histories", ...parts.map(encodeURIComponent)];
    return URLExt.join(this.#settings.baseUrl, ...path);
  }

  async #fetch(url: string, method: string, body?: string): Promise<Response> {
    const response = await ServerConnection.makeRequest(url, { method, body }, this.#settings);
    if (!response.ok) throw await ServerConnection.ResponseError.create(response);
    return response;
  }
}
