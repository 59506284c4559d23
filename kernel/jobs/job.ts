import { stripVTControlCharacters } from "node:util";
import type { JobRow, JobStatus } from "../api";
import { card } from "../api/card";
import type { JobEnd, JobSpec, Json, Output, StreamName } from "../channel/messages";
import type { JobCell } from "./types";

/** A log keeps its end if it grows past this many characters, as one that clears its output can. */
const MAX_LOG = 4 * 2 ** 20;

/** One job's state, its log, and what its cell shows of them. */
export class Job {
  readonly spec: JobSpec;
  readonly cell: JobCell;
  readonly row: JobRow;
  /** Whether saving was on when it was started. */
  readonly saves: boolean;

  #log = "";
  #card: string | undefined;

  constructor(spec: JobSpec, cell: JobCell, saves: boolean) {
    this.saves = saves;
    this.spec = spec;
    this.cell = cell;
    this.row = {
      ...{ cell: spec.cause.cell, status: "queued", progress: null, started: null, ended: null },
      ...{ code: cell.code, error: null, checkpoint: null },
    };
  }

  get log(): string {
    return this.#log.slice(-MAX_LOG);
  }

  get active(): boolean {
    return this.row.ended === null;
  }

  begin(): void {
    Object.assign(this.row, { status: "running", started: new Date().toISOString() });
  }

  print(name: StreamName, text: string): void {
    if (!this.active) return;
    this.#restoreCard();
    this.#append(this.cell.print(name, text));
  }

  output(output: Output): void {
    if (!this.active) return;
    if (output.kind === "progress") {
      this.row.progress = output.progress;
    } else if (output.kind === "publish") {
      this.#show(output.type, output.content);
    } else if (output.kind === "stream" && output.uncapped) {
      this.cell.notice(output.name, output.text);
      this.#append(output.text);
    } else if (output.kind === "stream") {
      this.print(output.name, output.text);
    }
  }

  end(status: JobStatus, { rendered, error }: JobEnd): void {
    const ended = new Date().toISOString();
    Object.assign(this.row, {
      status,
      ended,
      error: error ? `${error.ename}: ${error.evalue}` : null,
    });
    this.draw();
    if (error) {
      this.cell.show("error", { ...error });
      this.#append(`${stripVTControlCharacters(error.traceback.join("\n"))}\n`);
    } else if (rendered) {
      this.cell.show("execute_result", { ...rendered, execution_count: this.row.cell });
    }
  }

  /** Shows the card, if it has changed. */
  draw(): void {
    const { run, request } = this.cell;
    const drawn = card(this.row, { run, cell: this.row.cell, request });
    const text = drawn.data["text/plain"] as string;
    if (text === this.#card) return;
    this.#card = text;
    this.cell.drawCard(drawn);
  }

  #show(type: string, content: Json): void {
    if (type === "clear_output") this.#card = undefined;
    else this.#restoreCard();
    this.cell.show(type, content);
    const plain = type === "display_data" && (content.data as Json)["text/plain"];
    if (typeof plain === "string") this.#append(`${stripVTControlCharacters(plain)}\n`);
  }

  /** Clearing the cell's output takes the card too. It goes back above whatever comes next. */
  #restoreCard(): void {
    if (this.#card === undefined) this.draw();
  }

  #append(text: string): void {
    this.#log += text;
    if (this.#log.length > 2 * MAX_LOG) this.#log = this.log;
  }
}
