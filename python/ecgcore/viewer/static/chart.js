// Drives the chart of figure.py: keeps its layers filled as the view moves, and its scales fitting.

import { get } from "./api.js";

const READABLE_PX_PER_S = 140;
const SHORTEST_VIEW_S = 0.25;
const LANES_PX = { alone: 52, withReference: 100 };
const GLIDE_MS = 180;
const REST_MS = 150;
// A large square is 0.2 s until such squares would crowd; then a round time.
const SQUARES_S = [0.2, 1, 5, 10, 30, 60, 300, 600, 1800, 3600, 21600, 86400];
const PAPER_SQUARE_PX = 12;
const COARSE_SQUARE_PX = 28;
const FEW_LEADS = 3;
const NAME_CHARACTERS = 10;
const CAPTION_PX_PER_CHARACTER = 7.5;

window.clockOfTick = (tick, ticks) => {
  const step = ticks.length > 1 ? ticks[1] - ticks[0] : 1;
  const digits = step > 0.99 ? 0 : step > 0.099 ? 1 : 2;
  const time = Number(tick.toFixed(digits));
  const [hours, minutes] = [Math.floor(time / 3600), Math.floor(time / 60) % 60];
  const seconds = (time % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${hours ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes}:${seconds}`;
};

function roundUp(value, steps) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return steps.map((step) => step * decade).find((round) => round >= value * 0.999);
}

/** Moves a Bokeh range to a target, gliding there if it is near. */
class Glider {
  #frame = 0;

  constructor(range) {
    this.range = range;
    this.target = null;
  }

  /** Where the range is, or will be once it stops. */
  get bounds() {
    return this.target ?? [this.range.start, this.range.end];
  }

  moveTo(start, end, glide) {
    cancelAnimationFrame(this.#frame);
    const from = [this.range.start, this.range.end];
    const near = Math.abs(start + end - from[0] - from[1]) < 2.5 * (from[1] - from[0]);
    const smooth = glide && near && !matchMedia("(prefers-reduced-motion)").matches;
    const began = performance.now();
    this.target = [start, end];
    const advance = () => {
      const left = smooth ? Math.max(1 - (performance.now() - began) / GLIDE_MS, 0) ** 2 : 0;
      if (left) this.#frame = requestAnimationFrame(advance);
      else this.target = null;
      this.range.setv({ start: start + (from[0] - start) * left, end: end + (from[1] - end) * left });
    };
    advance();
  }
}

export class Chart {
  #result = null;
  #loaded = null;
  #loading = false;
  #gain = 1;
  #fitted = null;
  #shifts = [];
  #resting = 0;

  /** `onMove(start, end, scaleText)` follows the view; `onError` hears of failed requests. */
  static async create(element, onMove, onError) {
    await Bokeh.embed.embed_item(await get("chart"), element);
    return new Chart(element, Bokeh.documents.at(-1), onMove, onError);
  }

  constructor(element, doc, onMove, onError) {
    Object.assign(this, { element, doc, onMove, onError });
    const models = new Map([...doc.all_models].map((model) => [model.name, model]));
    this.model = (name) => models.get(name);
    this.time = new Glider(this.model("time"));
    this.level = new Glider(this.model("level"));
    addEventListener("chart:move", () => this.#follow());
    const { inner_width: across, inner_height: down } = this.model("paper").properties;
    for (const size of [across, down]) size.change.connect(() => this.#follow());
  }

  get width() {
    const { min_border_left: left, min_border_right: right } = this.model("paper");
    return Math.max(this.element.clientWidth - left - right, 100);
  }

  get span() {
    const [start, end] = this.time.bounds;
    return end - start;
  }

  get #readableSpan() {
    return Math.min(Math.max(Math.round(this.width / READABLE_PX_PER_S), 3), 10);
  }

  get middle() {
    return this.time.bounds[0] + this.span / 2;
  }

  /** Shows another analysis, or none; `stay` keeps the place, to compare leads or models. */
  show(result, stay) {
    for (const name of this.#loaded?.names ?? []) this.model(name).clear();
    [this.#result, this.#loaded, this.#fitted, this.#gain] = [result, null, null, 1];
    this.mark(null);
    if (!result) return;
    this.#nameRows(result.shown);
    const height = result.reference ? LANES_PX.withReference : LANES_PX.alone;
    this.model("lanes").height = this.model("depth").start = height;
    this.model("time").bounds = [0, Math.max(result.duration, SHORTEST_VIEW_S)];
    if (stay) this.centre(this.middle, this.span, false);
    else this.centre(0, this.#readableSpan, false);
    this.#follow();
  }

  /** Draws the same view again, after an edit. */
  refresh(result) {
    this.#result = result;
    if (this.#loaded) this.#loaded.end = -Infinity;
    this.#follow();
  }

  /** The time at a distance from the window's left edge, or null beside the paper. */
  timeAt(clientX) {
    const x = clientX - this.element.getBoundingClientRect().left - this.model("paper").min_border_left;
    return x >= 0 && x <= this.width ? this.time.bounds[0] + (x * this.span) / this.width : null;
  }

  centre(time, span = this.span, glide = true) {
    const duration = Math.max(this.#result.duration, SHORTEST_VIEW_S);
    const length = Math.min(Math.max(span, SHORTEST_VIEW_S), duration);
    const start = Math.min(Math.max(time - length / 2, 0), duration - length);
    this.time.moveTo(start, start + length, glide);
  }

  /** Brings the start of a selection into view, close enough to read. */
  reveal({ start, end }) {
    const span = this.span > 30 ? this.#readableSpan : this.span;
    this.centre(Math.min((start + end) / 2, start + 0.4 * span), span);
  }

  mark(selection) {
    for (const plot of ["lanes", "paper"]) {
      const place = selection ? { left: selection.start, right: selection.end } : {};
      this.model(`${plot}_selection`).setv({ visible: Boolean(selection), ...place });
    }
  }

  amplify(factor) {
    this.#gain = Math.min(Math.max(this.#gain * factor, 1 / 8), 64);
    this.#fitted = null;
    this.#follow();
  }

  #follow() {
    if (!this.#result) return;
    const { start, end } = this.model("time");
    const scale = this.width / (end - start);
    const legible = (time, index) => time * scale >= (index ? COARSE_SQUARE_PX : PAPER_SQUARE_PX);
    const square = SQUARES_S.find(legible) ?? SQUARES_S.at(-1);
    const fine = square * scale >= 20 && square === SQUARES_S[0];
    this.model("time_squares").setv({ interval: square, num_minor_ticks: fine ? 5 : 0 });
    this.model("times").desired_num_ticks = Math.max(Math.floor(this.width / 130), 2);
    this.#pinCaptions(start, scale);
    this.#fitLevel(start, end);
    const levels = this.model("level_squares");
    levels.num_minor_ticks = fine ? 5 : 0;
    const wide = square < 60 ? `${square} s` : `${square / 60} min`;
    const high = this.#result.calibrated ? ` by ${Number(levels.interval.toPrecision(3))} mV` : ", uncalibrated";
    this.onMove(start, end, `large square ${wide}${high}`);
    this.#load(start, end, scale);
    clearTimeout(this.#resting);
    this.#resting = setTimeout(() => this.#settle(), REST_MS);
  }

  /** Keeps a view's width of signal ready on either side, so that panning never waits. */
  async #load(start, end, scale) {
    const [have, span, result] = [this.#loaded, end - start, this.#result];
    const covered = have && have.start <= start - span / 3 && have.end >= end + span / 3;
    const ready = covered && Math.abs(Math.log(have.scale / scale)) < 0.15;
    this.element.ariaBusy = String(!ready);
    if (ready || this.#loading) return;
    this.#loading = true;
    const wanted = { start: start - span, end: end + span, columns: Math.round(3 * span * scale) };
    try {
      const layers = await get("layers", { ...wanted, revision: result.revision });
      if (result === this.#result) {
        layers.trace.y = Float64Array.from(layers.trace.y, (value) => value ?? NaN);
        layers.trace = this.#shifted(layers.trace);
        for (const [name, data] of Object.entries(layers)) this.model(name).data = data;
        this.#loaded = { ...wanted, scale, names: Object.keys(layers) };
      }
    } catch (error) {
      if (result === this.#result) return this.onError(error);
    } finally {
      this.#loading = false;
    }
    this.#follow();
  }

  /** Slides each caption along its bar, so that it shows while the bar's start is out of view. */
  #pinCaptions(viewStart, scale) {
    for (const source of [this.model("captions"), this.model("reference_captions")]) {
      const { start, end, text, x } = source.data;
      const pinned = Array.from(start, (time, i) => {
        const latest = end[i] - (text[i].length * CAPTION_PX_PER_CHARACTER + 8) / scale;
        return Math.max(time, Math.min(viewStart, latest));
      });
      if (pinned.some((time, i) => time !== x[i])) source.data = { ...source.data, x: pinned };
    }
  }

  /** Refits the vertical scale, but only when the trace leaves it or shrinks well inside it. */
  #fitLevel(start, end) {
    const ranges = this.#ranges(start, end);
    const seen = ranges.filter(([low, high]) => low <= high);
    if (!seen.length) return;
    // A calibrated lead is not blown up until its noise looks like a rhythm.
    const sizes = seen.map(([low, high]) => (this.#result.calibrated ? Math.max(high - low, 0.8) : high - low || 1));
    // Of many leads the tallest may cross their neighbours, as they do on paper.
    const many = ranges.length > FEW_LEADS;
    const size = many ? sizes.sort((a, b) => a - b)[sizes.length >> 1] / 1.2 : Math.max(...sizes);
    const needed = 1.2 * size * ranges.length;
    const old = this.#fitted;
    const stays = ([low, high], row) => {
      const [drift, room] = [Math.abs(low + high - 2 * old.middles[row]), old.height / ranges.length];
      return low > high || (many ? drift < room : drift + high - low < 0.92 * room);
    };
    if (old && ranges.every(stays) && needed > 0.33 * old.height && needed < 1.5 * old.height) return;

    // Where the paper is legible its squares are square, at a round gain, as on a printed ECG.
    const squarePx = (SQUARES_S[0] * this.width) / this.span;
    const squares = this.model("paper").inner_height / squarePx;
    const onPaper = squarePx >= PAPER_SQUARE_PX && squares >= 5;
    const standard = this.#result.calibrated && needed < 0.5 * squares && needed > 0.2 * squares;
    const square = standard ? 0.5 : roundUp(needed / squares, many ? [1, 2, 2.5, 5, 10] : [1, 2.5, 5, 10]);
    const height = onPaper ? square * squares : 1.15 * needed;
    const [middles, shown] = [ranges.map(([low, high]) => (low + high) / 2 || 0), height / this.#gain];
    this.#fitted = { middles, height, shape: this.#shape };
    const stacked = middles.length > 1;
    const middle = stacked ? 0 : middles[0];
    this.#shifts = middles.map((own, row) => middle - own + shown * (0.5 - (row + 0.5) / middles.length));
    this.model("trace").data = this.#shifted(this.model("trace").data);
    const interval = onPaper ? square / this.#gain : roundUp(shown / 10, [1, 2, 5, 10]);
    // Gliding between very different scales would draw a great many grid lines on the way.
    const { start: bottom, end: top } = this.level.range;
    this.level.moveTo(middle - shown / 2, middle + shown / 2, !stacked && top - bottom < 50 * interval);
    this.model("level_squares").interval = interval;
  }

  /** Each lead's lowest and highest value in view. */
  #ranges(start, end) {
    const { x, y, row } = this.model("trace").data;
    const ranges = this.#result.shown.map(() => [Infinity, -Infinity]);
    for (let i = 0; i < x.length; i++) {
      if (x[i] < start || x[i] > end) continue;
      const range = ranges[row[i]];
      if (y[i] < range[0]) range[0] = y[i];
      if (y[i] > range[1]) range[1] = y[i];
    }
    return ranges;
  }

  /** The trace with each lead moved to its own row. */
  #shifted(trace) {
    return { ...trace, drawn: trace.y.map((value, i) => value + (this.#shifts[trace.row[i]] ?? 0)) };
  }

  #nameRows(names) {
    const ticks = names.map((_, row) => 1 - (row + 0.5) / names.length);
    const short = names.map((name) => (name.length > NAME_CHARACTERS ? `${name.slice(0, NAME_CHARACTERS - 1)}…` : name));
    this.model("leads").ticker.ticks = ticks;
    this.model("leads").major_label_overrides = new Map(ticks.map((tick, row) => [tick, short[row]]));
    this.model("leads").visible = names.length > 1;
    this.model("levels").visible = names.length === 1;
  }

  /** What the proportions of the paper depend on. */
  get #shape() {
    return `${this.span.toPrecision(4)} ${this.width} ${this.model("paper").inner_height}`;
  }

  /** Squares the paper again once a zoom has come to rest. */
  #settle() {
    if (!this.#fitted || this.#fitted.shape === this.#shape) return;
    this.#fitted = null;
    this.#follow();
  }
}
