// The half of window.py that runs in the page.

const probe = (window.probe = { errors: [], pointer: null, aim: null, hit: false, overs: 0 });

/** The elements on show that match a selector, and whose text or label includes some words. */
probe.all = (selector, words = "") =>
  [...document.querySelectorAll(selector)].filter(
    (node) =>
      node.checkVisibility({ visibilityProperty: true }) &&
      [node.textContent, node.ariaLabel].some((text) => text?.includes(words)),
  );

probe.texts = (selector) => probe.all(selector).map((node) => node.textContent);

/** The middle of the first such element, if it is ready for a click and nothing covers it. */
probe.middle = (selector, words) => {
  const [node] = probe.all(selector, words);
  if (!node || node.matches(":disabled, [aria-busy=true]")) return null;
  node.scrollIntoView({ block: "nearest" });
  const { x, y, width, height } = node.getBoundingClientRect();
  const middle = [x + width / 2, y + height / 2].map(Math.round);
  return node.contains(document.elementFromPoint(...middle)) ? middle : null;
};

probe.choose = (selector, words) => {
  const [option] = [...(probe.all(selector)[0]?.options ?? [])].filter(
    ({ text, disabled }) => text.includes(words) && !disabled,
  );
  if (!option) return false;
  option.selected = true;
  for (const type of ["input", "change"]) option.dispatchEvent(new Event(type, { bubbles: true }));
  return true;
};

const isAimedAt = ({ target }) => probe.all(...probe.aim).some((node) => node.contains(target));
const listen = (type, listener) => addEventListener(type, listener, { capture: true });

// The page can move between aiming and clicking. A click that misses must then do nothing.
for (const type of ["pointerdown", "mousedown", "click"]) {
  listen(type, (event) => {
    if (!probe.aim || probe.hit) return;
    if (isAimedAt(event)) return void (probe.hit = type === "click");
    event.preventDefault();
    event.stopImmediatePropagation();
  });
}
listen("pointermove", ({ clientX, clientY }) => {
  probe.pointer = [clientX, clientY].map(Math.round);
});
listen("dragover", (event) => (probe.overs += Number(Boolean(probe.aim) && isAimedAt(event))));
addEventListener("error", ({ message }) => probe.errors.push(message));
addEventListener("unhandledrejection", ({ reason }) => probe.errors.push(String(reason)));
listen("securitypolicyviolation", ({ blockedURI }) => probe.errors.push(`refused ${blockedURI}`));

// Whatever is connected to the speakers also feeds an analyser.
const { connect } = AudioNode.prototype;
AudioNode.prototype.connect = function (target) {
  if (target instanceof AudioDestinationNode) {
    probe.tap = connect.call(this, new AnalyserNode(this.context, { fftSize: 32768 }));
  }
  return connect.call(this, target);
};

/** The peak of the last 0.74 s of sound, from 0 to 1. */
probe.peak = () => {
  const samples = new Float32Array(32768);
  probe.tap?.getFloatTimeDomainData(samples);
  return samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)));
};
