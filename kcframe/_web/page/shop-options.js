// The controls of the customers' page.

import { element } from "./common.js";

const MOST_BUTTONS = 12;
const TYPING_PAUSE_MILLISECONDS = 800;

export const image = (src) => Object.assign(element("img"), { src, alt: "" });

// `offer` has the current value's `key`, `noteOn(value)`, `priceOf(value)` and `pick(value)`.
export function optionControl(option, offer) {
  const node = element("div", "", "option");
  if (option.is_switch) {
    node.append(switchButton(option, offer));
    return node;
  }
  node.role = "group";
  node.ariaLabel = option.label;
  node.append(element("h3", option.label), element("p", option.description));
  if (option.picture) node.append(image(option.picture));
  if (option.values.length > MOST_BUTTONS) {
    node.append(...menu(option, offer));
  } else {
    const values = node.appendChild(element("div", "", "values"));
    values.append(...option.values.map((value) => valueButton(option, value, offer)));
  }
  return node;
}

function texts({ label, description }, note) {
  const parts = [element("b", label), element("small", description, "description"), element("small", note, "mark")];
  return parts.filter((part) => part.textContent);
}

function valueButton(option, value, { key, noteOn, priceOf, pick }) {
  const button = element("button", "", noteOn(value) ? "value blocked" : "value");
  if (value.picture) button.append(image(value.picture));
  button.append(...texts(value, noteOn(value)), element("span", priceOf(value), "amount"));
  button.id = `value-${option.number}-${option.values.indexOf(value)}`;
  button.ariaPressed = value.key === key;
  button.onclick = () => pick(value);
  return button;
}

function switchButton(option, { key, noteOn, priceOf, pick }) {
  const [off, on] = option.values;
  const [now, other] = key === on.key ? [on, off] : [off, on];
  const button = element("button", "", "switch");
  const picture = now.picture || option.picture || on.picture;
  if (picture) button.append(image(picture));
  const description = now.description || option.description;
  button.appendChild(element("div")).append(...texts({ label: option.label, description }, noteOn(other)));
  const amounts = [priceOf(on), priceOf(off) && `${off.label}: ${priceOf(off)}`];
  button.append(element("span", amounts.filter(Boolean).join("\n"), "amount"));
  button.id = `value-${option.number}`;
  button.role = "switch";
  button.ariaChecked = now === on;
  button.onclick = () => pick(other);
  return button;
}

// In a closed menu each key is a change, but the values on the way to 245 are not the customer's choices.
function onSettled(select, action) {
  let isKeyDown = false;
  let timer = null;
  const settle = () => {
    clearTimeout(timer);
    timer = null;
    action();
  };
  select.addEventListener("keydown", () => (isKeyDown = true));
  select.addEventListener("keyup", () => (isKeyDown = false));
  select.onchange = () => {
    if (!isKeyDown) return settle();
    clearTimeout(timer);
    timer = setTimeout(settle, TYPING_PAUSE_MILLISECONDS);
  };
  select.onblur = () => {
    if (timer !== null) settle();
  };
}

function menu(option, { key, noteOn, priceOf, pick }) {
  const select = element("select");
  for (const value of option.values) {
    const text = [value.label, priceOf(value), noteOn(value)].filter(Boolean).join(" · ");
    select.append(new Option(text, "", false, value.key === key));
  }
  select.id = `value-${option.number}`;
  select.ariaLabel = option.label;
  onSettled(select, () => pick(option.values[select.selectedIndex]));
  const { description, picture } = option.values[select.selectedIndex];
  return [select, element("p", description), ...(picture ? [image(picture)] : [])];
}
