// The page for timed walks and labels. Nothing is stored until it is saved.
const QUESTIONS = { activity: "Activity", labelled_view: "View", keypoint_quality: "Keypoints", prosthesis_covered: "Prosthesis covered" };
const WORDS = { 1: "1: often off", 2: "2: off now and then", 3: "3: good throughout", true: "yes", false: "no" };

function render({ model, el }) {
  const root = frame(el, "gaitpipe-timer");
  const head = add(root, "div", "head");
  const [title, place] = [add(head, "strong", "title"), add(head, "span", "waiting")];
  const controls = player(root, model);
  const list = add(root, "div", "walk-list");
  const form = add(root, "div", "form");
  const buttons = add(root, "div", "buttons");
  const message = add(root, "div", "message");
  add(root, "div", "help", "Click here first. Press S as the walker crosses the first mark, and E at the second. Space plays, and the arrows step.");

  let page = {};
  let walks = [];
  let labels = {};
  let warned = false;
  let animation = null;

  function drawWalks() {
    list.replaceChildren();
    for (const walk of walks) {
      const row = add(list, "div", "walk");
      for (const time of walk.slice(0, 2)) {
        add(row, "button", "", time === null ? "no end yet" : `${time.toFixed(2)} s`).onclick = () => controls.seek(time ?? walk[0]);
      }
      const distance = Object.assign(add(add(row, "label", "", "Metres"), "input"), { type: "number", min: 0, step: "any", value: walk[2] });
      const speed = add(row, "span", "speed");
      distance.oninput = () => {
        walk[2] = Number(distance.value);
        speed.textContent = walk[1] > walk[0] ? `${((walk[2] * page.slowed) / (walk[1] - walk[0])).toFixed(2)} m/s` : "";
      };
      distance.oninput();
      add(row, "button", "", "Remove").onclick = () => {
        walks = walks.filter((own) => own !== walk);
        drawWalks();
      };
    }
  }

  // Within a walk, a mark moves that walk's start or end. Elsewhere S begins one, and E ends the one before.
  function mark(end) {
    const time = controls.video.currentTime;
    const begun = walks.filter(([start]) => start <= time).at(-1);
    const open = walks.find((walk) => walk[1] === null) ?? (begun && time <= begun[1] ? begun : null);
    message.textContent = end && !begun ? "Mark the start first." : "";
    if (end && begun) begun[1] = time;
    else if (!end && open) open[0] = time;
    else if (!end) walks.push([time, null, page.distance]);
    walks.sort((a, b) => a[0] - b[0]);
    drawWalks();
  }

  function leave(action) {
    const changed = JSON.stringify([walks, labels]) !== JSON.stringify([page.walks, page.labels]);
    if (action === "save" && walks.some((walk) => walk[1] === null)) message.textContent = "A walk has no end yet.";
    else if (action !== "save" && changed && !warned) [warned, message.textContent] = [true, "This is not saved. Press the same key to leave it."];
    else ask(root, model, { action, walks, labels });
  }

  function load() {
    page = model.get("page");
    [walks, labels, warned] = [structuredClone(page.walks), { ...page.labels }, false];
    title.textContent = page.title;
    place.textContent = `${page.place} \u00b7 you are ${page.name}`;
    form.replaceChildren();
    for (const [name, question] of Object.entries(QUESTIONS)) {
      const choices = [null, ...page.choices[name]];
      const select = Object.assign(add(add(form, "label", "", question), "select"), { name });
      for (const choice of choices) add(select, "option", "", WORDS[choice] ?? choice ?? "not judged");
      select.selectedIndex = choices.findIndex((choice) => choice == labels[name]); // the database gives 0 for false
      select.onchange = () => { labels[name] = choices[select.selectedIndex]; };
    }
    drawWalks();
    controls.play();
  }

  function tick() {
    animation = requestAnimationFrame(tick);
    controls.showTime();
  }

  button(buttons, "Start", "s", () => mark(false));
  button(buttons, "End", "e", () => mark(true));
  button(buttons, "Save", "Enter", () => leave("save"));
  button(buttons, "Previous", "p", () => leave("previous"));
  button(buttons, "Next", "n", () => leave("next"));
  onKeys(root, (event) => steer(event, controls, page.frame));
  connect(root, model, message, load);
  tick();
  return () => {
    cancelAnimationFrame(animation);
    URL.revokeObjectURL(controls.video.src);
  };
}

export default { render };
