// What the server's routes take and give, as far as the page uses it. docs/internals/app.md
// explains each member, and tests/web/app/test_route_types.py checks that the server gives them.

interface Failure {
  path: string | null;
  cause: string;
  remedy?: string;
}

interface Remarks {
  notes?: string[];
  failures?: Failure[];
}

type CueKind = "start" | "intro_end" | "drop" | "breakdown" | "outro";

interface Cue {
  start: number;
  kind: CueKind;
  /** Only if the DJ has named it. */
  name?: string;
}

interface DjCue {
  start: number;
  name: string;
  programs: string[];
}

interface DjCues extends Remarks {
  cues: DjCue[];
}

interface TrackFields {
  /** Null for a track that is not in the library. */
  id: number | null;
  title: string;
  artist: string;
  path: string;
  duration: number;
  key: string | null;
  confidence: number;
  root: string | null;
  tuning_cents: number;
  bpm: number | null;
  grid: { start: number; bpm: number }[] | null;
  grid_confidence: number;
  cues: Cue[];
  energy_level: number | null;
}

/** A track with the transition into it. The first step of a set has nulls. */
interface Step extends TrackFields {
  score: number | null;
  grade: string | null;
  tempo_change_percent: number | null;
  mix_out: number | null;
  mix_in: number | null;
  shift_semitones: number | null;
  reasons: string[];
}

interface PlanStep extends Step {
  starts: number;
  target_energy: number | null;
  pinned: boolean;
  /** Whether the DJ has fixed the transition into it. */
  fixed: boolean;
  /** These are null until that transition is planned. `mix_end` is a second of this track. */
  mix_beats: number | null;
  mix_style: MixStyle | null;
  mix_end: number | null;
}

/** The set. The name `Set` belongs to JavaScript. */
interface Plan extends Remarks {
  id: number;
  name: string;
  label: string;
  source: string | null;
  ranking: Ranking;
  seconds: number;
  /** Whether every transition is planned, so that the times are final. */
  planned: boolean;
  can_undo: boolean;
  steps: PlanStep[];
}

interface ListedSet {
  id: number;
  label: string;
  tracks: number;
  changed: number;
  deleted: boolean;
}

interface Sets extends Remarks {
  sets: ListedSet[];
  open: number;
}

/** A track that fits a place in a set, with the mixes into it and out of it. */
interface Fit extends TrackFields {
  shift_semitones: number;
  into: Step | null;
  onward: Step | null;
}

type EditKind = "key" | "tempo" | "grid" | "cues" | "energy";

interface Section {
  start: number;
  energy_level: number;
}

interface Detail extends TrackFields {
  key_changes: { start: number; key: string }[];
  sections: Section[];
  candidates: { key: string; index: number; probability: number }[];
  key_index: number | null;
  main_key: string | null;
  chord_cents: number[];
  confirmed: boolean;
  beats: number[];
  downbeats: number[];
  edits: EditKind[];
  unwritten: string | null;
  notes: string[];
}

type Edit =
  | { action: "key"; key: string }
  | { action: "tempo"; factor?: number; bpm?: number }
  | { action: "downbeat"; time: number }
  | { action: "nudge"; seconds: number }
  | { action: "half_beat"; later: boolean }
  | { action: "energy"; level: number }
  | { action: "change_cue"; index: number; kind?: string; name?: string }
  | { action: "move_cue"; index: number; time: number }
  | { action: "add_cue"; kind: string; time: number }
  | { action: "delete_cue"; index: number };

interface Waveform {
  rate: number;
  peak: string;
  low: string;
  high: string;
}

interface Table {
  keys: KeyRow[];
  id: number[];
  title: string[];
  artist: string[];
  path: string[];
  key: number[];
  confidence: number[];
  confirmed: number[];
  bpm: number[];
  energy_level: number[];
  genre: string[];
  album: string[];
  comment: string[];
  rating: number[];
  added: number[];
  duration: number[];
}

interface Layout {
  keys: KeyRow[];
  id: number[];
  x: number[];
  y: number[];
  sides: number[];
  redness: number[];
}

interface JobRequest {
  kind: "preview" | "tag" | "restore";
  sources: string[];
  write?: boolean;
  reclaim_keys?: boolean;
  download?: boolean;
}

interface RecentFile {
  path: string;
  name: string;
  key: string | null;
  bpm: number | null;
  replaced_key: string | null;
}

interface Preview {
  files: number;
  to_do: number;
  unchanged: number;
  in_cloud: number;
  upgrades: number;
  seconds: number;
}

interface Job extends Remarks {
  kind: JobRequest["kind"];
  sources: string[];
  state: "running" | "pausing" | "paused" | "done" | "failed";
  error?: string;
  step: string;
  done: number;
  total: number | null;
  fraction: number | null;
  seconds_left: number | null;
  counts: Record<string, number>;
  keys_changed: number;
  recent: RecentFile[];
  preview?: Preview;
}

interface ServerState {
  revision: number;
  job: Job | null;
  live: boolean;
  settings_error: string | null;
}

interface LibraryFolder {
  watched: boolean;
  path: string;
  tracks: number;
  exists: boolean;
}

interface Folders extends Remarks {
  mine: LibraryFolder[];
  offered: { path: string; programs: string[] }[];
}

interface NamedFolder {
  name: string;
  path: string;
}

interface FolderListing {
  path: string;
  parent: string | null;
  folders: NamedFolder[];
  places: NamedFolder[];
  files: number;
}

interface Watcher {
  installed: boolean;
  running: boolean;
  folders: string[];
  backlog: number;
  unfinished: string[];
  failures: Failure[];
  unavailable: string | null;
  advice: string | null;
}

type SettingValue = string | number | boolean | number[] | null;

interface Settings {
  path: string;
  text: string;
  values: Record<string, SettingValue> & { by: Basis };
  programs: {
    name: string;
    label: string;
    writable: boolean;
    settings: Record<string, { label: string; about: string; empty: string }>;
  }[];
  error: string | null;
}

interface Crates extends Remarks {
  crates: { source: string; program: string; name: string; folders: string[]; size: number }[];
}

type MixStyle = "blend" | "fade" | "cut";

interface MixPoints {
  mix_out: number;
  mix_in: number;
  mix_beats: number;
  mix_style: MixStyle;
}

interface TransitionPassages {
  a: { start: number; end: number };
  b: { start: number; end: number };
  beats: number;
  mix_style: MixStyle;
  speed: number;
  notes: string[];
  fade_start: number;
  fade_end: number;
}

interface Transition extends TransitionPassages {
  shift_semitones: number;
  key_match: number | null;
  keys_fit: boolean;
}

/** One track of a transition. Times are its own seconds. */
interface TransitionSide {
  start: number;
  end: number;
  bpm: number | null;
  has_grid: boolean;
  phrases: number[];
  bars: number[];
}

interface TransitionLayout extends TransitionPassages {
  a: TransitionSide;
  b: TransitionSide;
  can_blend: boolean;
  lengths: number[];
}

interface Planning {
  planned: boolean;
  done: number;
  total: number;
}

interface SheetRow {
  title: string;
  artist: string;
  starts: number;
  mix_out: number | null;
  mix_in: number;
  mix_beats: number | null;
  mix_style: MixStyle | null;
  bar_out: number | null;
  bar_in: number | null;
  bpm: number | null;
  speed: number;
  bass_swap_beats: number | null;
  shift_semitones: number;
  key_index: number | null;
  shifted_key_index: number | null;
}

interface Sheet extends Remarks {
  name: string;
  seconds: number;
  keylock: boolean;
  rows: SheetRow[];
}

interface Recording extends Remarks {
  state: "running" | "done" | "failed" | "cancelled";
  name: string;
  path: string;
  cue_sheet: string;
  step: string;
  fraction: number;
  seconds_left: number | null;
  seconds: number | null;
  error: string | null;
}

/** What was done for a DJ program, and what the DJ must do there. */
interface Outcome extends Remarks {
  summary: string | string[];
  advice: string | string[] | null;
}

interface Exported extends Outcome {
  playing: string[];
  name: string;
  written: boolean;
  replaces?: string;
}

interface Live {
  on: boolean;
  revision: number;
  playing: TrackFields | null;
  steps: Step[];
  list: string | null;
  needs_restart: boolean;
  trouble: string | null;
}

interface Ranking {
  by?: Basis;
  any_tempo?: boolean;
  max_shift?: number;
}

/** Without `set`, a request is about the set that was opened last, in any tab. */
interface AboutSet {
  set?: number;
}

interface SetRequest extends Ranking, AboutSet {
  ids?: number[];
  name?: string;
}

interface BuildRequest extends SetRequest {
  source?: string | null;
  first?: number;
  minutes?: number | null;
  arc?: string | null;
  new?: boolean;
}

interface StepRequest extends AboutSet {
  id: number;
  pinned?: boolean;
  shift_semitones?: number;
}

/** A place in a set: instead of one track, or after one, or with neither at the start. */
interface SetPlace {
  instead_of?: number;
  after?: number;
}

interface ExportRequest extends AboutSet {
  program: string;
  name: string;
  cues: boolean;
  replace: boolean;
}

interface LiveRequest extends Ranking {
  on: boolean;
  source: string | null;
  energy: string | null;
  limit: number;
}

/** What `get` gives for each route. */
interface GetRoutes {
  state: ServerState;
  preferences: Preferences;
  launcher: { installed: boolean };
  folders: Folders;
  job: Job | null;
  watch: Watcher;
  settings: Settings;
  table: Table;
  search: { ids: number[] };
  map: Layout;
  queue: number[];
  [route: `tracks/${number}`]: Detail;
  [route: `tracks/${number}/dj_cues`]: DjCues;
  [route: `tracks/${number}/waveform`]: Waveform;
  [route: `tracks/${number}/suggestions`]: Remarks & { steps?: Step[] };
  crates: Crates;
  sets: Sets;
  set: Plan;
  "set/fits": Remarks & { fits: Fit[] };
  transition: Transition;
  "transition/layout": TransitionLayout;
  "transition/clash": { bars: number[] };
  "set/sheet": Sheet;
  recording: Recording | null;
  live: Live;
}

/** What `send` takes and gives for each route, with any of that route's methods. */
interface SendRoutes {
  preferences: { takes: Preferences; gives: Preferences };
  launcher: { takes: { installed: boolean }; gives: { installed: boolean } };
  quit: { takes: never; gives: unknown };
  folders: { takes: { path: string }; gives: { forgotten: number } };
  browse: { takes: { path?: string }; gives: FolderListing };
  job: { takes: JobRequest; gives: Job | null };
  "job/pause": { takes: never; gives: Job };
  "job/resume": { takes: never; gives: Job };
  watch: { takes: { on: boolean }; gives: Watcher };
  settings: { takes: Record<string, SettingValue>; gives: Settings };
  mixxx: { takes: { remove?: boolean }; gives: Outcome };
  [route: `tracks/${number}/edits`]: { takes: Edit; gives: Detail };
  [route: `tracks/${number}/suggestions`]: {
    takes: Ranking & { ids: number[]; limit: number; energy: string | null };
    gives: Remarks & { steps?: Step[] };
  };
  crate: { takes: { source: string }; gives: Remarks & { ids: number[]; unknown: number } };
  set: { takes: SetRequest; gives: Plan };
  "set/build": { takes: BuildRequest; gives: Plan };
  "set/undo": { takes: AboutSet; gives: Plan };
  "set/step": { takes: StepRequest; gives: Plan };
  "set/place": { takes: SetPlace & StepRequest; gives: Plan };
  "set/rebuild": { takes: SetRequest & { pick: boolean; source: string | null }; gives: Plan };
  sets: { takes: { name?: string; copy?: number }; gives: Plan };
  [route: `sets/${number}`]: { takes: never; gives: Sets };
  [route: `sets/${number}/open`]: { takes: never; gives: Plan };
  [route: `sets/${number}/restore`]: { takes: never; gives: Plan };
  export: { takes: ExportRequest; gives: Exported };
  "set/planning": { takes: { set: number }; gives: Planning };
  "set/transition": {
    takes: { set: number; a: number; b: number } & Partial<MixPoints>;
    gives: Plan;
  };
  recording: { takes: { set: number; format: string; folder?: string }; gives: Recording | null };
  live: { takes: LiveRequest; gives: Live };
}
