// A chart of lines over time. Its caption gives their values at the cursor.

const CHART_MARGIN = { left: 56, right: 20 };

function ticks(low, high, most, steps = [1, 2, 5, 10]) {
  const least = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * steps.find((factor) => factor * power >= least * (1 - 1e-9));
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high + 1e-9 * step; ++k) found.push(k * step);
  return found;
}

class Chart {
  // `limits` are bounds, drawn if they are near the lines; `onPick` gets a clicked time.
  constructor({ label, x = time, lines, limits = [] }, onPick) {
    Object.assign(this, { x, lines, limits });
    // An element of its own, so that moving it redraws nothing.
    this.cursor = element("div", { className: "cursor" });
    this.canvas = element("canvas", { role: "img", ariaLabel: label });
    this.readings = lines.map(() => element("span"));
    const keys = lines.map((line, k) => {
      const swatch = element("i");
      swatch.style.background = data.lineColours[k];
      return element("span", {}, swatch, lines.length > 1 ? `${line.name} ` : "", this.readings[k]);
    });
    const caption = element("figcaption", {}, element("strong", {}, label), ...keys);
    const plot = element("div", { className: "plot", hidden: x.length < 2 }, this.canvas, this.cursor);
    this.figure = element("figure", {}, caption, plot);
    new ResizeObserver(() => plot.clientWidth && this.draw()).observe(plot);
    this.canvas.onpointerdown = this.canvas.onpointermove = (event) => {
      if (event.buttons === 1) onPick(this.timeAt(event.offsetX));
    };

    let [low, high] = range(lines.map((line) => line.y));
    const reach = Math.max(2 * (high - low), 0.02 * Math.abs(high));
    const near = limits.filter((limit) => limit > low - reach && limit < high + reach);
    [low, high] = range([[low, high], near]);
    // Round-off in a constant would otherwise fill the chart.
    const flat = high - low <= 1e-5 * Math.abs(high);
    const margin = flat ? 0.01 * Math.abs(high) || 1 : 0.06 * (high - low);
    this.low = low - margin;
    this.high = high + margin;
  }

  show(cursor) {
    const at = nearest(this.x, cursor);
    this.lines.forEach((line, k) => (this.readings[k].textContent = number(line.y[at])));
    const share = (this.x[at] - this.x[0]) / (this.x.at(-1) - this.x[0]);
    const { left, right } = CHART_MARGIN;
    this.cursor.style.left = `calc(${left}px + ${share} * (100% - ${left + right}px))`;
  }

  draw() {
    const { context, width, height } = freshContext(this.canvas);
    const [left, right, top, bottom] = [CHART_MARGIN.left, width - CHART_MARGIN.right, 6, height - 20];
    const [first, last] = [this.x[0], this.x.at(-1)];
    const across = (t) => left + ((t - first) / (last - first)) * (right - left);
    const up = (y) => bottom - ((y - this.low) / (this.high - this.low)) * (bottom - top);
    this.timeAt = (pixel) => first + ((pixel - left) / (right - left)) * (last - first);
    const rule = (x0, y0, x1, y1, colour) => {
      context.strokeStyle = colour;
      context.beginPath();
      context.moveTo(x0, y0);
      context.lineTo(x1, y1);
      context.stroke();
    };

    context.fillStyle = "#52606d";
    context.textAlign = "right";
    for (const y of ticks(this.low, this.high, 6)) {
      rule(left, up(y), right, up(y), "#e9edf0");
      context.fillText(number(y, 8), left - 5, up(y) + 4);
    }
    context.textAlign = "center";
    const hours = units.time === "h" && last - first >= 12;
    const steps = hours ? [1, 2, 3, 6, 12] : undefined;
    for (const t of ticks(first, last, Math.max(2, (right - left) / 60), steps)) {
      rule(across(t), top, across(t), bottom, "#e9edf0");
      context.fillText(`${number(t, 8)} ${units.time}`, across(t), height - 5);
    }

    context.setLineDash([5, 4]);
    for (const limit of this.limits)
      if (limit > this.low && limit < this.high) rule(left, up(limit), right, up(limit), ALERT);
    context.lineWidth = 1.8;
    context.lineJoin = "round";
    this.lines.forEach((line, k) => {
      // The second line often lies on the first.
      context.setLineDash(k === 1 ? [5, 6] : []);
      context.strokeStyle = data.lineColours[k];
      context.beginPath();
      this.x.forEach((t, at) => context.lineTo(across(t), up(line.y[at])));
      context.stroke();
    });
  }
}
