// What the offline map adds to the types of ../shared/types.d.ts.

/** A Tonal Interval Vector, which sums up the notes heard: six complex numbers as re, im, re, … */
type Tiv = Float32Array | Float64Array;

interface Track {
  url: string;
  /** False if `path` had to be changed to be shown. */
  pathIsExact: boolean;
  root: string | null;
  /** Whether the DJ set the key. */
  corrected: boolean;
  changes: KeyChange[];

  // The rest is its row of the catalog.
  tiv: Tiv;
  /** The TIVs of the whole track and of its parts, one after another. */
  tivs: Tiv;
  keyProbabilities: Float32Array;
  rootClass: number;
  cents: number;
  /** The tempos at which it is mixed in and out; 0 if it has none. */
  bpmIn: number;
  bpmOut: number;
  fingerprint: Uint8Array;
  artistHashes: Uint32Array;
  song: number;
  silence: number;
}

/** How well `track` follows another. */
interface Match {
  track: Track;
  score: number;
  /** Whether both tracks have a key. */
  keyed: boolean;
  speed: number;
  inReach: boolean;
  transposition: number;
  cents: number;
}

/** The ranking's constants under their Python names, and the user's settings. */
type Scoring = Record<Uppercase<string>, number> & {
  by: Basis;
  reachPercent: number;
  keylock: boolean;
  matches: number;
};

/** Those of the constants that are not single numbers. */
interface ScoringTables {
  AFFINITY: number[][];
  GRADES: [least: number, name: string][];
  H_SCALE: [middle: number, width: number];
  KEYLESS_GRADE: string;
  ROOT_RELATIONS: string[];
}

interface Catalog {
  bytes: string;
  rowSize: number;
  offsets: Record<string, number>;
  parts: number;
  artists: number;
}

/** What `page_data` in tagger/map/data.py writes into the page. */
interface PageData {
  tracks: Track[];
  keys: KeyRow[];
  catalog: Catalog;
  scoring: Scoring & ScoringTables;
}

interface ElementsById {
  crossfader: HTMLInputElement;
  deck: HTMLTemplateElement;
  download: HTMLButtonElement;
  help: HTMLDialogElement;
  sync: HTMLInputElement;
}
