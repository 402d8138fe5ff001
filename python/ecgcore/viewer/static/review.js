// Correcting an analysis: the gallery of families, and the keys and buttons that make edits.

const $ = (id) => document.getElementById(id);
const LABEL_KEYS = "nsvfq";

/** Returns the edit that a key asks for, as the data of its button, or undefined. */
export function editOfKey({ key, shiftKey, ctrlKey, metaKey, altKey }) {
  const letter = key.toLowerCase();
  if (altKey) return undefined;
  if (letter === "z") return { edit: shiftKey ? "redo" : "undo" };
  if (ctrlKey || metaKey) return letter === "y" ? { edit: "redo" } : undefined;
  if (letter.length === 1 && LABEL_KEYS.includes(letter)) return { edit: "relabel", value: letter.toUpperCase() };
  const remove = { edit: "remove" };
  return { x: remove, delete: remove, a: { edit: "add" }, u: { edit: "rhythm", value: "unreadable" } }[letter];
}

/** Returns the form that asks the server for an edit, or the words for what it still needs. */
export function formOfEdit({ edit: action, ...given }, selected, pointerTime) {
  const form = { action, ...given };
  if (action === "add") {
    const time = given.time ?? pointerTime;
    return time == null ? "Point at the missed beat first" : { ...form, time };
  }
  if (action === "rhythm") {
    const stretch = $("stretch");
    return stretch ? { ...Object.fromEntries(new FormData(stretch)), ...form } : "Select a window or an episode first";
  }
  if (["undo", "redo", "reset"].includes(action)) return form;
  const isBeats = ["beat", "family"].includes(selected?.kind);
  return isBeats ? { ...form, [selected.kind]: selected.index } : "Select a beat or a family first";
}

export class Gallery {
  #only = "";

  get isOpen() {
    return !$("gallery").hidden;
  }

  /** Takes the overview's place, so that a family's beats can still be seen in the chart. */
  toggle(open) {
    $("gallery").hidden = !open;
    $("overview").hidden = open;
    $("families").ariaPressed = String(open);
  }

  /** Takes markup from the server's templates. */
  fill(html) {
    $("cards").innerHTML = html;
    this.filter(html ? this.#only : "");
  }

  /** Shows only the families that were opened with a label, so that none vanishes when relabelled. */
  filter(label) {
    this.#only = label;
    for (const button of $("only").children) button.ariaPressed = String(button.dataset.only === label);
    for (const card of $("cards").querySelectorAll(".family")) card.hidden = Boolean(label) && card.dataset.label !== label;
  }

  mark(family) {
    for (const card of $("gallery").querySelectorAll(".family")) {
      const chosen = Number(card.dataset.family) === family;
      card.ariaPressed = String(chosen);
      if (chosen) card.scrollIntoView({ block: "nearest" });
    }
  }

  /** The family so many cards after this one, or the first if none is given. */
  neighbour(family, by) {
    const order = Array.from($("cards").querySelectorAll(".family:not([hidden])"), (card) => Number(card.dataset.family));
    return order.includes(family) ? order[order.indexOf(family) + by] : order[0];
  }
}
