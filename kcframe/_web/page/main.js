// The page holds the choices, as [name, label] pairs; the server only answers questions on them.

import { actionQueue, ask, byId, element, notify, readAddress, saveJson, writeAddress } from "./common.js";
import { Card, isBoolean, money, usePriceDecimals } from "./card.js";
import { Tree } from "./tree.js";

const CARDS_AT_ONCE = 400;
const LONGEST_COUNT = 15;
const LOOK_MILLISECONDS = 1000;

const cards = new Map();
const earlier = [];
let model, state, tree, nextLook;
let choices = [];
let mostCards = CARDS_AT_ONCE;

const act = actionQueue((error) => error.message);
const onPick = (variable, at) => act(() => pick(variable, at));

const asText = (pairs) => pairs.map(([name, value]) => [name, String(value)]);
const without = (names) => choices.filter(([name]) => !names.includes(name));
const isUndecided = (variable) => state.states[variable.name].includes("open");

async function adopt(wanted) {
  state = await ask("state", { choices: wanted });
  choices = asText(state.choices);
  writeAddress(choices);
}

async function change(wanted) {
  const before = choices;
  await adopt(wanted);
  if (JSON.stringify(before) !== JSON.stringify(choices)) earlier.push(before);
  draw();
}

async function pick({ name, labels }, at) {
  const choice = [name, labels[at]];
  const now = state.states[name][at];
  if (now === "chosen") return change(without([name]));
  if (now !== "impossible") return change([...choices, choice]);
  // Its own earlier choice is no reason to refuse: the click replaces that.
  const others = without([name]);
  const why = await ask("explain", { choices: others, name, value: labels[at] });
  if (why.possible) return change([...others, choice]);
  offer(choice, why);
}

function offer(choice, { conflict, relaxation, rules }) {
  const items = (pairs) => pairs.map(([name, value]) => element("li", `${name} = ${value}`));
  byId("why-title").textContent = `${choice[0]} = ${choice[1]} is impossible`;
  byId("why-reason").textContent = relaxation
    ? `It conflicts with ${conflict.length > 1 ? "these choices together" : "this choice"}:`
    : "No product has it, whatever else is chosen.";
  byId("why-conflict").replaceChildren(...items(conflict));
  byId("why-because").hidden = !rules?.length;
  byId("why-rules").replaceChildren(...(rules ?? []).map(ruleItem));
  byId("why-relaxation").replaceChildren(...items(relaxation ?? []));
  byId("why-remedy").hidden = byId("why-accept").hidden = !relaxation;
  byId("why-accept").onclick = () =>
    act(() => change([...without([choice[0], ...relaxation.map(([name]) => name)]), choice]));
  byId("why").showModal();
}

function ruleItem({ name, text, file, line }) {
  const item = element("li");
  if (name) item.append(element("strong", name));
  item.append(element("code", text.length > 300 ? `${text.slice(0, 300)} …` : text));
  if (file) item.append(element("small", file.split("/").at(-1) + (line ? `, line ${line}` : "")));
  return item;
}

function spokenCount(digits) {
  const exponent = String(digits.length - 1).replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]);
  const leading = Number(`${digits[0]}.${digits.slice(1, 4)}`).toFixed(2);
  if (digits.length > LONGEST_COUNT) return `about ${leading} × 10${exponent} products`;
  return `${Number(digits).toLocaleString("en")} ${digits === "1" ? "product" : "products"}`;
}

async function lookForCount() {
  const { compiling } = await ask("status").catch(() => ({ compiling: true }));
  nextLook = compiling ? setTimeout(lookForCount, LOOK_MILLISECONDS) : undefined;
  if (!compiling) act(() => change(choices));
}

function draw() {
  const unknown = `${model.has_costs ? "count and prices" : "count"} not known`;
  byId("count").textContent = state.count ? spokenCount(state.count) : unknown + (state.compiling ? " yet" : "");
  byId("count").title = state.count ?? "";
  byId("complete").textContent = state.price ? "Complete at the lowest price" : "Complete";
  if (state.compiling) nextLook ??= setTimeout(lookForCount, LOOK_MILLISECONDS);
  if (state.price) {
    const ends = new Set([state.price.min, state.price.max].map(money));
    byId("price").textContent = `price ${[...ends].join(" to ")}`;
  }
  byId("undo").ariaDisabled = !earlier.length;
  byId("reset").ariaDisabled = !choices.length;
  byId("complete").ariaDisabled = !model.variables.some(isUndecided);
  drawCards();
}

function drawCards() {
  const query = byId("search").value.trim().toLowerCase();
  const has = (text) => text.toLowerCase().includes(query);
  const listed = model.variables
    .filter((variable) => !byId("undecided").checked || isUndecided(variable))
    .filter((variable) => has(variable.name) || (!isBoolean(variable) && variable.labels.some(has)));
  const extrasOf = (name) => state.prices?.[name].map((price) => price === null ? 0 : price - state.price.min);
  const isFiltered = query || byId("undecided").checked;
  tree.show(state.states, extrasOf, isFiltered ? listed.map(({ name }) => name) : null);
  const carded = listed.filter((variable) => !tree.ticks(variable));
  const nodes = carded.slice(0, mostCards).map((variable) => {
    const { name, labels } = variable;
    if (!cards.has(name)) cards.set(name, new Card(variable, onPick));
    const matching = [...labels.keys()].filter((at) => has(name) || has(labels[at]));
    cards.get(name).show(state.states[name], extrasOf(name), matching);
    return cards.get(name).node;
  });
  arrange(nodes);
  const undecided = model.variables.filter(isUndecided).length;
  const found = query ? `; ${listed.length} found` : "";
  byId("progress").textContent = `${undecided} of ${model.variables.length} variables undecided${found}`;
  byId("more").hidden = carded.length <= mostCards;
  byId("more").textContent = `Show more of the other ${carded.length - mostCards}`;
}

// Cards that stay are not moved, since that would lose the focus.
function arrange(nodes) {
  const list = byId("cards");
  const wanted = new Set(nodes);
  const focusedAt = [...list.children].findIndex((node) => node.contains(document.activeElement));
  for (const node of [...list.children]) if (!wanted.has(node)) node.remove();
  let next = list.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else list.insertBefore(node, next);
  }
  if (focusedAt >= 0 && !list.contains(document.activeElement))
    nodes[Math.min(focusedAt, nodes.length - 1)]?.querySelector("[tabindex='0']").focus();
}

async function undo() {
  if (!earlier.length) return;
  await adopt(earlier.at(-1));
  earlier.pop();
  draw();
}

async function complete() {
  const { assignment } = await ask("complete", { choices });
  const undecided = model.variables.filter(isUndecided);
  await change([...choices, ...undecided.map(({ name }) => [name, assignment[name]])]);
}

function download() {
  const settled = model.variables.filter((variable) => !isUndecided(variable));
  const valueOf = ({ name, values }) => values[state.states[name].findIndex((each) => each !== "impossible")];
  const configuration = {
    model: model.title,
    choices: state.choices,
    values: Object.fromEntries(settled.map((variable) => [variable.name, valueOf(variable)])),
    count: state.count,
    price: state.price,
  };
  saveJson("configuration.json", configuration);
}

async function copyLink() {
  try {
    await navigator.clipboard.writeText(location.href);
    notify("The link is copied.");
  } catch {
    notify("The address of this page restores your choices; copy it from the address bar.");
  }
}

async function followLink() {
  const { choices: kept, dropped } = await readAddress();
  await change(asText(kept));
  const listed = dropped.map(([name, value]) => `${name} = ${value}`).join(", ");
  if (listed) notify(`Part of the link does not fit this model, and was dropped: ${listed}`);
}

function onKey(event) {
  if (event.target === byId("search") || byId("why").open) return;
  if (event.key === "/") {
    event.preventDefault();
    byId("search").select();
  } else if (event.key === "z" && (event.ctrlKey || event.metaKey)) {
    act(undo);
  }
}

act(async () => {
  model = await ask("model");
  document.title = byId("title").textContent = model.title;
  usePriceDecimals(model.price_decimals);
  tree = new Tree(model, onPick);
  byId("tree").append(tree.node);
  byId("tree").hidden = !model.features.length;
  await followLink();
  const actions = { undo, complete, download, link: copyLink, reset: () => change([]) };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = () => act(action);
  byId("search").oninput = byId("undecided").onchange = drawCards;
  byId("more").onclick = () => {
    mostCards += CARDS_AT_ONCE;
    drawCards();
  };
  onhashchange = () => act(followLink);
  onkeydown = onKey;
});
