// Sending answers to the server, and showing the state that results.

import * as navigation from "./navigation.js";
import { ARTIFACT, byId, clockText, page, selectedBeat, showStatus } from "./page.js";
import { showGroups, showSelection, showState } from "./panels.js";
import { get, post } from "./server.js";

const GROUPS_DELAY_MS = 100; // lets the next question load first
const OWN_IDS = `answers of ${location.pathname}`;
// This tab's answers. They are kept across a reload, so that undo never takes another tab's answer.
const ownIds = JSON.parse(sessionStorage.getItem(OWN_IDS) ?? "[]");
let queue = Promise.resolve();
let waiting = 0; // the changes that are not yet shown
let willMove = false; // whether one of them moves the view to another beat

export function adopt(state) {
  const selected = page.episode;
  const isSame = (one) => one.kind === selected?.kind && one.start === selected.start;
  Object.assign(page, { state, group: null, episode: state.episodes.find(isSame) ?? null });
  showState({ ...navigation, undo });
  page.groupsLoaded = loadGroups(state);
}

async function loadGroups(state) {
  await new Promise((resolve) => setTimeout(resolve, GROUPS_DELAY_MS));
  if (state !== page.state || waiting > 1) return;
  const groups = await get("groups");
  if (groups.revision !== page.state.revision) return;
  Object.assign(page, { groups, group: null });
  showGroups(navigation);
  showSelection();
}

/** Takes over the answers of other tabs. The selected beat stays, in case a key is on its way. */
export async function synchronise() {
  const known = page.state.revision;
  const state = waiting ? null : await get("state", { unless: known });
  if (!state || waiting || known !== page.state.revision) return;
  adopt(state);
  await navigation.load();
}

/**
 * Sends a change after all earlier ones, and then calls `show`. While the view is about to move, a
 * change is refused, because it would be about a beat that its user has not yet seen.
 */
async function send(change, show = navigation.load, moves = false) {
  if (willMove) return showStatus("That key came before the next beat was shown, and was ignored.", true);
  willMove = moves;
  document.body.ariaBusy = String(++waiting > 0);
  const sent = queue.then(() => store(change)).then(() => show());
  queue = sent.catch(() => {});
  try {
    await sent;
  } finally {
    if (moves) willMove = false;
    document.body.ariaBusy = String(--waiting > 0);
  }
}

async function store(change) {
  const { id, state } = await post("change", change);
  if (id) ownIds.push(id);
  sessionStorage.setItem(OWN_IDS, JSON.stringify(ownIds));
  const before = page.state.counts;
  page.range = null;
  adopt(state);
  const stored = state.answers.find((answer) => answer.id === id);
  const what = stored ? `Saved: ${stored.text} at ${clockText(stored.time)}.` : "Undone.";
  showStatus(`${what} ${changedCounts(before, state.counts)}`);
}

function changedCounts(before, after) {
  const signed = (change) => change.toLocaleString("en", { signDisplay: "always" });
  const changed = Object.keys(after).filter((label) => after[label] !== before[label]);
  const parts = changed.map((label) => `${signed(after[label] - (before[label] ?? 0))} ${label}`);
  return parts.length ? `Beats: ${parts.join(", ")}.` : "";
}

/** Sends an answer about the selected beat. If that beat is the question, the next one follows. */
function answerBeat(action, label) {
  const beat = selectedBeat();
  if (!beat) return showStatus("Select a beat first, or press Enter for the question.");
  if (page.range) return showStatus("Add Shift to label the marked period, or press Esc to clear it.");
  const isQuestion = beat.time === page.state.question;
  const show = isQuestion ? navigation.showQuestion : navigation.load;
  return send({ action, time: beat.time, label }, show, isQuestion);
}

export const labelBeat = (label) => answerBeat("label", label);
export const removeBeat = () => answerBeat("remove");

export function skip() {
  return selectedBeat()?.time === page.state.question && answerBeat("skip");
}

/** Labels the beats of the marked period, or else those of the selected group. */
export function labelMany(label) {
  if (page.range) return send({ action: "range", ...page.range, label });
  if (page.group === null) return showStatus("Choose a group with G, or mark a period, first.");
  return send({ action: "group", group: page.group, revision: page.groups.revision, label });
}

export function addBeat() {
  const label = page.state.dominant?.label ?? page.setup.labels[0].label;
  if (selectedBeat()?.label === ARTIFACT) return labelBeat(label);
  return send({ action: "add", time: page.cursor, label }, () => navigation.load(0.02));
}

export function drawEpisode() {
  if (!page.range) return showStatus("Mark a period first: drag over the ECG, or press I and O.");
  return send({ action: "episode", kind: byId("kind").value, ...page.range, present: true });
}

/** Confirms or rejects the selected episode. A marked period can be rejected too. */
export function judgeEpisode(present) {
  const period = page.episode ?? (present ? null : page.range);
  if (!period) return showStatus("Choose an episode first, with E or from the list.");
  const { start, stop } = period;
  return send({ action: "episode", kind: byId("kind").value, start, stop, present });
}

/** Takes back an answer: by default this tab's latest, or else the latest of an earlier review. */
export async function undo(id) {
  await queue;
  const isMine = (answer) => ownIds.includes(answer.id) || page.setup.earlierIds.includes(answer.id);
  const answer = page.state.answers.findLast(id ? (one) => one.id === id : isMine);
  if (!answer) return showStatus("This tab has no answer to undo.");
  return send({ action: "undo", id: answer.id }, () => navigation.show(answer.time), true);
}

export async function writeResults() {
  showStatus("Writing the results…");
  showStatus(`Written: ${(await post("write")).report}`);
}
