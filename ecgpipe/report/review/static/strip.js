// The ECG around the selected moment, and the selected beat over the dominant beat.

import {
  ARTIFACT, byId, clamp, clockText, colourOf, kindName, page, selectedBeat,
} from "./page.js";
import { drawBeats, drawLine, drawPaper, fill, prepare, write } from "./paper.js";

const LABELS_PX = 24; // the row of labels and RR intervals above the paper
const AXIS_PX = 16;
const EPISODE_PX = 15;
const MM_PER_S = 25;
const GAINS = [80, 40, 20, 10, 5, 2.5, 1.25]; // in mm/mV, where 10 is the standard
export const STANDARD_LENGTH_S = 8; // at this length the grid is square, unless the gain is changed
const AXIS_STEPS_S = [1, 2, 5, 10, 30, 60];

export function timeAt(x) {
  return page.start + (x / byId("strip").clientWidth) * page.length;
}

export function drawStrip() {
  const others = page.setup.leadCount - 1;
  const [mainPx, otherPx] = others ? [170, others > 2 ? 70 : 100] : [250, 0];
  const bottom = LABELS_PX + mainPx + others * otherPx;
  const { context, width } = prepare(byId("strip"), bottom + AXIS_PX);
  const pxPerS = width / page.length;
  const xOf = (time) => (time - page.start) * pxPerS;
  const pxPerMm = width / STANDARD_LENGTH_S / MM_PER_S;
  page.strip.leads.forEach((lead, k) => {
    const top = LABELS_PX + (k ? mainPx + (k - 1) * otherPx : 0);
    drawLead(context, lead, { width, top, bottom: top + (k ? otherPx : mainPx), pxPerS, pxPerMm });
  });
  const shade = (colour, opacity, start, stop) => {
    const [left, right] = [xOf(start), xOf(stop)].map((x) => clamp(x, 0, width));
    fill(context, colour, opacity, left, LABELS_PX, right - left, bottom - LABELS_PX);
  };
  for (const span of page.state.unreadable) shade(colourOf("unreadable"), 0.3, ...span);
  if (page.range) shade("#1f5f99", 0.16, page.range.start, page.range.stop);
  if (selectedBeat()) shade("#ffc400", 0.28, page.cursor - 0.13, page.cursor + 0.13);
  else fill(context, "#1f5f99", 1, xOf(page.cursor), LABELS_PX, 1.5, bottom - LABELS_PX);
  drawEpisodes(context, xOf, LABELS_PX + mainPx);
  drawLabels(context, xOf, pxPerS);
  const step = AXIS_STEPS_S.find((seconds) => seconds * pxPerS > 110) ?? 120;
  const first = page.start + step - ((page.start + page.setup.clock.offset) % step);
  for (let time = first; time < page.start + page.length; time += step) {
    const x = xOf(time);
    if (x > 30 && x < width - 30) write(context, clockText(time), x, bottom + 13);
  }
}

/** Draws one lead at the standard gain, unless its signal would be too tall or too flat. */
function drawLead(context, lead, { width, top, bottom, pxPerS, pxPerMm }) {
  const sorted = Int32Array.from(lead.values.filter((value) => value !== null)).sort();
  const [low, high] = [0.002, 0.998].map((share) => sorted[Math.floor(share * sorted.length)] ?? 0);
  const heightPx = (gain) => ((high - low) / 1000) * gain * pxPerMm;
  const fitting = GAINS.filter((gain) => heightPx(gain) <= bottom - top);
  const legible = fitting.findLast((gain) => gain >= 10 && heightPx(gain) > (bottom - top) / 6);
  const gain = page.gain * (legible ?? fitting[0] ?? GAINS.at(-1));
  const pxPerUv = (gain * pxPerMm) / 1000;
  context.save();
  context.beginPath();
  context.rect(0, top, width, bottom - top);
  context.clip();
  const start = page.start;
  drawPaper(context, { width, top, bottom, start, pxPerS, pxPerUv: pxPerMm / 100 });
  fill(context, "#c98f8f", 1, 0, top, width, 1);
  const xOf = (k) => (lead.start + k * lead.step - start) * pxPerS;
  const yOf = (value) => (top + bottom) / 2 - (value - (low + high) / 2) * pxPerUv;
  drawLine(context, lead.values, xOf, yOf, "#111", page.length > 30 ? 0.8 : 1.3);
  const text = `${lead.name} · ${5 / gain} mV a large square`;
  write(context, text, 5, top + 13, { align: "left", colour: "#7a3b3b" });
  context.restore();
}

function drawLabels(context, xOf, pxPerS) {
  for (const beat of page.strip.beats) {
    const [x, colour] = [xOf(beat.time), colourOf(beat.label)];
    if (pxPerS < 20) {
      fill(context, colour, 1, x - 0.75, beat.label === "N" ? 17 : 7, 1.5, beat.label === "N" ? 5 : 15);
      continue;
    }
    write(context, beat.label === ARTIFACT ? "×" : beat.label, x, 16, { colour, font: "bold 14px" });
    if (beat.answered) fill(context, colour, 1, x - 6, 19, 12, 2);
    if (beat.rr && (beat.rr / 1000) * pxPerS > 40) {
      write(context, beat.rr, xOf(beat.time - beat.rr / 2000), 16);
    }
  }
}

/** Draws a bar for each episode in view, with a row for each kind, upwards from `bottom`. */
function drawEpisodes(context, xOf, bottom) {
  const stop = page.start + page.length;
  const shown = page.state.episodes.filter((one) => one.stop > page.start && one.start < stop);
  const kinds = [...new Set(shown.map((episode) => episode.kind))];
  for (const episode of shown) {
    const top = bottom - EPISODE_PX * (kinds.indexOf(episode.kind) + 1);
    const [left, right] = [Math.max(episode.start, page.start), Math.min(episode.stop, stop)].map(xOf);
    const opacity = episode === page.episode ? 0.95 : 0.6;
    fill(context, colourOf("episode"), opacity, left, top, right - left, EPISODE_PX - 1);
    const text = kindName(episode.kind) + (episode.answered ? " ✓" : "");
    if (right - left > 6 * text.length) {
      write(context, text, left + 4, top + 11, { colour: "#fff", align: "left" });
    }
  }
}

export function drawComparison() {
  const [beat, dominant] = [selectedBeat(), page.state.dominant];
  const layers = dominant ? [{ ...dominant, colour: "#aab3bc", lineWidth: 4 }] : [];
  const lines = dominant ? [`Grey: the dominant beat, ${dominant.label}`] : [];
  if (beat && page.waveform?.time === beat.time) {
    layers.push({ waveform: page.waveform.values, colour: "#111", lineWidth: 1.6 });
    const beats = page.strip.beats.filter((one) => one.label !== ARTIFACT);
    const usual = Int32Array.from(beats.filter((one) => one.rr), (one) => one.rr).sort();
    const after = beat.label === ARTIFACT ? null : beats.find((one) => one.time > beat.time)?.rr;
    lines.push("Black: the selected beat", `RR before, after: ${beat.rr ?? "–"}, ${after ?? "–"} ms`);
    if (usual.length) lines.push(`Median RR nearby: ${usual[usual.length >> 1]} ms`);
  }
  const values = [0, ...layers.flatMap((layer) => layer.waveform)];
  drawBeats(byId("compare"), layers, [Math.min(...values), Math.max(...values)], true);
  byId("intervals").textContent = lines.join("\n");
}
