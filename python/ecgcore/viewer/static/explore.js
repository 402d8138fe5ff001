// Moving about an analysed recording: clicks, keys, the overview, and the selection's details.

import { get, post } from "./api.js";
import { Chart } from "./chart.js";
import { editOfKey, formOfEdit, Gallery } from "./review.js";

const $ = (id) => document.getElementById(id);
const STEP_KEYS = { b: "beat", e: "ectopic", w: "window", p: "episode", d: "disagreement", m: "member" };
const STEP_NAMES = { ectopic: "ectopic beat", beat: "beat", window: "window", member: "beat of this family" };
const TABLE_OF_STEP = { beat: "beat", ectopic: "beat", member: "beat", window: "window", disagreement: null };
const RHYTHM_LANE_PX = 25;
const BEAT_REACH_PX = 14;
const ADDED_REACH_S = 0.15;

export class Explorer {
  #chart;
  #result = null;
  #selected = null;
  #queue = Promise.resolve();
  #onError;
  #gallery = new Gallery();
  #pointerX = null;

  static async create(onError) {
    const explorer = new Explorer();
    explorer.#onError = onError;
    explorer.#chart = await Chart.create($("chart"), explorer.#moved.bind(explorer), onError);
    explorer.#listen();
    return explorer;
  }

  show(result, stay) {
    this.#result = result;
    this.#chart.show(result, stay);
    this.#select(null);
    $("trend").replaceChildren();
    this.#gallery.fill("");
    if (!result) return;
    this.#describe();
    this.#enqueue(() => this.#drawAbove());
  }

  #describe() {
    const result = this.#result;
    // Markup from the server's templates, which escape every name.
    $("summary").innerHTML = result.panel;
    $("disagreements").hidden = !result.referenceBeats;
    for (const [move, keys] of [["undo", "Z"], ["redo", "Shift+Z"]]) {
      $(move).disabled = !result[move];
      $(move).title = `${result[move] ?? ""} (${keys})`;
    }
  }

  #listen() {
    addEventListener("chart:tap", ({ detail }) => this.#tapped(detail));
    addEventListener("keydown", (event) => this.#pressed(event));
    $("chart").addEventListener("pointermove", ({ clientX }) => (this.#pointerX = clientX), { capture: true });
    $("chart").addEventListener("pointerleave", () => (this.#pointerX = null));
    $("selection").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#edit({ edit: "rhythm" });
    });
    addEventListener("click", ({ target }) => {
      const data = target.closest("button")?.dataset ?? {};
      const { step, by, span, edit, family, only } = data;
      if (edit) this.#edit({ ...data });
      if (family) this.#enqueue(() => this.#showFamily(Number(family)));
      if (only !== undefined) this.#enqueue(() => this.#filter(only));
      if (target.closest("#families")) this.#toggleGallery();
      if (step) this.#step(step, Number(by ?? 1), by === undefined);
      if (span) this.#zoomTo(Number(span));
      if (target.closest("#deselect")) this.#select(null);
    });
    $("goto").addEventListener("keydown", ({ key, target }) => key === "Enter" && this.#goTo(target));
    // Bokeh zooms on any wheel event, so a sideways swipe is taken before it gets there.
    const early = { capture: true, passive: false };
    $("chart").addEventListener("wheel", (event) => this.#swiped(event), early);
    const overview = $("overview");
    overview.addEventListener("pointerdown", (event) => {
      overview.setPointerCapture(event.pointerId);
      this.#scrub(event);
    });
    overview.addEventListener("pointermove", (event) => event.buttons && this.#scrub(event));
    let timer;
    addEventListener("resize", () => {
      clearTimeout(timer);
      timer = setTimeout(() => this.#gallery.isOpen || this.#enqueue(() => this.#drawAbove()), 100);
    });
  }

  /** Runs requests in order, so that each of several quick key presses starts from the last. */
  #enqueue(action) {
    this.#queue = this.#queue.then(() => this.#result && action()).catch(this.#onError);
  }

  #ask(path, query) {
    return get(path, { ...query, revision: this.#result.revision });
  }

  /** Draws the gallery or the overview, whichever is shown. */
  async #drawAbove() {
    if (this.#gallery.isOpen) return this.#gallery.fill(await this.#ask("gallery"));
    $("trend").innerHTML = await this.#ask("trend", { width: $("trend").clientWidth });
    this.#placeCursor(...this.#chart.time.bounds);
  }

  #toggleGallery() {
    this.#enqueue(async () => {
      this.#gallery.toggle(!this.#gallery.isOpen);
      await this.#drawAbove();
      if (this.#gallery.isOpen) await this.#showFamily(this.#gallery.neighbour(null, 0));
      else if (this.#selected?.kind === "family") this.#select(null);
    });
  }

  async #filter(label) {
    this.#gallery.filter(label);
    this.#select(null);
    await this.#showFamily(this.#gallery.neighbour(null, 0));
  }

  async #openGallery() {
    if (this.#gallery.isOpen) return;
    this.#gallery.toggle(true);
    await this.#drawAbove();
  }

  async #showFamily(index) {
    if (index === undefined) return this.#say("No more families");
    await this.#openGallery();
    const family = await this.#ask("family", { index });
    this.#select(family);
    if (family) this.#chart.reveal(family);
  }

  #stepFamily(by) {
    this.#enqueue(async () => {
      const from = this.#gallery.isOpen ? this.#selected?.family : null;
      await this.#openGallery();
      await this.#showFamily(this.#gallery.neighbour(from, by));
    });
  }

  #edit(asked) {
    const pointerTime = this.#pointerX === null ? null : this.#chart.timeAt(this.#pointerX);
    this.#enqueue(async () => {
      // A beat that has left the view must not change unseen.
      const selected = this.#selected?.kind === "beat" ? this.#current : this.#selected;
      const form = formOfEdit(asked, selected, pointerTime);
      if (typeof form === "string") return this.#say(form);
      const { action } = form;
      const isMove = action === "undo" || action === "redo";
      const moved = isMove && this.#result[action];
      if (isMove && !moved) return this.#say(`Nothing to ${action}`);
      const next = "family" in form ? this.#gallery.neighbour(form.family, 1) : undefined;
      await this.#send(form);
      if (selected?.kind === "family" && action !== "add") await this.#showFamily(next ?? selected.index);
      else this.#select(await this.#reselected(form, selected));
      this.#say(isMove ? `${action === "undo" ? "Undone" : "Redone"}: ${moved}` : (this.#result.undo ?? ""));
    });
  }

  async #send(form) {
    const { revision, version } = this.#result;
    this.#onError(null);
    document.body.ariaBusy = "true";
    try {
      this.#result = (await post(`edit?revision=${revision}&version=${version}`, new URLSearchParams(form))).result;
      this.#chart.refresh(this.#result);
      this.#describe();
      await this.#drawAbove();
    } finally {
      document.body.ariaBusy = "false";
    }
  }

  /** Rows move when beats come and go, so the selection is found again by its time. */
  async #reselected(form, selected) {
    if (form.action === "add") return this.#ask("select", { time: form.time, reach: ADDED_REACH_S });
    if (!selected || form.action === "remove") return null;
    const isBeat = selected.kind === "beat";
    const found = await this.#ask("select", { time: selected.time, reach: isBeat ? 1e-3 : 0 });
    return isBeat && found?.kind !== "beat" ? null : found;
  }

  #say(words) {
    $("notice").textContent = $("notice").title = words;
  }

  /** The overview's time axis, in pixels from its left. */
  get #axis() {
    const { left, right } = $("trend").firstElementChild?.dataset ?? { left: 0, right: 1 };
    return { left: Number(left), perSecond: (right - left) / this.#result.duration };
  }

  #moved(start, end, scale) {
    $("scale").textContent = scale;
    const times = [start, end].map((time) => clockOfTick(time, [0, 0.1]));
    $("place").textContent = times.join(" to ");
    this.#placeCursor(start, end);
  }

  #placeCursor(start, end) {
    if (!this.#result) return;
    const { left, perSecond } = this.#axis;
    $("cursor").style.left = `${left + start * perSecond}px`;
    $("cursor").style.width = `${(end - start) * perSecond}px`;
  }

  #scrub({ clientX }) {
    const { left, perSecond } = this.#axis;
    const x = clientX - $("overview").getBoundingClientRect().left;
    this.#chart.centre((x - left) / perSecond, this.#chart.span, false);
  }

  #goTo(input) {
    const text = input.value.trim();
    const time = text.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
    const valid = /^(\d+:){0,2}\d+(\.\d*)?$/.test(text) && time <= this.#result.duration;
    const end = clockOfTick(Math.floor(this.#result.duration), []);
    this.#say(valid ? "" : `Give a time from 0:00 to ${end}`);
    if (!valid) return;
    this.#chart.reveal({ start: time, end: time });
    input.value = "";
    input.blur();
  }

  #swiped(event) {
    if (Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
    event.preventDefault();
    event.stopPropagation();
    const { middle, span, width } = this.#chart;
    this.#chart.centre(middle + (event.deltaX * span) / width, span, false);
  }

  #tapped({ plot, time, y }) {
    const onRhythm = plot === "lanes" && y < RHYTHM_LANE_PX;
    const nearby = (BEAT_REACH_PX * this.#chart.span) / this.#chart.width;
    const reach = onRhythm ? 0 : Math.max(nearby, 0.45);
    this.#enqueue(async () => this.#select(await this.#ask("select", { time, reach })));
  }

  #select(selection) {
    this.#selected = selection;
    this.#chart.mark(selection);
    $("selection").innerHTML = selection?.html ?? "";
    this.#gallery.mark(selection?.family);
    this.#say("");
    if (selection) $("panel").scrollTop = 0;
  }

  /** The selection, if it is still in view. */
  get #current() {
    const [start, end] = this.#chart.time.bounds;
    const selected = this.#selected;
    return selected && selected.end >= start && selected.start <= end ? selected : null;
  }

  #step(kind, by, wrap = false) {
    this.#enqueue(async () => {
      const current = this.#current;
      const [start, end] = this.#chart.time.bounds;
      const query = { kind, by, time: current?.time ?? (by > 0 ? start - 1e-3 : end) };
      const table = kind in TABLE_OF_STEP ? TABLE_OF_STEP[kind] : "episode";
      if (kind === "member") query.family = this.#selected?.family ?? -1;
      // From a whole family, its beats are gone through from the start.
      if (kind === "member" && current?.kind === "family") query.time = by > 0 ? -1 : this.#result.duration + 1;
      if (current?.kind === table) query.row = current.index;
      let found = await this.#ask("step", query);
      if (!found && wrap) found = await this.#ask("step", { kind, by, time: -1 });
      if (found) {
        this.#select(found);
        this.#chart.reveal(found);
      } else {
        this.#say(`No ${by > 0 ? "later" : "earlier"} ${STEP_NAMES[kind] ?? kind}`);
      }
    });
  }

  #zoomTo(span) {
    const chosen = this.#current;
    const onSelection = chosen && chosen.end - chosen.start < span && span < this.#chart.span;
    this.#chart.centre(onSelection ? (chosen.start + chosen.end) / 2 : this.#chart.middle, span);
  }

  #pressed(event) {
    const typing = event.target.closest("input, select");
    if (!this.#result || typing) return;
    const edit = editOfKey(event);
    if (edit) {
      event.preventDefault();
      // A key that is held would run through family after family.
      return event.repeat || this.#edit(edit);
    }
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const chart = this.#chart;
    const pan = (views) => chart.centre(chart.middle + views * chart.span);
    const stride = event.shiftKey ? 1 : 0.25;
    const kind = STEP_KEYS[event.key.toLowerCase()];
    const action = {
      ArrowLeft: () => pan(-stride),
      ArrowRight: () => pan(stride),
      ArrowUp: () => chart.amplify(2),
      ArrowDown: () => chart.amplify(0.5),
      "+": () => this.#zoomTo(chart.span / 2),
      "=": () => this.#zoomTo(chart.span / 2),
      "-": () => this.#zoomTo(chart.span * 2),
      0: () => this.#zoomTo(Infinity),
      Home: () => pan(-Infinity),
      End: () => pan(Infinity),
      Escape: () => this.#select(null),
      g: () => this.#toggleGallery(),
      G: () => this.#toggleGallery(),
      j: () => this.#stepFamily(event.shiftKey ? -1 : 1),
      J: () => this.#stepFamily(event.shiftKey ? -1 : 1),
    }[event.key];
    if (kind) this.#step(kind, event.shiftKey ? -1 : 1);
    else if (action) action();
    else return;
    event.preventDefault();
  }
}
