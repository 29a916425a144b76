// The page for correcting joints. Points are in the original video's pixels, whatever the size of the picture shown.
const SVG = "http://www.w3.org/2000/svg";
const colourOf = (name) => (name.startsWith("left") ? "#56b4e9" : "#e69f00");

function draw(parent, tag, attributes) {
  const element = parent.appendChild(document.createElementNS(SVG, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function render({ model, el }) {
  const root = frame(el, "gaitpipe-corrector");
  const head = add(root, "div", "head");
  const [title, place] = [add(head, "strong", "title"), add(head, "span", "waiting")];
  const picture = draw(root, "svg", { class: "picture" });
  const image = draw(picture, "image", { preserveAspectRatio: "none" });
  const marks = draw(picture, "g", {});
  const joints = add(root, "div", "buttons joints");
  const buttons = add(root, "div", "buttons");
  const message = add(root, "div", "message");
  add(root, "div", "help", "Drag a ring onto its joint, or choose a joint and click where it is. Left and right are the person's own.");

  let page = {};
  let points = {};
  let chosen = null;
  let zoomed = true;

  function drawPoints() {
    const [left, top, right, bottom] = zoomed ? page.body : [0, 0, ...page.size];
    const tall = bottom - top;
    const margin = zoomed ? 0.2 * tall : 0;
    picture.setAttribute("viewBox", `${left - margin} ${top - margin} ${right - left + 2 * margin} ${tall + 2 * margin}`);
    marks.replaceChildren();
    joints.replaceChildren();
    Object.entries(points).forEach(([name, point], index) => {
      const words = name.replace("_", " ");
      const choose = () => { chosen = name; drawPoints(); };
      button(joints, point ? words : `${words} (hidden)`, String(index + 1), choose).className = name === chosen ? "chosen" : "";
      if (!point) return;
      const style = `--colour: ${colourOf(name)}`;
      draw(marks, "circle", { class: name === chosen ? "point chosen" : "point", "data-name": name, cx: point[0], cy: point[1], r: tall / 45, style });
      if (name === chosen) draw(marks, "text", { x: point[0] + tall / 30, y: point[1], "font-size": tall / 25, "stroke-width": tall / 200, style }).textContent = words;
    });
  }

  function move(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
    points[chosen] = [x, y].map((value, axis) => Math.min(Math.max(value, 0), page.size[axis] - 1));
    drawPoints();
  }

  picture.onpointerdown = (event) => {
    picture.setPointerCapture(event.pointerId);
    root.focus({ preventScroll: true });
    event.preventDefault();
    chosen = event.target.dataset.name ?? chosen;
    if (event.target.dataset.name) drawPoints();
    else move(event);
  };
  picture.onpointermove = (event) => picture.hasPointerCapture(event.pointerId) && move(event);

  function load() {
    page = model.get("page");
    points = { ...page.points };
    chosen ??= Object.keys(points).at(-1);
    title.textContent = page.title;
    place.textContent = `${page.place} \u00b7 you are ${page.name}`;
    URL.revokeObjectURL(image.getAttribute("href"));
    image.setAttribute("href", URL.createObjectURL(new Blob([model.get("media")], { type: "image/jpeg" })));
    image.setAttribute("width", page.size[0]);
    image.setAttribute("height", page.size[1]);
    drawPoints();
  }

  button(buttons, "Save", "Enter", () => ask(root, model, { action: "save", points }));
  button(buttons, "Hidden", "h", () => { points[chosen] = null; drawPoints(); });
  button(buttons, "Reset", "r", load);
  button(buttons, "Zoom", "z", () => { zoomed = !zoomed; drawPoints(); });
  button(buttons, "Previous", "p", () => ask(root, model, { action: "previous" }));
  button(buttons, "Skip", "n", () => ask(root, model, { action: "next" }));
  onKeys(root, () => false);
  connect(root, model, message, load);
  return () => URL.revokeObjectURL(image.getAttribute("href"));
}

export default { render };
