import type { ISettingRegistry } from "@jupyterlab/settingregistry";
import type { Settings } from "../kernel/api";

type Stored = Omit<Settings, "maxStoreBytes"> & { maxStoreGiB: number; offerResume: boolean };

/** The values of JupyterLab's settings editor. Without them, a kernel keeps its own defaults. */
export class Preferences {
  readonly #settings: ISettingRegistry.ISettings | null;

  constructor(settings: ISettingRegistry.ISettings | null) {
    this.#settings = settings;
  }

  get offerResume(): boolean {
    return this.#stored?.offerResume ?? true;
  }

  /** What a new kernel starts with. */
  get kernelDefaults(): Partial<Settings> {
    if (!this.#stored) return {};
    const { saving, persist, notifyJupyter, notifyTerminal, maxJobs, maxStoreGiB } = this.#stored;
    const maxStoreBytes = Math.round(maxStoreGiB * 2 ** 30);
    const { runOn } = this.#stored;
    // The settings editor leaves a field that was emptied as empty text.
    const slurm = Object.fromEntries(
      Object.entries(this.#stored.slurm).filter(([, value]) => value !== ""),
    );
    const defaults = {
      saving,
      persist,
      notifyJupyter,
      notifyTerminal,
      maxStoreBytes,
      runOn,
      slurm,
    };
    return maxJobs > 0 ? { ...defaults, maxJobs } : defaults;
  }

  get #stored(): Stored | undefined {
    return this.#settings?.composite as Stored | undefined;
  }
}

/** Reads the plugin's settings. If they cannot be read, the defaults apply. */
export async function loadPreferences(
  registry: ISettingRegistry | null,
  plugin: string,
): Promise<Preferences> {
  try {
    return new Preferences((await registry?.load(plugin)) ?? null);
  } catch (error) {
    console.warn(`The settings of ${plugin} could not be read, so its defaults apply.`, error);
    return new Preferences(null);
  }
}
