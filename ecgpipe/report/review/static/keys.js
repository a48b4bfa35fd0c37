// The keyboard. One table both binds the keys and lists them for the user.

import * as answers from "./answers.js";
import * as navigation from "./navigation.js";
import { ARTIFACT, byId, element, page } from "./page.js";

const NUDGE_S = 0.02;

/** Returns the key of a label: its own letter for an AAMI class, and otherwise its number. */
export function keyOf(label) {
  if (label === ARTIFACT) return "X";
  const number = page.setup.labels.findIndex((one) => one.label === label) + 1;
  return ["N", "S", "V", "F", "Q"].includes(label) ? label : String(number % 10);
}

/** Returns rows of [keys as shown, what they do, the action of each key]. */
function answerKeys() {
  const labels = page.setup.labels.map(({ label }) => label);
  const forLabels = (prefix, act) =>
    Object.fromEntries(labels.toReversed().map((label) => [prefix + keyOf(label), () => act(label)]));
  return [
    [labels.map(keyOf).join(" "), "label the selected beat; X is an artifact", forLabels("", answers.labelBeat)],
    ["Shift + label", "label the marked period's beats, or the selected group", forLabels("Shift+", answers.labelMany)],
    ["Space", "skip the question", { " ": answers.skip }],
    ["U, Ctrl+Z", "undo", { U: () => answers.undo(), "Ctrl+Z": () => answers.undo() }],
    ["A", "add a beat at the cursor", { A: answers.addBeat }],
    ["Delete", "remove the selected beat, and no other", { Delete: answers.removeBeat, Backspace: answers.removeBeat }],
    ["C, R", "confirm or reject the selected episode", { C: () => answers.judgeEpisode(true), R: () => answers.judgeEpisode(false) }],
    ["D", "make the marked period an episode of the chosen kind", { D: answers.drawEpisode }],
    ["W", "write the results to the folder of --out", { W: answers.writeResults }],
  ];
}

function navigationKeys() {
  const both = (back, forward, act) => ({ [back]: () => act(-1), [forward]: () => act(1) });
  const { scroll, zoom, moveCursor, markEnd } = navigation;
  return [
    ["Enter", "go to the question", { Enter: navigation.showQuestion }],
    ["← →", "select the previous or next beat", both("ArrowLeft", "ArrowRight", navigation.stepBeat)],
    ["Shift + ← →", "move the cursor by 20 ms", both("Shift+ArrowLeft", "Shift+ArrowRight", (sign) => moveCursor(page.cursor + sign * NUDGE_S))],
    ["Page Up, Page Down", "scroll", both("PageUp", "PageDown", (sign) => scroll(0.8 * sign))],
    ["Home, End", "go to the start or the end", { Home: () => navigation.show(0), End: () => navigation.show(page.setup.duration) }],
    ["+ −", "zoom in or out", { "+": () => zoom(0.5), "=": () => zoom(0.5), "-": () => zoom(2) }],
    ["Shift + ↑ ↓", "make the ECG taller or flatter", both("Shift+ArrowDown", "Shift+ArrowUp", (sign) => navigation.changeGain(2 ** sign))],
    ["I, O", "mark the start or the end of a period at the cursor", { I: () => markEnd("start"), O: () => markEnd("stop") }],
    ["E, Shift+E", "select the next or previous episode", both("Shift+E", "E", navigation.stepEpisode)],
    ["K, Shift+K", "choose the next or previous kind of episode", both("Shift+K", "K", navigation.stepKind)],
    ["G, Shift+G", "select the next or previous group of beats", both("Shift+G", "G", navigation.stepGroup)],
    ["M", "show more beats of the selected group", { M: () => page.group !== null && navigation.selectGroup(page.group) }],
    ["Esc", "clear the selection", { Escape: navigation.clearSelection }],
    ["?", "show this list", { "?": () => byId("keys").showModal() }],
  ];
}

/** Names a key press, such as "Shift+V". A sign such as + or ? may need Shift, which is ignored. */
function nameOf(event) {
  const digit = event.code.match(/^Digit([1-9])$/)?.[1];
  const key = event.key.length === 1 ? event.key.toUpperCase() : event.key;
  const name = digit && !"+-=?".includes(key) ? digit : key;
  const shift = event.shiftKey && /^\w/.test(name) ? "Shift+" : "";
  return (event.ctrlKey || event.metaKey ? "Ctrl+" : "") + shift + name;
}

export function bindKeys() {
  const rows = [...answerKeys(), ...navigationKeys()];
  const actionsOf = (some) => new Map(some.flatMap(([, , actions]) => Object.entries(actions)));
  const [actions, repeatable] = [actionsOf(rows), actionsOf(navigationKeys())];
  byId("keys").querySelector("table").append(
    ...rows.map(([keys, text]) => element("tr", {}, element("td", {}, keys), element("td", {}, text))),
  );
  addEventListener("keydown", (event) => {
    const name = nameOf(event);
    const isForControl = event.target.matches("select, button") && [" ", "Enter"].includes(name);
    if (!actions.has(name) || event.altKey || isForControl || byId("keys").open) return;
    event.preventDefault();
    // A key that is held down must not answer one question after another.
    if (!event.repeat || repeatable.has(name)) actions.get(name)();
  });
}
