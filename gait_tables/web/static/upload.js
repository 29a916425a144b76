// Checks the form's details, then sends one file after another, each with its progress. Last, it gives the
// details to the files that were stored already, once the user has agreed.
"use strict";
const form = document.getElementById("upload");
const picker = form.querySelector("[type=file]");
const [problem, list, question] = ["problem", "files", "question"].map((id) => document.getElementById(id));
const CUT_OFF = "The connection was lost. Press Upload to send it again.";
const stored = new WeakMap(); // for each file that has arrived: its recording's ID, its state if this page set it, and its item
let confirmed = null; // the details whose doubts the user has seen
let asked = []; // the states of the recordings that the question is about
let busy = false;

function add(parent, tag, text = "", className = "") {
  return Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text, className });
}

function tell(text, className) {
  Object.assign(problem, { textContent: text, className, hidden: !text });
  if (text) problem.scrollIntoView({ block: "center" });
}

// fetch() reports no progress of an upload.
function request(method, address, body, onProgress = () => {}) {
  return new Promise((resolve) => {
    const call = new XMLHttpRequest();
    call.open(method, address);
    call.responseType = "json";
    call.setRequestHeader("X-XSRFToken", form.dataset.xsrf);
    call.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    call.onloadend = () => resolve(call.response ?? { error: call.status ? `The server answered ${call.status}.` : CUT_OFF });
    call.send(body);
  });
}

function describe(item, file, state, warnings = []) {
  item.replaceChildren();
  add(item, "strong", `${file.name} `);
  const words = add(item, "span", state);
  for (const warning of warnings) add(item, "p", warning, "warning");
  return words;
}

async function upload(file, details) {
  const item = add(list, "li");
  const [state, bar] = [describe(item, file, "Sending"), add(item, "progress")];
  item.scrollIntoView({ block: "nearest" });
  const limit = Number(form.dataset.limit);
  const answer = file.size > limit
    ? { error: `The file is over the limit of ${limit / 1e9} GB. Cut out the walk, and upload that.` }
    : await request("PUT", `/upload/file?${details}&${new URLSearchParams({ name: file.name })}`, file, (share) => {
      bar.value = share;
      state.textContent = share < 1 ? `Sending: ${Math.floor(100 * share)}%` : "Checking the file";
    });
  describe(item, file, answer.error ? "Not uploaded" : answer.state ? "Uploaded" : "Nothing was added", answer.warnings);
  if (answer.error) add(item, "p", answer.error, "error");
  else stored.set(file, { recording: answer.recording, state: answer.state, item });
}

// Whether all of the form's files had its details already.
async function applyDetails(details, agreed = []) {
  const files = [...picker.files].filter((file) => stored.has(file));
  const body = new URLSearchParams(agreed.map((state) => ["agreed", state]));
  for (const { recording, state } of files.map((file) => stored.get(file))) {
    body.append("recording", recording);
    if (state) body.append("agreed", state);
  }
  const answer = await request("POST", `/upload/details?${details}`, body);
  if (answer.error) tell(`The details were not applied. ${answer.error}`, "error");
  if (answer.asked) ask(answer);
  for (const file of files) {
    const own = stored.get(file);
    const change = answer.changed?.[own.recording];
    if (!change) continue;
    own.state = change.state;
    describe(own.item, file, `Corrected. ${change.details}`, change.warnings);
  }
  return Boolean(answer.changed) && !Object.keys(answer.changed).length;
}

function ask(answer) {
  asked = answer.states;
  question.querySelector("ul").replaceChildren();
  for (const change of answer.asked) add(question.querySelector("ul"), "li", change);
  question.hidden = false;
  question.scrollIntoView({ block: "center" });
}

async function submit(details) {
  if (form.elements.course_time_s.value.trim() && picker.files.length > 1) return tell("A time goes with one walk. Upload each timed walk by itself.", "error");
  const checked = await request("POST", `/upload/check?${details}`);
  if (checked.error) return tell(checked.error, "error");
  const unsent = [...picker.files].filter((file) => !stored.has(file));
  const doubts = new URLSearchParams(details).get("height").trim() ? checked.doubts : ["Without a height, a video gives no speed and no lengths."];
  if (unsent.length && doubts.length && confirmed !== details) {
    confirmed = details;
    return tell(`${doubts.join(" ")} If this is right, press Upload again.`, "warning");
  }
  list.replaceChildren(...[...picker.files].flatMap((file) => stored.get(file)?.item ?? []));
  for (const file of unsent) await upload(file, details);
  const isSettled = await applyDetails(details);
  if (!isSettled || list.querySelector(".warning, .error")) return;
  busy = false;
  location.assign(form.dataset.next);
}

// The fields are locked meanwhile, since what is typed now would not be sent.
async function work(step) {
  if (busy) return;
  const details = new URLSearchParams(new FormData(form)).toString();
  const lock = (locked) => {
    busy = locked;
    for (const control of form.elements) control.disabled = locked;
  };
  clear();
  lock(true);
  await step(details);
  lock(false);
}

function clear() {
  tell("");
  question.hidden = true;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  work(submit);
});
form.addEventListener("input", clear);
document.getElementById("agree").addEventListener("click", () => work((details) => applyDetails(details, asked)));
document.getElementById("decline").addEventListener("click", () => location.assign(form.dataset.next));
addEventListener("beforeunload", (event) => busy && form.isConnected && event.preventDefault());
