// What both pages use. Texts from a model or a shop only ever go into `textContent`.

export const byId = (id) => document.getElementById(id);

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function saveJson(name, content) {
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([JSON.stringify(content, null, 2)], { type: "application/json" }));
  link.download = name;
  link.click();
}

export const notify = (text) => (byId("notice").textContent = text);

// Without a currency it writes plain numbers.
export function priceFormat(language, decimals, currency) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return new Intl.NumberFormat(language, currency ? { ...digits, style: "currency", currency } : digits).format;
}

export function writeAddress(choices) {
  history.replaceState(null, "", choices.length ? `#${new URLSearchParams(choices)}` : location.pathname + location.search);
}

// Gives the address's `choices` that still fit the model, and those that were `dropped`.
export const readAddress = () => ask("restore", { choices: [...new URLSearchParams(location.hash.slice(1))] });

// Gives a function that runs one action at a time, so that quick clicks each build on the one before.
export function actionQueue(describeError) {
  let queue = Promise.resolve();
  let waiting = 0;
  return (action) => {
    waiting += 1;
    document.body.ariaBusy = true;
    queue = queue
      .then(() => notify(""))
      .then(action)
      .catch((error) => notify(describeError(error)))
      .then(() => {
        waiting -= 1;
        document.body.ariaBusy = waiting > 0;
      });
  };
}

// Integers that a double cannot hold stay text.
const exactly = (_, value, { source } = {}) =>
  /^-?\d{16,}$/.test(source ?? "") && typeof value === "number" ? source : value;

export async function ask(question, request) {
  const options = request && { method: "POST", body: JSON.stringify(request) };
  const response = await fetch(`api/${question}`, options).catch(() => {
    throw new Error("The server does not answer.");
  });
  const text = await response.text();
  const answer = /\d{16}[,\]}]/.test(text) ? JSON.parse(text, exactly) : JSON.parse(text);
  if (!response.ok) throw new Error(answer.error);
  return answer;
}
