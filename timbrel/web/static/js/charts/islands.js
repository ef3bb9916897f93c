// Drawing the map: each region in its own colour, darker where more tracks sound alike, and a dot for the
// tracks of each cell.

const WIDTH_PIXELS = 1000;
// Dots grow with their cells up to this size.
const LARGEST_CELL_PIXELS = 40;
const BANDS = 6;
const DOT_RADIUS = { least: 0.05, most: 0.2 };
// Steps of this angle keep any number of hues far apart.
const GOLDEN_DEGREES = 137.5;
const LIGHTNESS = { light: [0.93, 0.72], dark: [0.27, 0.5] };

export function regionHue(region) {
  return (25 + region * GOLDEN_DEGREES) % 360;
}

/** By region and band, as red, green, blue and alpha. */
function palette(regions) {
  const [low, high] = LIGHTNESS[document.documentElement.dataset.theme];
  const context = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const colour = (region, band) => {
    const height = band / (BANDS - 1);
    context.fillStyle = `oklch(${low + (high - low) * height} ${0.035 + 0.06 * height} ${regionHue(region)})`;
    context.fillRect(0, 0, 1, 1);
    return context.getImageData(0, 0, 1, 1).data;
  };
  return regions.map((_, region) => Array.from({ length: BANDS }, (_, band) => colour(region, band)));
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

function blend(around, heightOf) {
  let sum = 0;
  for (const { cell, weight } of around) sum += weight * heightOf(cell);
  return sum;
}

/** The region that the cells around a pixel weigh most for, which gives smooth borders. */
function regionAt(cellRegions, down, across, weights) {
  const first = cellRegions[down[1].cell][across[1].cell];
  const isFirst = (row, column) => cellRegions[down[row].cell][across[column].cell] === first;
  if (isFirst(1, 2) && isFirst(2, 1) && isFirst(2, 2)) return first;
  weights.fill(0);
  for (const row of down) {
    for (const column of across) weights[cellRegions[row.cell][column.cell]] += row.weight * column.weight;
  }
  return weights.indexOf(Math.max(...weights));
}

function drawLand(context, { density, rows, columns, regions, cell_regions }) {
  const { width, height } = context.canvas;
  const [colours, weights] = [palette(regions), regions.map(() => 0)];
  const image = context.createImageData(width, height);
  const across = taps(width, columns);
  const widened = density.map((row) => across.map((around) => blend(around, (cell) => row[cell])));
  let above = [];
  taps(height, rows).forEach((down, y) => {
    const line = across.map((around) => regionAt(cell_regions, down, around, weights));
    line.forEach((region, x) => {
      // A border stays clear, so the page shows through.
      if (region !== (above[x] ?? region) || region !== (line[x - 2] ?? region)) return;
      const band = Math.floor(blend(down, (cell) => widened[cell][x]) * BANDS);
      image.data.set(colours[region][Math.min(Math.max(band, 0), BANDS - 1)], 4 * (y * width + x));
    });
    above = line;
  });
  context.putImageData(image, 0, 0);
}

export function drawIslands(canvas, map, places) {
  const cell = WIDTH_PIXELS / map.columns;
  canvas.width = WIDTH_PIXELS;
  canvas.height = Math.round(cell * map.rows);
  const context = canvas.getContext("2d");
  drawLand(context, map);
  const fullest = Math.max(...map.counts.flat());
  context.fillStyle = document.documentElement.dataset.theme === "dark" ? "#fff8e8bf" : "#22262ea6";
  for (const { row, column, count } of places) {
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
  }
}
