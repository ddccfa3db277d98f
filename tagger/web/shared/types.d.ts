// The types that both pages use. Each page's own types.d.ts adds members to some of them.

/** A position on the map. It is NaN until the map has been laid out. */
interface Point {
  x: number;
  y: number;
}

/** A row of `key_table` in tagger/map/data.py. The row for "no key" has only a code and a name. */
interface KeyRow extends Point {
  /** As "8A". */
  code: string;
  /** As "Am". */
  name: string;
  spellings?: string[];
  /** 1 to 12 on the Camelot wheel. */
  hour?: number;
  minor?: boolean;
  /** The name of the move from this key to each of the 24. */
  moves?: string[];
}

interface Key extends KeyRow {
  index: number;
  colour: string;
  tracks: Track[];
  /** The middle of its tracks on the map. The key's own circle may be moved aside from there. */
  centroid: Point;
}

/** A track as the page holds it. There is one such object for each track of the library. */
interface Track extends Point {
  /** Its position in `tracks`. */
  index: number;
  /** Its position when all tracks are sorted by name. */
  alphabetical: number;
  title: string;
  artist: string;
  /** "Artist - Title". */
  name: string;
  path: string;
  key: Key;
  confidence: number;
  /** 0 if it has no tempo. */
  bpm: number;
  duration: number;
  /** Its shape on the map has 3 to 6 sides, more for a busier rhythm. */
  sides: number;
  /** Its colour on the map: 0 is yellow, for much bass, and 1 is red, for a bright sound. */
  redness: number;
}

/** What can be pointed at on the map. */
type Place = Track | Key;

/** The second at which a key begins, and that key's index. */
type KeyChange = [start: number, key: number];

/** What matches and grades are based on. */
type Basis = "both" | "tiv" | "key" | "root";

interface State {
  /** Changes whenever the tracks of library.js do. */
  library: symbol | null;
  /** Changes whenever their places on the map do. */
  layout: symbol | null;
  selected: Track | null;
  by: Basis;
  anyTempo: boolean;
  /** The selected track's best matches. */
  matches: { track: Track }[];
  /** What is under the pointer or the keyboard's cursor. */
  pointed: Place | null;
  /** The keys chosen on the wheel. If there are none, every key passes. */
  chosenKeys: Set<Key>;
  /** The lowest and the highest BPM that pass. */
  tempoRange: number[];
  query: string;
  /** The tracks that pass the filters, sorted by name. */
  shown: Track[];
  set: Track[];
}

/** What a page does with a track when the user asks. */
interface TrackActions {
  /** Select it and play it. */
  play(track: Track): void;
  /** Add it to the set. */
  add(track: Track): void;
  /** Play it together with the selected track. */
  together(track: Track): void;
  /** The label and the content of the button for `together`. */
  togetherLabel: string;
  togetherSign(): Child;
}

type Child = Node | string;

/** Attributes by name. A function listens for the event of that name. */
type Attributes = {
  [Name in keyof HTMLElementEventMap]?: (event: HTMLElementEventMap[Name]) => unknown;
} & Record<string, string | number | boolean | Function>;

/** The elements that `byId` must know as more than an HTMLElement. */
interface ElementsById {
  map: HTMLCanvasElement;
  search: HTMLInputElement;
  "tempo-from": HTMLInputElement;
  "tempo-to": HTMLInputElement;
  "zoom-matches": HTMLButtonElement;
}

type ElementWithId<Id> = Id extends keyof ElementsById ? ElementsById[Id] : HTMLElement;

/** Only new browsers have this. */
interface Uint8ArrayConstructor {
  fromBase64?(text: string): Uint8Array<ArrayBuffer>;
}

/** The pages only ever look for HTML elements by a selector, so that is the default here. */
interface ParentNode {
  querySelector<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
  ): HTMLElementTagNameMap[Tag] | null;
  querySelector<E extends Element = HTMLElement>(selectors: string): E | null;
  querySelectorAll<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
  ): NodeListOf<HTMLElementTagNameMap[Tag]>;
  querySelectorAll<E extends Element = HTMLElement>(selectors: string): NodeListOf<E>;
}
