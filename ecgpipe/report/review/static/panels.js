// The parts of the page that are text: the header, the prompt, and the lists below the ECG.

import {
  ARTIFACT, byId, clockText, colourOf, counted, durationText, element, kindName, page, selectedBeat,
} from "./page.js";
import { drawBeats } from "./paper.js";

const LISTED_EPISODES = 200; // of the chosen kind, around the selected one

export function labelTag(label, text = label) {
  const tag = element("b", {}, text);
  tag.style.color = colourOf(label);
  return tag;
}

export function episodesOfKind() {
  return page.state.episodes.filter((episode) => episode.kind === byId("kind").value);
}

/** Shows everything that depends only on the answers. */
export function showState(actions) {
  const { finding, counts, warnings, answers, answerCount, kinds, episodes } = page.state;
  byId("finding").textContent = finding;
  byId("counts").replaceChildren(
    ...Object.entries(counts).map(([label, count]) =>
      element("span", {}, `${count.toLocaleString("en")} `, labelTag(label))),
  );
  byId("warnings").replaceChildren(...warnings.map((text) => element("p", {}, text)));
  byId("answer-count").textContent = counted(answerCount, "answer");
  byId("answers").replaceChildren(
    ...answers.toReversed().map(({ id, time, text }) =>
      element(
        "li",
        {},
        element("button", { onclick: () => actions.show(time) }, `${clockText(time)} · ${text}`),
        element("button", { onclick: () => actions.undo(id) }, "undo"),
      )),
  );
  const countOf = (kind) => episodes.filter((episode) => episode.kind === kind).length;
  const chosen = byId("kind").value || kinds.find(({ kind }) => countOf(kind))?.kind || "af";
  byId("kind").replaceChildren(
    ...kinds.map(({ kind, name }) => new Option(`${name} (${countOf(kind)})`, kind, false, kind === chosen)),
  );
  byId("groups").classList.toggle("stale", page.groups.revision !== page.state.revision);
  showEpisodes(actions);
}

export function showEpisodes(actions) {
  const episodes = episodesOfKind();
  const first = Math.max(episodes.indexOf(page.episode) - LISTED_EPISODES / 2, 0);
  const rows = episodes.slice(first, first + LISTED_EPISODES).map((episode) => {
    const text = `${clockText(episode.start)} · ${durationText(episode.stop - episode.start)}`;
    const properties = {
      onclick: () => actions.selectEpisode(episode),
      ariaPressed: String(episode === page.episode),
    };
    return element("li", {}, element("button", properties, text, episode.answered ? " · ✓ confirmed" : ""));
  });
  const more = episodes.length - first - rows.length;
  if (more) rows.push(element("li", { className: "soft" }, `${more} more follow the last one listed.`));
  byId("episodes").replaceChildren(...rows);
  revealPressed(byId("episodes"));
}

export function showGroups(actions) {
  const { groups, revision } = page.groups;
  const canvases = groups.map(() => element("canvas"));
  byId("groups").replaceChildren(
    ...groups.map(({ label, shape, count }, k) =>
      element(
        "button",
        { onclick: () => actions.selectGroup(k), title: "Click again to see the next example" },
        canvases[k],
        labelTag(label),
        shape ? ` shape ${shape}` : " others",
        element("br"),
        counted(count, "beat"),
      )),
  );
  byId("groups").classList.toggle("stale", revision !== page.state.revision);
  const dominant = page.state.dominant?.waveform ?? [0];
  groups.forEach(({ label, waveforms }, k) => {
    const peaks = (pick) => Int32Array.from(waveforms, (row) => pick(...row, ...dominant)).sort();
    const typical = waveforms.length >> 1;
    const colour = colourOf(label) + (waveforms.length > 5 ? "55" : "cc");
    const layers = waveforms.map((waveform) => ({ waveform, colour, lineWidth: 1 }));
    drawBeats(canvases[k], layers, [1.2 * peaks(Math.min)[typical], 1.2 * peaks(Math.max)[typical]]);
  });
}

/** Shows what is selected, and enables the buttons that apply to it. */
export function showSelection() {
  const beat = selectedBeat();
  byId("prompt").replaceChildren(...promptFor(beat));
  const enabled = {
    skip: beat && beat.time === page.state.question,
    question: page.state.question !== null,
    add: !beat || beat.label === ARTIFACT,
    remove: beat && beat.label !== ARTIFACT,
    draw: page.range,
    confirm: page.episode,
    reject: page.episode || page.range,
  };
  for (const [id, isEnabled] of Object.entries(enabled)) byId(id).disabled = !isEnabled;
  for (const button of byId("labels").children) button.disabled = !beat && !page.range && page.group === null;
  [...byId("groups").children].forEach((button, k) => (button.ariaPressed = String(k === page.group)));
}

export function revealPressed(list) {
  const pressed = list.querySelector('[aria-pressed="true"]');
  if (pressed) list.scrollTop = pressed.offsetTop - (list.clientHeight - pressed.offsetHeight) / 2;
}

function promptFor(beat) {
  const at = clockText(page.cursor);
  if (page.range) {
    const length = durationText(page.range.stop - page.range.start);
    return [`${length} marked. Draw an episode, or label its beats with Shift.`];
  }
  if (page.episode) {
    const { kind, start, stop } = page.episode;
    const extent = `${durationText(stop - start)} from ${clockText(start)}`;
    return [`Is this ${kindName(kind)}, for ${extent}? C confirms it, and R rejects it.`];
  }
  if (!beat) {
    return [page.state.question === null ? "No question is left." : `No beat is selected at ${at}.`];
  }
  const label = labelTag(beat.label);
  if (page.group !== null) {
    const beats = counted(page.groups.groups[page.group].count, "beat");
    return [`One of ${beats} of this shape, labelled `, label, `, at ${at}.`];
  }
  if (beat.time === page.state.question) return [`What is the beat at ${at}? The model says `, label, "."];
  return [`The beat at ${at} is ${beat.answered ? "answered as" : "labelled"} `, label, "."];
}
