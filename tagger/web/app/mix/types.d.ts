// What the transition editor adds to the page's types.

/** Where the two tracks start in a transition, in their own seconds, and its length. */
interface Draft {
  a: number;
  b: number;
  beats: number;
  style: MixStyle;
}

/** The outgoing track is `a`, and the incoming one is `b`. */
type Side = "a" | "b";

/** The semitones by which the incoming track is heard higher, and the outgoing one. */
interface Shifts {
  shift: number;
  shift_a: number;
}

interface State {
  /** The open transition as the server has it. Null until it arrives. */
  transition: TransitionLayout | null;
  /** What the DJ is dragging it to, or has chosen and the server has yet to confirm. */
  draft: Draft | null;
  /** How much each of its bars clashes. Null until that is known. */
  clash: number[] | null;
  mixPeaks: Record<Side, Peaks | null>;
  /** The DJ's own cues in each track. */
  mixCues: Record<Side, DjCue[]>;
  mixShifts: Shifts;
  /** What the editor plays: its transition, that and the later ones, or the whole set. */
  listening: "pair" | "transitions" | "set";
}

interface ElementsById {
  "next-mix": HTMLButtonElement;
  "play-set": HTMLButtonElement;
  "play-transitions": HTMLButtonElement;
  "previous-mix": HTMLButtonElement;
  "record-set": HTMLButtonElement;
  "recording-bar": HTMLProgressElement;
  sheet: HTMLDialogElement;
}
