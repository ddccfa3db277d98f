// What the Plan view adds to the page's types.

interface State {
  /** The track or gap of the set that "What fits" is about. Null means after the last track. */
  place: SetPlace | null;
  sets: Sets | null;
}

interface ElementsById {
  "copy-set": HTMLButtonElement;
  "delete-set": HTMLButtonElement;
  "deleted-sets": HTMLDetailsElement;
  "fits-source": HTMLSelectElement;
  "rebuild-set": HTMLButtonElement;
  "set-shifts": HTMLSelectElement;
  "step-shift": HTMLSelectElement;
}
