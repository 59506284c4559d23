import type { NotebookPanel } from "@jupyterlab/notebook";
import type { IRenderMime } from "@jupyterlab/rendermime";
import { ReactWidget } from "@jupyterlab/ui-components";
import * as React from "react";
import { CARD_MIME, type CardState } from "../../kernel/api/card";
import { SWEEP_MIME, type SweepData } from "../../kernel/api/sweep/bundle";
import { WorkbenchContext } from "../views/hooks";
import type { Workbench } from "../workbench";
import type { Place } from "./actions";
import { Card } from "./card";
import { Sweep } from "./sweep";

/** Draws a job's card or a sweep's table, and draws it again whenever its notebook's machine changes. */
class JobOutput extends ReactWidget implements IRenderMime.IRenderer {
  readonly #workbench: Workbench;
  readonly #place: Place;
  readonly #mimeType: string;
  #saved: unknown;

  constructor(workbench: Workbench, place: Place, mimeType: string) {
    super();
    this.#workbench = workbench;
    this.#place = place;
    this.#mimeType = mimeType;
    this.addClass("jp-TimeMachine-jobOutput");
    place.machine.changed.connect(this.update, this);
  }

  async renderModel({ data }: IRenderMime.IMimeModel): Promise<void> {
    this.#saved = data[this.#mimeType];
    this.update();
  }

  protected override render(): React.ReactElement | null {
    if (!this.#saved) return null;
    return (
      <WorkbenchContext.Provider value={this.#workbench}>
        {this.#mimeType === CARD_MIME ? (
          <Card saved={this.#saved as CardState} {...this.#place} />
        ) : (
          <Sweep
            key={(this.#saved as SweepData).sweep?.id}
            saved={this.#saved as SweepData}
            {...this.#place}
          />
        )}
      </WorkbenchContext.Provider>
    );
  }
}

/**
 * Gives a notebook's cards their buttons, and makes its sweeps' tables live. They show text only,
 * so they need no trust.
 */
export function drawJobs(workbench: Workbench, panel: NotebookPanel): void {
  const place = { machine: workbench.machines.of(panel), notebook: panel.id };
  const factory: IRenderMime.IRendererFactory = {
    safe: true,
    mimeTypes: [CARD_MIME, SWEEP_MIME],
    createRenderer: ({ mimeType }) => new JobOutput(workbench, place, mimeType),
  };
  panel.content.rendermime.addFactory(factory, 0);
}
