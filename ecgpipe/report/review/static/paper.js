// Drawing on a canvas: ECG paper, traces and single beats. Voltages are in µV.

import { page } from "./page.js";

const LARGE_SQUARE_S = 0.2;
const LARGE_SQUARE_UV = 500;
const LEAST_SPACING_PX = 3.5; // grid lines that would be closer are left out

/** Clears a canvas, fits it to the screen's pixels, and returns its context and its CSS size. */
export function prepare(canvas, cssHeight) {
  if (cssHeight) canvas.style.height = `${cssHeight}px`;
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = "round";
  return { context, width, height };
}

export function write(context, text, x, y, { colour = "#5b6875", align = "center", font } = {}) {
  context.font = `${font ?? "11px"} system-ui, sans-serif`;
  context.fillStyle = colour;
  context.textAlign = align;
  context.fillText(text, x, y);
}

export function fill(context, colour, opacity, x, y, width, height) {
  context.fillStyle = colour;
  context.globalAlpha = opacity;
  context.fillRect(x, y, width, height);
  context.globalAlpha = 1;
}

/** Draws ECG paper from `top` to `bottom`. `start` is the time at its left edge. */
export function drawPaper(context, { width, top, bottom, start, pxPerS, pxPerUv }) {
  fill(context, "#fffafa", 1, 0, top, width, bottom - top);
  for (const [share, colour] of [[0.2, "#f9e2e2"], [1, "#eeb4b4"]]) {
    const [dx, dy] = [share * LARGE_SQUARE_S * pxPerS, share * LARGE_SQUARE_UV * pxPerUv];
    if (dx < LEAST_SPACING_PX) continue;
    for (let x = -((start * pxPerS) % dx); x < width; x += dx) {
      fill(context, colour, 1, Math.round(x), top, 1, bottom - top);
    }
    for (let y = top; dy >= LEAST_SPACING_PX && y < bottom; y += dy) {
      fill(context, colour, 1, 0, Math.round(y), width, 1);
    }
  }
}

/** Draws a line through the values, with a break at each null. */
export function drawLine(context, values, xOf, yOf, colour, lineWidth) {
  context.beginPath();
  values.forEach((value, k) => {
    if (value === null) return;
    if (k && values[k - 1] !== null) context.lineTo(xOf(k), yOf(value));
    else context.moveTo(xOf(k), yOf(value));
  });
  Object.assign(context, { strokeStyle: colour, lineWidth });
  context.stroke();
}

/** Draws layers of {waveform, colour, lineWidth} over each other, between `low` and `high` µV. */
export function drawBeats(canvas, layers, [low, high], onPaper) {
  const { context, width, height } = prepare(canvas);
  const times = page.setup.waveformTimes;
  const pxPerS = width / (times.at(-1) - times[0]);
  const pxPerUv = (0.88 * height) / Math.max(high - low, 100);
  if (onPaper) drawPaper(context, { width, top: 0, bottom: height, start: 0, pxPerS, pxPerUv });
  const xOf = (k) => (times[k] - times[0]) * pxPerS;
  const yOf = (value) => height / 2 - (value - (low + high) / 2) * pxPerUv;
  for (const { waveform, colour, lineWidth } of layers) {
    drawLine(context, waveform, xOf, yOf, colour, lineWidth);
  }
}
