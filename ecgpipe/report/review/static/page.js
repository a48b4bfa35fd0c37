// What the page currently shows, and the helpers that every part of it uses. Times are in seconds.

export const ARTIFACT = "artifact";

export const page = {
  setup: null, // what stays the same during a review
  state: null, // what follows from the answers so far
  strip: { leads: [], beats: [], start: 0, stop: 0 }, // the loaded signal, wider than the view
  groups: { revision: null, groups: [] },
  groupsLoaded: null, // a promise that is kept when the groups fit the state
  waveform: null, // that of the selected beat
  start: 0, // the time at the left edge of the ECG
  length: 8, // the time across the ECG
  gain: 1, // the user's factor on the height of the ECG
  cursor: 0, // the selected time, which is a beat's own time if a beat is selected
  range: null, // the marked period, as {start, stop}
  episode: null, // the selected episode
  group: null, // the index of the selected group of beats
};

export function selectedBeat() {
  return page.strip.beats.find((beat) => beat.time === page.cursor) ?? null;
}

export function clamp(value, low, high) {
  return Math.max(Math.min(value, high), low);
}

const COLOURS = new Map(Object.entries({
  N: "#33414f", S: "#0072b2", V: "#d52b00", F: "#b57900", [ARTIFACT]: "#8a949e",
  episode: "#1f5f99", alert: "#c77700", unreadable: "#8a949e",
}));

export function colourOf(label) {
  return COLOURS.get(label) ?? "#6b4fa0";
}

/** Formats a time as the report does. */
export function clockText(time) {
  const { clock, showsDays } = page.setup;
  const seconds = Math.floor(time + clock.offset + 1e-6);
  const hours = Math.floor(seconds / 3600);
  const two = (value) => String(value).padStart(2, "0");
  const rest = `:${two(Math.floor(seconds / 60) % 60)}:${two(seconds % 60)}`;
  if (!clock.known) return hours + rest;
  return (showsDays ? `day ${Math.floor(hours / 24) + 1} ` : "") + two(hours % 24) + rest;
}

export function durationText(seconds) {
  if (seconds < 99.95) return `${seconds.toFixed(1)} s`;
  return seconds < 6000 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function kindName(kind) {
  return page.state.kinds.find((one) => one.kind === kind)?.name ?? kind;
}

export function byId(id) {
  return document.getElementById(id);
}

/** Creates an element. Strings among the children become text, and never markup. */
export function element(tag, properties = {}, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

export function showStatus(text, isError = false) {
  Object.assign(byId("status"), { textContent: text, className: isError ? "error" : "" });
}
