// The parity plot of a fit, on a canvas so that 25,000 points stay quick. A point can be inspected and left out.
"use strict";

const SIZE = 480;
const MARGIN = { low: 64, high: 14 };
const REACH = 14;

function scaleFor(values) {
  const finite = values.filter(Number.isFinite);
  let low = finite.reduce((a, b) => Math.min(a, b));
  let high = finite.reduce((a, b) => Math.max(a, b));
  const isLog = low > 0 && high > 20 * low;
  const stretch = isLog ? Math.log10 : (value) => value;
  const spare = 0.04 * (stretch(high) - stretch(low) || Math.abs(high) || 1);
  [low, high] = [stretch(low) - spare, stretch(high) + spare];
  const ticks = [];
  if (isLog) {
    for (let power = Math.floor(low); power <= high; power += Math.ceil((high - low) / 6)) {
      ticks.push(...(high - low < 3 ? [1, 3] : [1]).map((multiple) => multiple * 10 ** power));
    }
  } else {
    const unit = 10 ** Math.floor(Math.log10((high - low) / 6));
    const step = unit * [1, 2, 5, 10].find((multiple) => (high - low) / (unit * multiple) <= 6);
    for (let count = Math.ceil(low / step); count * step <= high; count++) ticks.push(count * step);
  }
  const length = SIZE - MARGIN.low - MARGIN.high;
  return {
    across: (value) => MARGIN.low + (length * (stretch(value) - low)) / (high - low),
    ticks: ticks.filter((tick) => stretch(tick) >= low && stretch(tick) <= high),
    ends: isLog ? [10 ** low, 10 ** high] : [low, high],
  };
}

function printed(text, digits = 5) {
  const value = Number(text);
  if (text === "" || !Number.isFinite(value)) return text;
  return Math.abs(value) >= 1e6 ? Number(value.toPrecision(digits)).toExponential() : String(Number(value.toPrecision(digits)));
}

function newCanvas(canvas = document.createElement("canvas")) {
  canvas.width = canvas.height = 2 * SIZE;
  const pen = canvas.getContext("2d");
  pen.scale(2, 2);
  return pen;
}

function drawBackground(points, scale, label) {
  const pen = newCanvas();
  const { across } = scale;
  const length = SIZE - MARGIN.low - MARGIN.high;
  Object.assign(pen, { font: "12px system-ui", fillStyle: "#1d2329", textBaseline: "middle" });
  pen.strokeRect(MARGIN.low, MARGIN.high, length, length);
  for (const tick of scale.ticks) {
    pen.textAlign = "center";
    pen.fillText(printed(tick), across(tick), SIZE - MARGIN.low + 12);
    pen.textAlign = "right";
    pen.fillText(printed(tick), MARGIN.low - 4, SIZE - across(tick));
  }
  pen.textAlign = "left";
  pen.fillText("Dashed lines: ±30%", MARGIN.low + 8, MARGIN.high + 14);
  pen.textAlign = "center";
  pen.fillText(`Measured ${label}`, MARGIN.low + length / 2, SIZE - MARGIN.low + 34);
  pen.save();
  pen.rotate(-Math.PI / 2);
  pen.fillText(`Predicted ${label}`, -MARGIN.high - length / 2, 8);
  pen.restore();
  pen.beginPath();
  pen.rect(MARGIN.low, MARGIN.high, length, length);
  pen.clip();
  const radius = points.length > 5000 ? 1.1 : points.length > 500 ? 1.8 : 2.8;
  pen.fillStyle = "rgba(0, 114, 178, 0.55)";
  for (const point of points) {
    pen.beginPath();
    pen.arc(point.x, point.y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
  for (const factor of [1, 0.7, 1.3]) {
    pen.setLineDash(factor === 1 ? [] : [5, 4]);
    pen.beginPath();
    for (const end of scale.ends) pen.lineTo(across(end), SIZE - across(factor * end));
    pen.stroke();
  }
  return pen.canvas;
}

async function showParity(holder) {
  const { headers, rows } = await (await fetch(holder.dataset.address)).json();
  const numbers = rows.map((row) => row.slice(-3).map(parseFloat));
  const scale = scaleFor(numbers.flatMap(([measured, predicted]) => [measured, predicted]));
  const points = numbers
    .map(([measured, predicted, error], place) => ({ x: scale.across(measured), y: SIZE - scale.across(predicted), error, place }))
    .filter((point) => Number.isFinite(point.x + point.y))
    .sort((a, b) => (Math.abs(b.error) || 0) - (Math.abs(a.error) || 0));
  const background = drawBackground(points, scale, headers.at(-3));
  const canvas = holder.querySelector("canvas");
  const pen = newCanvas(canvas);
  const form = holder.querySelector("form");
  const advice = form?.querySelector("#left-out").textContent;
  const leftOut = new Set();
  let current = -1;

  function draw() {
    pen.clearRect(0, 0, SIZE, SIZE);
    pen.drawImage(background, 0, 0, SIZE, SIZE);
    pen.lineWidth = 2;
    pen.strokeStyle = "#a3261c";
    for (const { x, y } of leftOut) pen.stroke(new Path2D(`M${x - 5} ${y - 5}l10 10m0 -10l-10 10`));
    if (current < 0) return;
    pen.strokeStyle = "#d55e00";
    pen.beginPath();
    pen.arc(points[current].x, points[current].y, 7, 0, 2 * Math.PI);
    pen.stroke();
  }

  function inspect(index) {
    if (index < 0 || index === current) return;
    current = index;
    const list = document.createElement("dl");
    rows[points[index].place].forEach((cell, column) => {
      const header = headers[column];
      const isName = ["row", "file", "source"].includes(header);
      list.append(
        Object.assign(document.createElement("dt"), { textContent: header === "deviation_pct" ? "error [%]" : header }),
        Object.assign(document.createElement("dd"), { textContent: isName ? cell : printed(cell) }),
      );
    });
    holder.querySelector("#point").replaceChildren(list);
    draw();
  }

  function toggle() {
    if (!form || current < 0) return;
    if (!leftOut.delete(points[current])) leftOut.add(points[current]);
    const places = [...leftOut].map((point) => point.place);
    const named = places.map((place) => rows[place][headers.indexOf("row")]).join(", ");
    form.elements.points.value = places.join(",");
    form.querySelector("button").disabled = !places.length;
    form.querySelector("#left-out").textContent = places.length ? `To be left out: row ${named}. Click a point again to keep it.` : advice;
    draw();
  }

  function nearest(event) {
    const [x, y] = [event.offsetX, event.offsetY].map((offset) => (offset * SIZE) / canvas.clientWidth);
    let [best, least] = [-1, REACH ** 2];
    points.forEach((point, index) => {
      const distance = (point.x - x) ** 2 + (point.y - y) ** 2;
      if (distance < least) [best, least] = [index, distance];
    });
    return best;
  }

  canvas.addEventListener("pointermove", (event) => inspect(nearest(event)));
  canvas.addEventListener("click", (event) => {
    const index = nearest(event);
    inspect(index);
    if (index >= 0) toggle();
  });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (step) inspect(Math.min(points.length - 1, Math.max(0, current + step)));
    else if (event.key === "Enter" || event.key === " ") toggle();
    else return;
    event.preventDefault();
  });
  draw();
  holder.dataset.drawn = points.length;
}

const parity = document.getElementById("parity");
showParity(parity).catch(() => showFailure(parity, "The points could not be loaded. The result's predictions.csv may be missing."));
