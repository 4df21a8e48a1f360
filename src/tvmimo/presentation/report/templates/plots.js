// Draws what report/encoding.py gives, as SVG. Text is only ever added as text.
const LEFT = 58, TOP = 26, BELOW = 46;

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function ticks(low, high, label) {
  const rough = (high - low) / 6, decade = 10 ** Math.floor(Math.log10(rough));
  const step = label.endsWith("(°)") ? 90 : decade * [1, 2, 5, 10].find((n) => n * decade >= rough);
  const first = Math.ceil(low / step - 1e-6), count = Math.floor(high / step + 1e-6) - first + 1;
  return Array.from({ length: count }, (_, n) => Number(((first + n) * step).toPrecision(10)));
}

// Gives the picture, and the place in it of a value on each axis.
function drawAxes(parent, plot, width, height, right) {
  const [title, xLabel, yLabel] = plot.labels, [left, last, bottom, top] = plot.extent;
  const viewBox = `0 0 ${LEFT + width + right} ${TOP + height + BELOW}`;
  const svg = add(parent, "svg", { viewBox, role: "img", "aria-label": `${yLabel} against ${xLabel}` });
  const x = (value) => LEFT + (width * (value - left)) / (last - left);
  const y = (value) => TOP + (height * (top - value)) / (top - bottom);
  const text = (words, attributes) => add(svg, "text", { "text-anchor": "middle", ...attributes }, words);
  for (const tick of ticks(left, last, xLabel)) {
    add(svg, "path", { d: `M${x(tick)} ${TOP}v${height + 4}`, stroke: "#d5d9de" });
    text(tick, { x: x(tick), y: TOP + height + 18 });
  }
  for (const tick of ticks(bottom, top, yLabel)) {
    add(svg, "path", { d: `M${LEFT - 4} ${y(tick)}h${width + 4}`, stroke: "#d5d9de" });
    text(tick, { x: LEFT - 7, y: y(tick) + 4, "text-anchor": "end" });
  }
  add(svg, "path", { d: `M${LEFT} ${TOP}v${height}h${width}`, stroke: "#1c2127", fill: "none" });
  text(title, { x: LEFT + width / 2, y: TOP - 10 });
  text(xLabel, { x: LEFT + width / 2, y: TOP + height + 38 });
  text(yLabel, { transform: `translate(12 ${TOP + height / 2}) rotate(-90)` });
  return { svg, x, y };
}

function stroke(line) {
  const dash = line.dash || "none";
  return { stroke: line.colour, "stroke-width": line.width, "stroke-dasharray": dash, fill: "none" };
}

function drawLines(parent, plot) {
  const width = 350, height = 200, { svg } = drawAxes(parent, plot, width, height, 16);
  const transform = `translate(${LEFT} ${TOP + height}) scale(${width / plot.steps} ${-height / plot.steps})`;
  for (const line of plot.lines) {
    add(svg, "path", { d: line.path, transform, "vector-effect": "non-scaling-stroke", ...stroke(line) });
  }
}

function drawLegend(parent, plots) {
  const lines = new Map(plots.flatMap((plot) => plot.lines ?? []).map((line) => [line.label, line]));
  for (const [label, line] of lines) {
    const entry = parent.appendChild(document.createElement("span"));
    add(add(entry, "svg", { width: 28, height: 10 }), "path", { d: "M0 5h28", ...stroke(line) });
    entry.append(` ${label}`);
  }
}

function drawMap(parent, map, side, frame) {
  const { svg, x, y } = drawAxes(parent, map, side, side, 74);
  const stretched = { preserveAspectRatio: "none" };
  const view = add(svg, "svg", { x: LEFT, y: TOP, width: side, height: side, viewBox: `0 ${frame} 1 1` });
  const href = `data:image/webp;base64,${map.image}`;
  add(view, "image", { href, width: 1, height: map.frames, "image-rendering": "pixelated", ...stretched });
  for (let step = 0; step < 32; step++) {
    const place = (1 - (step + 0.5) / 32) * (RAMP.length - 1), below = Math.floor(place);
    const colour = RAMP[below].map((part, n) => part + (RAMP[below + 1][n] - part) * (place - below));
    const box = { x: LEFT + side + 6, y: TOP + (side * step) / 32, width: 10, height: side / 32 + 0.5 };
    add(svg, "rect", { ...box, fill: `rgb(${colour})` });
  }
  add(svg, "text", { x: LEFT + side + 20, y: TOP + 10 }, "0 dB");
  add(svg, "text", { x: LEFT + side + 20, y: TOP + side }, `−${map.range_db} dB`);
  map.angles_deg?.forEach(([departure, arrival], cluster) => {
    const circle = { cx: x(departure), cy: y(arrival), r: 14 * Math.sqrt(map.powers[frame][cluster]) };
    add(svg, "circle", { ...circle, fill: "none", stroke: "#000", "stroke-width": 3 });
    add(svg, "circle", { ...circle, fill: "none", stroke: "#fff", "stroke-width": 1.5 });
  });
}
