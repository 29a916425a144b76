"use strict";
(() => {
  const walk = JSON.parse(document.getElementById("walk").textContent);
  const [stage, play, time, turn, clock] = ["stage", "play", "time", "turn", "clock"].map((id) => document.getElementById(id));
  const FRAME_MS = 1000 / 30;
  const scale = 270 / (walk.high_mm - walk.low_mm);
  let tilt = 0.12;
  let timer = null;

  function add(tag, className) {
    const element = document.createElementNS(stage.namespaceURI, tag);
    element.setAttribute("class", className);
    return stage.appendChild(element);
  }

  // At a turn of 0 the camera is on the walker's right, and at 90 in front.
  function project([x, y, z]) {
    const angle = (turn.value * Math.PI) / 180;
    const across = x * Math.cos(angle) + y * Math.sin(angle);
    const away = y * Math.cos(angle) - x * Math.sin(angle);
    const up = (z - (walk.high_mm + walk.low_mm) / 2) * Math.cos(tilt) + away * Math.sin(tilt);
    return [(200 + scale * across).toFixed(1), (160 - scale * up).toFixed(1)];
  }

  function outline(element, points) {
    element.setAttribute("points", points.includes(null) ? "" : points.map(project).join(" "));
  }

  const floor = add("polygon", "floor");
  const twin = walk.bones.map(() => add("polyline", "bone twin-bone"));
  const observed = walk.bones.map(([, , side]) => add("polyline", `bone ${side}`));
  const marks = walk.flagged.map(() => add("polyline", "mark"));

  function draw() {
    const frame = Number(time.value);
    outline(floor, [[-600, -300], [600, -300], [750, 0], [600, 300], [-600, 300]].map(([x, y]) => [x, y, walk.low_mm]));
    walk.bones.forEach(([first, second], index) => {
      outline(twin[index], [walk.twin[frame][first], walk.twin[frame][second]]);
      outline(observed[index], [walk.observed[frame][first], walk.observed[frame][second]]);
    });
    walk.flagged.forEach((joint, index) => outline(marks[index], [walk.observed[frame][joint], walk.observed[frame][joint]]));
    clock.textContent = `${walk.times_s[frame].toFixed(2)} s`;
  }

  function setPlaying(playing) {
    clearInterval(timer);
    timer = playing ? setInterval(() => {
      time.value = (Number(time.value) + 1) % walk.times_s.length;
      draw();
    }, FRAME_MS) : null;
    play.textContent = playing ? "Pause" : "Play";
  }

  time.max = walk.times_s.length - 1;
  play.addEventListener("click", () => setPlaying(timer === null));
  time.addEventListener("input", () => {
    setPlaying(false);
    draw();
  });
  turn.addEventListener("input", draw);
  let last = null;
  stage.addEventListener("pointerdown", (event) => {
    stage.setPointerCapture(event.pointerId);
    last = event;
  });
  stage.addEventListener("pointermove", (event) => {
    if (!stage.hasPointerCapture(event.pointerId)) return;
    turn.value = ((Number(turn.value) - (event.clientX - last.clientX)) % 360 + 360) % 360;
    tilt = Math.min(1.2, Math.max(-0.2, tilt + (event.clientY - last.clientY) / 200));
    last = event;
    draw();
  });
  draw();
})();
