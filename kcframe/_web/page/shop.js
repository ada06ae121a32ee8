// The customers' page. It holds the choices, as [name, key] pairs; the server completes them to a product.

import { actionQueue, ask, byId, element, notify, priceFormat, readAddress, saveJson, writeAddress } from "./common.js";
import { image, optionControl } from "./shop-options.js";

const options = new Map();
let shop, words, state, product;
// Amounts come as decimal text, which is formatted without passing through a double.
let money;
let step = 0;

const act = actionQueue((error) => {
  console.error(error);
  return words?.failed ?? "⚠";
});

const priceOf = ({ price }) => (Number(price) ? money(price) : "");
const isSummary = () => step === shop.steps.length;
const valueOf = (name, key) => options.get(name).values.find((value) => value.key === key);
// An absent option has none.
const currentValue = (name) => valueOf(name, product.get(name));
const isOff = (option, value) => option.is_switch && value === option.values[0];
const shownIn = ({ options: names }) => names.filter(currentValue);
const isEmpty = (at) => at < shop.steps.length && !shownIn(shop.steps[at]).length;

function adopt(answer) {
  state = answer;
  product = new Map(state.product);
  writeAddress(state.choices);
  draw();
}

async function goTo(wanted, choices = state.choices) {
  const answer = await ask("state", { choices, step: wanted });
  step = wanted;
  adopt(answer);
  byId("step-title").focus({ preventScroll: true });
  scrollTo(0, 0);
  byId("steps").querySelector("[aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
}

function neighbour(direction) {
  let at = step + direction;
  while (at >= 0 && isEmpty(at)) at += direction;
  return at;
}

function changeText({ name, before, after }) {
  const label = (key) => valueOf(name, key)?.label ?? words.unavailable;
  return `${options.get(name).label}: ${label(before)} → ${label(after)}`;
}

async function pick(option, value) {
  const answer = await ask("choose", { choices: state.choices, step, name: option.name, value: value.key });
  if (answer.conflict) return offerChanges(option, value, answer);
  adopt(answer.state);
  if (answer.changes.length) notify(`${words.also_changed} ${answer.changes.map(changeText).join("; ")}`);
}

function offerChanges(option, value, { rules, changes, state: proposed }) {
  byId("conflict-title").textContent = `${option.label}: ${value.label}`;
  byId("conflict-reason").textContent = proposed ? words.conflict : words.unavailable;
  byId("conflict-rules").replaceChildren(...rules.map((rule) => element("li", rule)));
  const listed = (some) => some.map((change) => element("li", changeText(change)));
  byId("changes").replaceChildren(...listed(changes.filter((change) => change.was_chosen)));
  byId("effects").replaceChildren(...listed(changes.filter((change) => !change.was_chosen)));
  byId("effects-title").hidden = !byId("effects").children.length;
  byId("new-total").textContent = proposed?.total ? `${words.total}: ${money(state.total)} → ${money(proposed.total)}` : "";
  byId("remedy").hidden = byId("accept").hidden = !proposed;
  byId("accept").onclick = () => {
    byId("conflict").close();
    // A click that was already waiting may have led to another step since.
    act(async () => adopt(await ask("state", { choices: proposed.choices, step })));
  };
  // A menu goes back to the value that still holds.
  draw();
  byId("conflict").showModal();
}

function draw() {
  const focused = document.activeElement.id;
  const { title, description } = shop.steps[step] ?? { title: words.summary, description: "" };
  byId("step-title").textContent = title;
  byId("step-description").textContent = description;
  [...byId("steps").children].forEach((button, at) => {
    button.ariaCurrent = at === step ? "step" : null;
    button.hidden = isEmpty(at);
  });
  byId("options").replaceChildren(...(isSummary() ? [] : shownIn(shop.steps[step]).map(control)));
  byId("summary").hidden = !isSummary();
  if (isSummary()) drawSummary();
  drawProduct();
  byId("price").hidden = byId("sum").hidden = !state.total;
  byId("total").textContent = byId("sum-amount").textContent = state.total ? money(state.total) : "";
  byId("back").hidden = neighbour(-1) < 0;
  byId("next").hidden = isSummary();
  byId("finish").hidden = !isSummary() || parent === window;
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

function control(name) {
  const option = options.get(name);
  const blocked = new Set(new Map(state.blocked).get(name));
  return optionControl(option, {
    key: product.get(name),
    noteOn: (value) => {
      if (!blocked.has(value.key)) return "";
      if (isOff(option, value)) return words.required;
      return value.is_offered ? words.needs_changes : words.unavailable;
    },
    priceOf,
    pick: (value) => act(() => pick(option, value)),
  });
}

function drawProduct() {
  const layers = [...options.values()].flatMap((option) => {
    const value = currentValue(option.name);
    if (!value) return [];
    return isOff(option, value) ? [value.layer] : [option.layer, value.layer];
  });
  const drawn = new Map([...byId("layers").children].map((node) => [node.getAttribute("src"), node]));
  const sources = [shop.picture, ...layers].filter(Boolean);
  byId("layers").replaceChildren(...sources.map((source) => drawn.get(source) ?? image(source)));
  byId("totals").replaceChildren(...state.totals.map(totalItem));
}

function totalItem({ label, unit, value, min, max }) {
  const number = new Intl.NumberFormat(shop.language, { maximumFractionDigits: 6 }).format;
  const figure = element("dd");
  figure.append(element("strong", `${number(value)} ${unit}`.trim()));
  if (min !== max && !isSummary()) figure.append(element("small", `${words.range} ${number(min)} – ${number(max)} ${unit}`.trim()));
  const item = element("div");
  item.append(element("dt", label), figure);
  return item;
}

function drawSummary() {
  const row = (item) => {
    const value = item.options.map((name) => currentValue(name).label).join(" + ");
    const node = element("tr");
    node.append(element("th", item.label), element("td", value), element("td", priceOf(item), "amount"));
    return node;
  };
  byId("items").replaceChildren(...state.items.map(row));
}

const finished = async () => ({ ...(await ask("check", { configuration: state.product })), link: location.href });

async function finish() {
  const message = { type: "kcframe:configuration", ...(await finished()) };
  // The browser delivers only the one whose origin is the embedding page's.
  for (const origin of new Set(shop.origins)) parent.postMessage(message, origin);
  notify(words.finished);
}

async function followLink() {
  const { choices, dropped } = await readAddress();
  adopt(await ask("state", { choices, step }));
  if (isEmpty(step)) await goTo(neighbour(1));
  if (dropped.length) notify(`${words.dropped} ${dropped.join("; ")}`);
}

function isLight(colour) {
  const [red, green, blue] = colour.match(/\d+/g);
  return 0.3 * red + 0.59 * green + 0.11 * blue > 140;
}

function applyLooks() {
  const root = document.documentElement;
  const locale = new Intl.Locale(shop.language);
  root.lang = shop.language;
  root.dir = (locale.getTextInfo?.() ?? locale.textInfo)?.direction ?? "ltr";
  for (const [name, colour] of Object.entries(shop.colours)) root.style.setProperty(`--${name}`, colour);
  document.title = byId("title").textContent = shop.title;
  if (shop.logo) byId("logo").src = byId("icon").href = shop.logo;
  byId("logo").hidden = !shop.logo;
  for (const node of document.querySelectorAll("[data-word]")) node.textContent = words[node.dataset.word];
  if (isLight(getComputedStyle(byId("next")).backgroundColor)) root.style.setProperty("--on-accent", "#000");
  byId("steps").ariaLabel = words.steps;
  [...shop.steps.map(({ title }) => title), words.summary].forEach((title, at) => {
    byId("steps").appendChild(element("button", title)).onclick = () => act(() => goTo(at));
  });
}

// A value that is shown as its bare number, perhaps with a unit, gets the language's decimal mark.
function localiseDecimals({ values, unit }) {
  const mark = new Intl.NumberFormat(shop.language, { numberingSystem: "latn" }).format(0.5).replace(/\d/g, "");
  for (const value of values) {
    const isBare = /^-?\d+\.\d+$/.test(value.key) && value.label === `${value.key} ${unit}`.trim();
    if (isBare) value.label = value.label.replace(".", mark);
  }
}

act(async () => {
  shop = await ask("page");
  words = shop.words;
  shop.options.forEach(localiseDecimals);
  shop.options.forEach((option, number) => options.set(option.name, { ...option, number }));
  money = priceFormat(shop.language, shop.price_decimals, shop.currency);
  applyLooks();
  await followLink();
  const actions = {
    back: () => goTo(Math.max(0, neighbour(-1))),
    next: () => goTo(Math.min(shop.steps.length, neighbour(1))),
    reset: async () => {
      await goTo(0, []);
      if (isEmpty(0)) await goTo(neighbour(1));
    },
    print: () => print(),
    download: async () => saveJson(`${shop.title}.json`, await finished()),
    finish,
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = () => act(action);
  onhashchange = () => act(followLink);
});
