// Draws the recording in #data and replays it. Text from the recording is only ever set as textContent.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const scene = byId("scene");
const rows = [];
const player = { task: 0, frame: 0, playing: false, lastTick: 0 };

const LAYERS = [
  { name: "cloud", colour: "#4a5563", label: `Obstacle cloud (${data.pointCount.toLocaleString("en")} points, drawn thinned)` },
  { name: "ellipsoids", colour: "#ee9a2f", label: `Confidence ellipsoids (${data.ellipsoidCount})` },
  { name: "corridors", colour: "#17ad85", label: "Safe corridors around the tip, cut to cubes" },
  { name: "path", colour: "#2251d6", label: "Path of the tip" },
  { name: "arm", colour: "#c9d1dc", label: "Arm (collision geometry)" },
];
const [CLOUD, ELLIPSOIDS, CORRIDORS, PATH, ARM] = LAYERS.keys();

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

const coordinates = ([x, y, z]) => ({ x, y, z });
const surface = ({ vertices, faces: [i, j, k] }) => ({ ...coordinates(vertices), i, j, k });
const restyle = (index, values) =>
  Plotly.restyle(scene, Object.fromEntries(Object.entries(values).map(([key, value]) => [key, [value]])), index);

// Joins the links into one mesh. A pose is the top three rows of a 4x4 matrix.
function armAt(poses) {
  const vertices = [[], [], []];
  const faces = [[], [], []];
  data.links.forEach((link, index) => {
    const [x, y, z] = link.vertices;
    const first = vertices[0].length;
    for (let axis = 0; axis < 3; axis++) {
      const [a, b, c, d] = poses[index].slice(4 * axis);
      x.forEach((_, n) => vertices[axis].push(a * x[n] + b * y[n] + c * z[n] + d));
      link.faces[axis].forEach((corner) => faces[axis].push(first + corner));
    }
  });
  return surface({ vertices, faces });
}

function showFrame(frame) {
  player.frame = frame;
  byId("time").value = Math.floor(frame);
  byId("clock").textContent = `${(Math.floor(frame) / data.frameRate).toFixed(2)} s`;
  restyle(ARM, armAt(data.tasks[player.task].poses[Math.floor(frame)]));
}

function showTask(index, frame = 0) {
  const task = data.tasks[index];
  if (task.seen !== data.tasks[player.task].seen) {
    restyle(CLOUD, coordinates((task.seen ?? data.seen).points));
    restyle(ELLIPSOIDS, surface((task.seen ?? data.seen).ellipsoids));
  }
  player.task = index;
  rows.forEach((row, other) => row.classList.toggle("chosen", other === index));
  byId("time").max = task.poses.length - 1;
  byId("message").textContent = task.message;
  restyle(CORRIDORS, surface(task.corridors));
  restyle(PATH, coordinates(task.path));
  showFrame(frame);
}

function tick(now) {
  if (!player.playing) return;
  const elapsed = Math.min(Math.max(now - player.lastTick, 0), 250);
  const frame = player.frame + (elapsed / 1000) * data.frameRate;
  player.lastTick = now;
  if (frame >= data.tasks[player.task].poses.length) showTask((player.task + 1) % data.tasks.length);
  else if (Math.floor(frame) !== Math.floor(player.frame)) showFrame(frame);
  else player.frame = frame;
  // Where drawing is slow, as without a graphics card, a pause between frames lets clicks through.
  player.timer = setTimeout(() => requestAnimationFrame(tick), elapsed / 2);
}

function setPlaying(playing) {
  if (playing && !player.playing) requestAnimationFrame(tick);
  if (!playing) clearTimeout(player.timer);
  Object.assign(player, { playing, lastTick: performance.now() });
  byId("play").textContent = playing ? "Pause" : "Play";
}

function fillPanel() {
  const succeeded = data.tasks.filter((task) => task.succeeded).length;
  byId("verdict").textContent = `${succeeded} of ${data.tasks.length} goals reached without a contact`;
  byId("verdict").classList.toggle("failed", succeeded < data.tasks.length);
  data.columns.forEach((title) => add(document.querySelector("thead tr"), "th", title));
  data.tasks.forEach((task, index) => {
    const row = add(document.querySelector("tbody"), "tr");
    task.cells.forEach((cell) => add(row, "td", cell));
    row.classList.toggle("failed", !task.succeeded);
    row.tabIndex = 0;
    row.onclick = () => {
      showTask(index);
      setPlaying(true);
    };
    row.onkeydown = (event) => event.key === "Enter" && row.click();
    rows.push(row);
  });
  LAYERS.forEach((layer, index) => {
    const label = add(byId("layers"), "label");
    const box = Object.assign(add(label, "input"), { type: "checkbox", checked: true, id: `show-${layer.name}` });
    box.onchange = () => restyle(index, { visible: box.checked });
    Object.assign(add(label, "span"), { className: "swatch" }).style.background = layer.colour;
    add(label, "span", layer.label);
  });
  byId("play").onclick = () => setPlaying(!player.playing);
  byId("time").oninput = (event) => {
    setPlaying(false);
    showFrame(Number(event.target.value));
  };
}

function drawScene() {
  const mesh = (index, opacity) => ({ type: "mesh3d", color: LAYERS[index].colour, opacity, flatshading: index !== ELLIPSOIDS });
  const traces = [
    { type: "scatter3d", mode: "markers", ...coordinates(data.seen.points), marker: { size: 1.1, color: LAYERS[CLOUD].colour } },
    { ...mesh(ELLIPSOIDS, 0.25), ...surface(data.seen.ellipsoids) },
    mesh(CORRIDORS, 0.2),
    { type: "scatter3d", mode: "lines", line: { width: 7, color: LAYERS[PATH].colour } },
    { ...mesh(ARM, 1), lighting: { ambient: 0.55, diffuse: 0.7, facenormalsepsilon: 0 } },
  ].map((trace, index) => ({ ...trace, name: LAYERS[index].name, hoverinfo: "skip" }));
  // Fixed, equal ranges keep the scale true and the view still while the arm moves.
  const axis = (low) => ({ visible: false, range: [low, low + 2.2] });
  const view = {
    xaxis: axis(-0.75),
    yaxis: axis(-1.1),
    zaxis: axis(-0.7),
    aspectmode: "cube",
    camera: { eye: { x: -0.42, y: -0.5, z: 0.2 }, center: { x: 0.02, y: 0, z: -0.01 } },
  };
  const layout = { scene: view, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, uirevision: "keep" };
  return Plotly.newPlot(scene, traces, layout, { responsive: true, displayModeBar: false });
}

fillPanel();
drawScene().then(() => {
  const opening = Math.min(2, data.tasks.length - 1);
  showTask(opening, data.tasks[opening].poses.length - 1);
  document.body.dataset.ready = "true";
});
