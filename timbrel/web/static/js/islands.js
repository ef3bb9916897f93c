// Drawing the map: its density as land rising out of water, and a dot for the tracks of each cell.

const WIDTH_PIXELS = 1400;
// Dots grow with their cells up to this size.
const LARGEST_CELL_PIXELS = 46;
const BANDS = 7;
const DOT_RADIUS = { least: 0.04, most: 0.2 };

function bandColours(canvas) {
  const style = getComputedStyle(canvas);
  const channels = (hex) => [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16));
  return Array.from({ length: BANDS }, (_, band) =>
    channels(style.getPropertyValue(`--land-${band}`).trim()),
  );
}

/** For each pixel of an axis: the four cells around it, and their weights on a Catmull-Rom curve. */
function taps(pixels, cells) {
  return Array.from({ length: pixels }, (_, pixel) => {
    const place = ((pixel + 0.5) * cells) / pixels - 0.5;
    const t = place - Math.floor(place);
    const weights = [
      -t * (1 - t) ** 2,
      2 - 5 * t ** 2 + 3 * t ** 3,
      t + 4 * t ** 2 - 3 * t ** 3,
      (t - 1) * t ** 2,
    ];
    const cellAt = (index) => Math.min(Math.max(Math.floor(place) - 1 + index, 0), cells - 1);
    return weights.map((weight, index) => ({ cell: cellAt(index), weight: weight / 2 }));
  });
}

function blend(around, valueOf) {
  let sum = 0;
  for (const { cell, weight } of around) sum += weight * valueOf(cell);
  return sum;
}

function drawLand(context, { density, rows, columns }) {
  const { width, height } = context.canvas;
  const colours = bandColours(context.canvas);
  const image = context.createImageData(width, height);
  const across = taps(width, columns);
  const widened = density.map((row) => across.map((around) => blend(around, (cell) => row[cell])));
  taps(height, rows).forEach((around, y) => {
    for (let x = 0; x < width; x++) {
      const band = Math.floor(blend(around, (cell) => widened[cell][x]) * BANDS);
      const [red, green, blue] = colours[Math.min(Math.max(band, 0), BANDS - 1)];
      const at = 4 * (y * width + x);
      image.data[at] = red;
      image.data[at + 1] = green;
      image.data[at + 2] = blue;
      image.data[at + 3] = 255;
    }
  });
  context.putImageData(image, 0, 0);
}

export function drawIslands(canvas, map) {
  const cell = WIDTH_PIXELS / map.columns;
  canvas.width = WIDTH_PIXELS;
  canvas.height = Math.round(cell * map.rows);
  const context = canvas.getContext("2d");
  drawLand(context, map);
  const fullest = Math.max(...map.counts.flat());
  context.fillStyle = getComputedStyle(canvas).getPropertyValue("--land-dot");
  map.counts.forEach((counts, row) =>
    counts.forEach((count, column) => {
      if (!count) return;
      const radius = DOT_RADIUS.least + (DOT_RADIUS.most - DOT_RADIUS.least) * Math.sqrt(count / fullest);
      context.beginPath();
      context.arc(
        (column + 0.5) * cell,
        (row + 0.5) * cell,
        radius * Math.min(cell, LARGEST_CELL_PIXELS),
        0,
        2 * Math.PI,
      );
      context.fill();
    }),
  );
}
