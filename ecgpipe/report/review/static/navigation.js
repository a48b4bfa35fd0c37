// Moving through the recording, and selecting beats, periods, episodes and groups.

import { drawOverview } from "./overview.js";
import { byId, clamp, page, selectedBeat } from "./page.js";
import { episodesOfKind, revealPressed, showEpisodes, showSelection } from "./panels.js";
import { get } from "./server.js";
import { STANDARD_LENGTH_S, drawComparison, drawStrip } from "./strip.js";

const [SHORTEST_S, LONGEST_S] = [2, 256]; // the limits of the zoom
const MARGIN_S = 4; // at least this much signal is loaded on each side of the view
const SAME_BEAT_S = 0.15;
let latestLoad = 0;
let pendingStart = null; // the start of a period, kept while its end is being sought
let example = 0; // which beat of the selected group is shown

export function draw() {
  drawStrip();
  drawComparison();
  drawOverview();
  showSelection();
}

/** Loads the view's signal and draws it. The cursor moves to a beat within `reach` seconds. */
export async function load(reach = 0) {
  const number = ++latestLoad;
  const margin = Math.max(page.length / 2, MARGIN_S);
  const [start, length] = [page.start - margin, page.length + 2 * margin];
  const strip = await get("strip", { start, length });
  if (number !== latestLoad) return;
  page.strip = strip;
  const distance = (beat) => Math.abs(beat.time - page.cursor);
  const [nearest] = strip.beats.toSorted((first, second) => distance(first) - distance(second));
  if (nearest && distance(nearest) <= reach) page.cursor = nearest.time;
  draw();
  const time = selectedBeat()?.time;
  if (time === undefined || page.waveform?.time === time) return;
  const values = await get("waveform", { time });
  if (number !== latestLoad) return;
  page.waveform = { time, values };
  drawComparison();
}

function moveTo(start) {
  page.start = clamp(start, 0, page.setup.duration - page.length);
}

function deselect() {
  const hadEpisode = page.episode !== null;
  Object.assign(page, { range: null, episode: null, group: null });
  if (hadEpisode) showEpisodes({ selectEpisode });
}

function centreOn(time, reach) {
  page.cursor = time;
  moveTo(time - page.length / 2);
  return load(reach);
}

/** Shows a moment in the middle of the view, and selects a beat within `reach` seconds of it. */
export function show(time, reach = SAME_BEAT_S) {
  deselect();
  return centreOn(time, reach);
}

export function showQuestion() {
  if (page.length > 2 * STANDARD_LENGTH_S) page.length = STANDARD_LENGTH_S;
  return show(page.state.question ?? page.cursor, 0);
}

/** Moves the cursor, and the view only if the cursor would leave it. */
export function moveCursor(time, reach = 0) {
  page.cursor = clamp(time, 0, page.setup.duration);
  const position = (page.cursor - page.start) / page.length;
  return position > 0.02 && position < 0.98 ? load(reach) : centreOn(page.cursor, reach);
}

export function clickAt(time) {
  deselect();
  return moveCursor(time, Math.max(SAME_BEAT_S, page.length / 200));
}

export function stepBeat(direction) {
  const times = page.strip.beats.map((beat) => beat.time);
  const next = direction > 0
    ? times.find((time) => time > page.cursor)
    : times.findLast((time) => time < page.cursor);
  page.group = null;
  return moveCursor(next ?? page.cursor + (direction * page.length) / 2);
}

/** Scrolls by a share of the view. A cursor that leaves the view follows, without its beat. */
export function scroll(share) {
  moveTo(page.start + share * page.length);
  if (page.cursor < page.start || page.cursor > page.start + page.length) {
    page.cursor = page.start + page.length / 2;
  }
  drawStrip();
  return load();
}

export function zoom(factor, fixedTime = page.cursor) {
  const position = clamp((fixedTime - page.start) / page.length, 0, 1);
  page.length = clamp(page.length * factor, SHORTEST_S, LONGEST_S);
  moveTo(fixedTime - position * page.length);
  return scroll(0);
}

export function changeGain(factor) {
  page.gain = clamp(page.gain * factor, 1 / 8, 8);
  drawStrip();
}

export function markPeriod(first, second) {
  deselect();
  const [start, stop] = [Math.min(first, second), Math.max(first, second)];
  page.range = { start: Math.max(start, 0), stop: Math.min(stop, page.setup.duration) };
  draw();
}

/** Sets one end of the marked period at the cursor, so that a selected beat lies inside. */
export function markEnd(end) {
  const margin = selectedBeat() ? SAME_BEAT_S : 0;
  const around = { start: page.cursor - margin, stop: page.cursor + margin };
  const earlier = page.range ?? { start: pendingStart ?? around.start, stop: around.stop };
  const { start, stop } = { ...earlier, [end]: around[end] };
  pendingStart = end === "start" ? start : null;
  markPeriod(start, stop);
}

export function clearSelection() {
  pendingStart = null;
  deselect();
  draw();
}

/** Selects an episode, and shows its start or a given time in it. */
export function selectEpisode(episode, time) {
  deselect();
  page.episode = episode;
  byId("kind").value = episode.kind;
  showEpisodes({ selectEpisode });
  const lead = Math.min((episode.stop - episode.start) / 2, page.length / 4);
  return centreOn(time ?? episode.start + lead, 0);
}

export function stepEpisode(direction) {
  const episodes = episodesOfKind();
  const from = page.episode?.start ?? page.cursor;
  const next = direction > 0
    ? episodes.find((episode) => episode.start > from) ?? episodes[0]
    : episodes.findLast((episode) => episode.start < from) ?? episodes.at(-1);
  return next && selectEpisode(next);
}

export function stepKind(direction) {
  const list = byId("kind");
  list.selectedIndex = (list.selectedIndex + direction + list.length) % list.length;
  kindChanged();
}

export function kindChanged() {
  page.episode = null;
  showEpisodes({ selectEpisode });
  draw();
}

/** Selects a group, and shows one of its beats. Selecting it again shows the next one. */
export async function selectGroup(index) {
  const { times } = page.groups.groups[index];
  example = page.group === index ? (example + 1) % times.length : 0;
  deselect();
  page.group = index;
  await centreOn(times[example], 0);
  revealPressed(byId("groups"));
}

export async function stepGroup(direction) {
  await page.groupsLoaded;
  const count = page.groups.groups.length;
  const from = page.group ?? (direction > 0 ? -1 : 0);
  return count && selectGroup((from + direction + count) % count);
}
