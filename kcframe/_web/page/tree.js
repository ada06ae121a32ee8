// A feature model as a tree that folds. Only the rows that can be seen exist.

import { isBoolean, money } from "./card.js";
import { element } from "./common.js";

const ROWS_AT_FIRST = 60;
const MOST_FOUND = 400;
const KINDS = { mandatory: "always", optional: "optional", or: "at least one", alternative: "exactly one" };

const kindOf = ({ kind, least, most }) => KINDS[kind] ?? (least === most ? `exactly ${least}` : `${least} to ${most}`);
const below = (feature) => feature.groups.flatMap((group) => group.members);

export class Tree {
  #features;
  #variables;
  #onPick;
  #unfolded = new Set();
  #rows = new Map();
  #shape;
  #last;
  node = element("ul");

  constructor(model, onPick) {
    this.#features = new Map(model.features.map((each) => [each.name, each]));
    this.#variables = new Map(model.variables.map((each) => [each.name, each]));
    this.#onPick = onPick;
    this.node.ariaLabel = "Features";
    // Level by level, for as long as that stays easy to take in.
    const queue = this.#roots();
    for (const feature of queue) {
      const members = below(feature);
      if (feature.parent !== null && queue.length + members.length > ROWS_AT_FIRST) continue;
      this.#unfolded.add(feature.name);
      queue.push(...members.map((name) => this.#features.get(name)));
    }
  }

  // Whether the tree has a checkbox for it. A feature with a number also gets a card.
  ticks(variable) {
    return this.#features.has(variable.name) && isBoolean(variable);
  }

  // `found` has the names that a search leaves, or is null; `extrasOf` gives a variable's surcharges.
  show(states, extrasOf, found) {
    this.#last = [states, extrasOf, found];
    const kept = found && this.#withAncestors(found);
    const shape = JSON.stringify([[...this.#unfolded], kept && [...kept]]);
    if (shape !== this.#shape) this.#rebuild(kept);
    this.#shape = shape;
    for (const [name, row] of this.#rows) this.#paint(row, states[name], extrasOf(name));
  }

  #roots() {
    return [...this.#features.values()].filter((each) => each.parent === null);
  }

  #withAncestors(found) {
    const kept = new Set();
    for (let name of found.slice(0, MOST_FOUND))
      for (; this.#features.has(name) && !kept.has(name); name = this.#features.get(name).parent) kept.add(name);
    return kept;
  }

  #rebuild(kept) {
    const focused = this.node.contains(document.activeElement) && document.activeElement.ariaLabel;
    const isKept = (name) => !kept || kept.has(name);
    const pending = this.#roots().map(({ name }) => [name, this.node]);
    this.#rows.clear();
    this.node.replaceChildren();
    for (const [name, list] of pending) {
      if (!isKept(name)) continue;
      const feature = this.#features.get(name);
      const isOpen = kept ? below(feature).some(isKept) : this.#unfolded.has(name);
      const item = list.appendChild(element("li"));
      item.append(this.#row(feature, isOpen, !kept));
      for (const group of isOpen ? feature.groups.filter((each) => each.members.some(isKept)) : []) {
        const members = element("ul");
        members.dataset.kind = members.ariaLabel = kindOf(group);
        item.append(members);
        pending.push(...group.members.map((member) => [member, members]));
      }
    }
    if (focused) [...this.node.querySelectorAll("button, input")].find((each) => each.ariaLabel === focused)?.focus();
  }

  #row(feature, isOpen, canFold) {
    const { name } = feature;
    const variable = this.#variables.get(name);
    const [row, fold, label] = ["div", "button", "label"].map((tag) => element(tag));
    row.className = feature.abstract ? "feature abstract" : "feature";
    fold.className = "twist";
    fold.ariaLabel = `What is under ${name}`;
    fold.ariaExpanded = isOpen;
    fold.disabled = !canFold;
    fold.style.visibility = feature.groups.length ? "" : "hidden";
    fold.onclick = () => {
      if (!this.#unfolded.delete(name)) this.#unfolded.add(name);
      this.show(...this.#last);
    };
    label.append(element("span", name));
    if (feature.abstract) label.append(element("em", "abstract"));
    row.append(fold, label);
    if (this.ticks(variable)) this.#addControls(row, label, variable);
    return row;
  }

  #addControls(row, label, variable) {
    const [box, extra, without] = [element("input"), element("small"), element("button", "without")];
    box.type = "checkbox";
    box.ariaLabel = variable.name;
    box.onclick = (event) => {
      event.preventDefault();
      // A click on a tick that cannot go asks why.
      this.#onPick(variable, row.dataset.feature === "forced" ? 0 : 1);
    };
    without.className = "without";
    without.ariaLabel = `Without ${variable.name}`;
    without.onclick = () => this.#onPick(variable, 0);
    label.prepend(box);
    label.append(extra);
    row.append(without);
    this.#rows.set(variable.name, { row, box, extra, without });
  }

  #paint({ row, box, extra, without }, [off, on], extras) {
    row.dataset.feature = off === "chosen" ? "declined" : on;
    box.checked = on === "chosen" || on === "forced";
    box.ariaDescription = row.dataset.feature;
    without.ariaPressed = off === "chosen";
    without.hidden = off !== "open" && off !== "chosen";
    extra.textContent = extras?.[1] > 0 ? `+${money(extras[1])}` : "";
  }
}
