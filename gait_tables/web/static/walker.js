// Gives Jupyter's annotator the model that it expects, over HTTP.
import annotator from "/annotator.js";

const el = document.getElementById("annotator");
const listeners = {};
let state = JSON.parse(document.getElementById("state").textContent);

async function answerTo(request) {
  try {
    const options = { method: "POST", headers: { "X-XSRFToken": el.dataset.xsrf }, body: JSON.stringify(request) };
    return await (await fetch(el.dataset.requests, options)).json();
  } catch {
    return { error: "The connection was lost. Try again." };
  }
}

async function send(request) {
  const answer = await answerTo(request);
  const turned = !answer.error && answer.page.turn !== state.page.turn;
  state = answer.error ? { ...state, message: answer.error } : answer;
  if (!state.page.tracks) return location.assign(el.dataset.next);
  if (turned) listeners["change:page"]();
  listeners["change:answered"]();
}

annotator.render({ model: { get: (name) => state[name], on: (event, listener) => { listeners[event] = listener; }, send }, el });
el.firstElementChild.focus({ preventScroll: true });
