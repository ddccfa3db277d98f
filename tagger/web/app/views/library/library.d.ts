// What the library view adds to the types of ../../types.d.ts.

interface Track {
  genre: string;
  album: string;
  comment: string;
  /** 1 to 5 stars, or 0. */
  rating: number;
  /** Seconds since 1970, or 0 if it is not known. */
  added: number;
}

/** A crate, playlist or folder that the table is limited to. */
interface ChosenSource {
  /** A crate's `source`, or a folder's path. */
  id: string;
  has(track: Track): boolean;
  /** Each track's number in a crate or playlist, by its id. */
  places?: Map<number, number>;
}

interface State {
  /** The ids that match the search; null if nothing is typed. */
  found: Set<number> | null;
  source: ChosenSource | null;
  /** The track that the suggestions follow. It stays while one of them is auditioned. */
  seed: Track | null;
}

interface Preferences {
  /** The names of the table's columns. */
  columns?: string[];
  map?: boolean;
}

interface ElementsById {
  "narrow-matches": HTMLInputElement;
}
