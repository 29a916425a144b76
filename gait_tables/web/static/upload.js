// Checks the form's details, then sends one file after another, each with its progress.
"use strict";
const form = document.getElementById("upload");
const [picker, button] = [form.querySelector("[type=file]"), form.querySelector("button")];
const [problem, list] = [document.getElementById("problem"), document.getElementById("files")];
const CUT_OFF = "The connection was lost. Press Upload to send it again.";
const sent = new WeakSet();
let confirmed = null; // the details whose doubts the user has seen
let busy = false;

function add(parent, tag, text = "", className = "") {
  return Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text, className });
}

function tell(text, className) {
  Object.assign(problem, { textContent: text, className, hidden: !text });
  if (text) problem.scrollIntoView({ block: "center" });
}

// fetch() reports no progress of an upload.
function request(method, address, file, onProgress = () => {}) {
  return new Promise((resolve) => {
    const call = new XMLHttpRequest();
    call.open(method, address);
    call.responseType = "json";
    call.setRequestHeader("X-XSRFToken", form.dataset.xsrf);
    call.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    call.onloadend = () => resolve(call.response ?? { error: call.status ? `The server answered ${call.status}.` : CUT_OFF });
    call.send(file);
  });
}

// Whether there is nothing to say about it.
async function upload(file, details) {
  const item = add(list, "li");
  add(item, "strong", `${file.name} `);
  const [state, bar] = [add(item, "span", "Sending"), add(item, "progress")];
  item.scrollIntoView({ block: "nearest" });
  const limit = Number(form.dataset.limit);
  const answer = file.size > limit
    ? { error: `The file is over the limit of ${limit / 1e9} GB. Cut out the walk, and upload that.` }
    : await request("PUT", `/upload/file?${details}&${new URLSearchParams({ name: file.name })}`, file, (share) => {
      bar.value = share;
      state.textContent = share < 1 ? `Sending: ${Math.floor(100 * share)}%` : "Checking the file";
    });
  bar.remove();
  state.textContent = answer.error ? "Not uploaded" : "Uploaded";
  if (answer.error) add(item, "p", answer.error, "error");
  else sent.add(file);
  for (const warning of answer.warnings ?? []) add(item, "p", warning, "warning");
  return !answer.error && !answer.warnings.length;
}

async function submit() {
  const details = new URLSearchParams(new FormData(form)).toString();
  const checked = await request("POST", `/upload/check?${details}`);
  if (checked.error) return tell(checked.error, "error");
  const doubts = form.elements.height.value.trim() ? checked.doubts : ["Without a height, a video gives no speed and no lengths."];
  if (doubts.length && confirmed !== details) {
    confirmed = details;
    return tell(`${doubts.join(" ")} If this is right, press Upload again.`, "warning");
  }
  tell("");
  list.replaceChildren();
  let allWell = true;
  for (const file of [...picker.files].filter((chosen) => !sent.has(chosen))) allWell = (await upload(file, details)) && allWell;
  busy = false;
  if (allWell) location.assign(form.dataset.next);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  busy = button.disabled = true;
  await submit();
  busy = button.disabled = false;
});
form.addEventListener("input", () => tell(""));
addEventListener("beforeunload", (event) => busy && event.preventDefault());
