// One variable and its values.

import { element, priceFormat } from "./common.js";

const FOLDED_VALUES = 12;
const UNFOLDED_VALUES = 1000;
const MOVES = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, Home: -Infinity, End: Infinity };

export const isBoolean = (variable) => typeof variable.values[0] === "boolean";

export let money;

export function usePriceDecimals(places) {
  money = priceFormat("en", places);
}

export class Card {
  #unfolded = false;
  #drawn = "";
  #last;
  #onPick;
  #values = element("div");

  constructor(variable, onPick) {
    this.variable = variable;
    this.#onPick = onPick;
    this.#values.className = "values";
    this.#values.role = "toolbar";
    this.#values.ariaLabel = variable.name;
    this.#values.onkeydown = (event) => this.#move(event);
    this.node = element("section");
    this.node.append(element("h2", variable.name), this.#values);
  }

  // `matching` lists the positions that the search leaves; `extras` are over the lowest price.
  show(states, extras, matching) {
    this.#last = [states, extras, matching];
    const shown = this.#fitting(states, matching);
    const drawn = JSON.stringify([matching.length, shown.map((at) => [at, states[at], extras?.[at]])]);
    if (drawn === this.#drawn) return;
    this.#drawn = drawn;
    const buttons = shown.map((at) => this.#button(at, states[at], extras?.[at]));
    if (matching.length > FOLDED_VALUES) buttons.push(this.#foldButton(matching.length, shown.length));
    const hadFocus = this.#values.contains(document.activeElement);
    const focused = hadFocus && buttons.find((each) => each.value === document.activeElement.value);
    this.#values.replaceChildren(...buttons);
    this.node.classList.toggle("unfolded", shown.length > FOLDED_VALUES);
    const stop = focused || buttons.find((each) => each.dataset.state !== "impossible") || buttons[0];
    this.#makeTabStop(stop);
    if (hadFocus) stop.focus({ preventScroll: true });
  }

  // Where not all fit, the possible values come first; the order stays the model's.
  #fitting(states, matching) {
    const room = this.#unfolded ? UNFOLDED_VALUES : FOLDED_VALUES;
    const impossible = (at) => states[at] === "impossible";
    const ranked = [...matching.filter((at) => !impossible(at)), ...matching.filter(impossible)];
    return ranked.slice(0, room).sort((a, b) => a - b);
  }

  #button(at, state, extra) {
    const label = this.variable.labels[at];
    const button = element("button", label);
    if (extra > 0) button.append(element("small", `+${money(extra)}`));
    button.value = at;
    button.dataset.state = state;
    button.ariaLabel = `${label}, ${state}${extra > 0 ? `, ${money(extra)} more` : ""}`;
    button.onclick = () => this.#onPick(this.variable, at);
    return button;
  }

  #foldButton(all, shown) {
    const rest = all > shown ? ` (search for the other ${all - shown})` : "";
    const button = element("button", this.#unfolded ? `Fewer${rest}` : `All ${all}`);
    button.className = button.value = "fold";
    button.ariaExpanded = this.#unfolded;
    button.onclick = () => {
      this.#unfolded = !this.#unfolded;
      this.show(...this.#last);
      this.node.scrollIntoView({ block: "nearest" });
    };
    return button;
  }

  // Tab goes from variable to variable, and the arrows from value to value.
  #makeTabStop(stop) {
    for (const button of this.#values.children) button.tabIndex = button === stop ? 0 : -1;
  }

  #move(event) {
    if (!Object.hasOwn(MOVES, event.key) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const buttons = [...this.#values.children];
    const wanted = buttons.indexOf(event.target) + MOVES[event.key];
    const next = buttons[Math.max(0, Math.min(buttons.length - 1, wanted))];
    this.#makeTabStop(next);
    next.focus();
  }
}
