const LEFT = 100, TOP = 20, SIDE = 640;
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

function colour(level) {
  const place = level * (RAMP.length - 1);
  const below = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP[below].map((value, i) => value + (RAMP[below + 1][i] - value) * (place - below));
}

function drawAxes(pen) {
  pen.fillStyle = "#1c2127";
  pen.font = "24px sans-serif";
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  for (let angle = 0; angle <= 360; angle += 90) {
    pen.fillText(angle, LEFT + (SIDE * angle) / 360, TOP + SIDE + 28);
    pen.fillText(angle, LEFT - 32, TOP + SIDE * (1 - angle / 360));
  }
  pen.fillText("Departure azimuth (°)", LEFT + SIDE / 2, TOP + SIDE + 68);
  pen.fillText("0 dB", LEFT + SIDE + 100, TOP + 10);
  pen.fillText(`−${RANGE_DB} dB`, LEFT + SIDE + 105, TOP + SIDE - 10);
  pen.save();
  pen.rotate(-Math.PI / 2);
  pen.fillText("Arrival azimuth (°)", -TOP - SIDE / 2, 20);
  pen.restore();
  for (let y = 0; y < SIDE; y++) {
    pen.fillStyle = `rgb(${colour(1 - y / SIDE)})`;
    pen.fillRect(LEFT + SIDE + 30, TOP + y, 24, 1);
  }
}

function drawSpectrum(pen, encoded) {
  const levels = atob(encoded);
  const size = Math.sqrt(levels.length);
  // One more row and column close the circle at 360°.
  const image = new ImageData(size + 1, size + 1);
  for (let row = 0; row <= size; row++) {
    for (let column = 0; column <= size; column++) {
      const level = levels.charCodeAt((row % size) * size + (column % size)) / 255;
      image.data.set([...colour(level), 255], 4 * ((size - row) * (size + 1) + column));
    }
  }
  const tile = Object.assign(document.createElement("canvas"), { width: size + 1, height: size + 1 });
  tile.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(tile, 0.5, 0.5, size, size, LEFT, TOP, SIDE, SIDE);
}

function drawClusters(pen, angles, powers) {
  angles.forEach(([departure, arrival], cluster) => {
    pen.beginPath();
    const x = LEFT + (SIDE * departure) / 360, y = TOP + SIDE * (1 - arrival / 360);
    pen.arc(x, y, 28 * Math.sqrt(powers[cluster]), 0, 2 * Math.PI);
    for (const [style, width] of [["#000", 5], ["#fff", 2.5]]) {
      Object.assign(pen, { strokeStyle: style, lineWidth: width }).stroke();
    }
  });
}

for (const figure of document.querySelectorAll(".slider")) {
  const track = SLIDERS[figure.dataset.index];
  const [canvas, input, output] = figure.querySelectorAll("canvas, input, output");
  const pen = canvas.getContext("2d");
  const draw = () => {
    pen.clearRect(0, 0, canvas.width, canvas.height);
    drawSpectrum(pen, track.pixels[input.value]);
    drawClusters(pen, track.angles_deg, track.powers[input.value]);
    drawAxes(pen);
    output.textContent = `${track.positions_wl[input.value]}λ`;
  };
  input.addEventListener("input", draw);
  draw();
}
