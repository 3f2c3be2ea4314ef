const [canvas, button, slider, speed, caption] = ["canvas", "button", "input", "select", "figcaption"]
  .map((tag) => document.querySelector(`#player ${tag}`));
const pen = canvas.getContext("2d");
const last = run.time.length - 1;
const scale = canvas.width / (2.3 * run.reach);
const place = ([x, y]) => [canvas.width / 2 + scale * x, canvas.height / 2 - scale * y];
let playing = true, frame = 0, clock = run.time[0], previous = null;

function trace(points, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round", lineJoin: "round" });
  pen.beginPath();
  points.forEach((point) => pen.lineTo(...place(point)));
  pen.stroke();
}

function paint() {
  pen.clearRect(0, 0, canvas.width, canvas.height);
  const trail = run.strokes[0].slice(Math.max(0, frame - 12), frame + 1);
  trace(trail.map((points) => points.at(-1)), "#d9730d66", 4);
  for (const stroke of run.strokes) {
    const outline = stroke[frame].length > 3;
    trace(stroke[frame], "#2563a8", outline ? 6 : 14);
    if (outline) continue;
    stroke[frame].forEach((point) => trace([point, [point[0] + 1e-4, point[1]]], "#1c2430", 24));
  }
  slider.value = frame;
  const readouts = run.readouts.map(([name, values]) => `${name} ${values[frame]}`);
  caption.textContent = [`${run.time[frame].toFixed(2)} s`, ...readouts].join(" · ");
}

function tick(now) {
  if (playing && previous !== null) {
    clock += (speed.value * (now - previous)) / 1000;
    if (clock > run.time[last] + 1) [frame, clock] = [0, run.time[0]];
    while (frame < last && run.time[frame + 1] <= clock) frame += 1;
    paint();
  }
  previous = now;
  requestAnimationFrame(tick);
}

slider.max = last;
slider.oninput = () => {
  frame = Number(slider.value);
  clock = run.time[frame];
  paint();
};
button.onclick = () => {
  playing = !playing;
  button.textContent = playing ? "Pause" : "Play";
};
paint();
requestAnimationFrame(tick);
