// What the app adds to the types of ../shared/types.d.ts. The server's are in data/routes.d.ts.

interface Track {
  id: number;
  /** 1 to 10, or 0 if it is not known. */
  energy: number;
  /** Whether the DJ has confirmed or corrected the key. */
  confirmed: boolean;
}

type View = "music" | "library" | "check" | "plan" | "live" | "settings";

/** A waveform in three bands, each with `rate` points a second from 0 to 255. */
interface Peaks {
  rate: number;
  peak: Uint8Array;
  low: Uint8Array;
  high: Uint8Array;
}

interface State {
  view: View | null;
  /** Changes whenever the server's library does. */
  revision: number | null;
  job: Job | null;
  /** Whether the server is following Mixxx. */
  following: boolean;
  settings: Settings | null;
  myFolders: LibraryFolder[];
  /** All about the selected track, and its waveform. Each is null until it arrives. */
  detail: Detail | null;
  peaks: Peaks | null;
  /** The cues that the selected track has in the DJ's programs; null until they arrive. */
  djCues: DjCues | null;
  /** The position, in the detail's cues, of the cue that the cue tools act on. */
  cue: number;
  /** Whether the selected track can be heard now. */
  playing: boolean;
  /** Whether a suggestion may be shifted in pitch to fit. */
  shifting: boolean;
  plan: Plan | null;
  /** The outgoing and the incoming track of the transition that is open. */
  mix: Track[] | null;
}

/** The choices that the server keeps for the page. A control's value is kept under its id. */
interface Preferences {
  ranking?: Pick<State, "by" | "anyTempo" | "shifting">;
  order?: { column: string; descending: boolean };
  /** Whether each folder is ticked, by its path. */
  folders?: Record<string, boolean>;
  /** The id of the track that a set starts with. */
  first?: number;
  "build-source"?: string;
  "live-source"?: string;
  [id: string]: unknown;
}

/** Tells a task of `latestOnly` whether a newer run of it has begun. */
type IsOutdated = (() => boolean) & { signal: AbortSignal };

interface ElementsById {
  "add-cue": HTMLButtonElement;
  "any-arc": HTMLOptionElement;
  browse: HTMLDialogElement;
  "browse-path": HTMLInputElement;
  "browse-up": HTMLButtonElement;
  "build-arc": HTMLSelectElement;
  "build-minutes": HTMLSelectElement;
  "build-source": HTMLSelectElement;
  "chord-volume": HTMLInputElement;
  "clear-set": HTMLButtonElement;
  click: HTMLButtonElement;
  "cue-earlier": HTMLButtonElement;
  "cue-kind": HTMLSelectElement;
  "cue-label": HTMLInputElement;
  "cue-later": HTMLButtonElement;
  "delete-cue": HTMLButtonElement;
  double: HTMLButtonElement;
  downbeat: HTMLButtonElement;
  download: HTMLInputElement;
  "first-search": HTMLInputElement;
  "half-earlier": HTMLButtonElement;
  "half-later": HTMLButtonElement;
  halve: HTMLButtonElement;
  launcher: HTMLInputElement;
  "live-energy": HTMLSelectElement;
  "live-source": HTMLSelectElement;
  message: HTMLDialogElement;
  "move-cue": HTMLButtonElement;
  "next-cue": HTMLButtonElement;
  "nudge-earlier": HTMLButtonElement;
  "nudge-later": HTMLButtonElement;
  "only-index": HTMLInputElement;
  "order-set": HTMLButtonElement;
  "other-key": HTMLSelectElement;
  "progress-bar": HTMLProgressElement;
  reclaim: HTMLInputElement;
  send: HTMLButtonElement;
  "selected-cue-kind": HTMLSelectElement;
  "send-cues": HTMLInputElement;
  "send-program": HTMLSelectElement;
  "set-name": HTMLInputElement;
  "settings-file": HTMLDetailsElement;
  "settings-text": HTMLTextAreaElement;
  "start-preview": HTMLButtonElement;
  "typed-tempo": HTMLInputElement;
  "undo-edit": HTMLButtonElement;
  "undo-set": HTMLButtonElement;
  "undo-tagging": HTMLButtonElement;
  watch: HTMLInputElement;
  "write-tags": HTMLInputElement;
}
