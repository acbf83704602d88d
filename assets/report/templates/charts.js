// Draws what charts.py describes, as SVG. Text is only ever added as text nodes, so no name can become markup.

/** A child may be a list, or a condition that failed. */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) if (value || value === 0) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter((child) => child));
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const tooltip = (...parts) => svg("title", {}, parts.filter(Boolean).join("\n"));
const colourOf = (name) => `var(--${name}, var(--muted))`;

function legend(entries) {
  const keys = entries.map(({ name, colour, mark }) =>
    html("span", {}, html("i", { class: mark, style: `color:${colourOf(colour)}` }), name));
  return html("div", { class: "legend" }, ...keys);
}

/** The least of 1, 2 or 5 times a power of ten that is at least `size`. */
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size * (1 - 1e-9));
}

/** An axis's ticks as [value, text], the range that it spans, and how to write a value. */
function measure(axis, values) {
  if (axis.labels) {
    const ticks = (axis.ticks ?? [...axis.labels.keys()]).map((n) => [n, axis.labels[n]]);
    return { ticks, low: -0.5, high: axis.labels.length - 0.5, write: (value) => axis.labels[value] };
  }
  let low = Math.min(...values, axis.zero ? 0 : Infinity);
  let high = Math.max(...values);
  if (high - low <= 1e-6 * Math.abs(high)) {
    const margin = Math.abs(high) / 20 || 1;
    [low, high] = [Math.max(0, low - margin), axis.percent ? Math.min(1, high + margin) : high + margin];
  }
  const step = Math.max(roundStep((high - low) / 5), values.every(Number.isInteger) && !axis.percent ? 1 : 0);
  const [first, last] = [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
  const style = axis.percent ? "percent" : "decimal";
  const tickText = new Intl.NumberFormat("en", { style, maximumSignificantDigits: 10 });
  const ticks = Array.from({ length: last - first + 1 }, (_, n) => (first + n) * step);
  return {
    ticks: ticks.map((value) => [value, tickText.format(value)]),
    low: first * step,
    high: last * step,
    write: (value) => (axis.percent ? `${(100 * value).toFixed(2)}%` : number(value)),
  };
}

function drawChart({ x, y, series }) {
  const known = ({ points }) => points.filter((point) => point[1] !== null);
  const heights = series.flatMap((each) => known(each).flatMap((point) => point.slice(1, each.mark === "band" ? 3 : 2)));
  if (!heights.length) return [html("p", { class: "quiet" }, say("nothing_to_draw"))];
  const across = measure(x, series.flatMap((each) => each.points.map((point) => point[0])));
  const up = measure(y, heights);

  const [width, height, top] = [560, x.title ? 276 : 258, 24];
  const [left, right, bottom] = [14 + 6.6 * Math.max(...up.ticks.map(([, text]) => text.length)), width - 32, 234];
  const toX = (value) => left + ((value - across.low) / (across.high - across.low)) * (right - left);
  const toY = (value) => bottom - ((value - up.low) / (up.high - up.low)) * (bottom - top);
  const room = Math.max(3, Math.floor((right - left) / across.ticks.length / 6.4));
  const shorten = (text) => (x.labels && text.length > room ? `${text.slice(0, room - 1)}…` : text);

  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": y.title },
    svg("text", { x: 0, y: 11 }, y.title),
    svg("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, x.title),
    ...up.ticks.flatMap(([value, text]) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: toY(value), y2: toY(value) }),
      svg("text", { x: left - 8, y: toY(value) + 4, "text-anchor": "end" }, text),
    ]),
    ...across.ticks.map(([value, text]) =>
      svg("text", { x: toX(value), y: bottom + 18, "text-anchor": "middle" }, shorten(text), tooltip(text))));

  for (const each of series) {
    const [colour, points] = [colourOf(each.colour), known(each)];
    if (each.mark === "band") {
      // A band of one month would have no width.
      const wide = points.length > 1 ? points : points.flatMap(([at, ...ends]) => [[at - 0.1, ...ends], [at + 0.1, ...ends]]);
      const edge = (side) => wide.map((point) => `${toX(point[0])},${toY(point[side])}`);
      picture.prepend(svg("polygon", { points: [...edge(1), ...edge(2).reverse()].join(" "), fill: colour, opacity: 0.14, "pointer-events": "none" }));
      const step = toX(1) - toX(0);
      if (x.labels) picture.prepend(...points.map(([at, least, most]) =>
        svg("rect", { x: toX(at) - step / 2, y: toY(most), width: step, height: toY(least) - toY(most), fill: "transparent" },
          tooltip(each.name, `${across.write(at)}: ${up.write(least)} to ${up.write(most)}`))));
      continue;
    }
    if (each.mark === "bars") {
      const wide = 0.7 * (toX(1) - toX(0));
      picture.append(...points.map(([at, value]) =>
        svg("rect", { x: toX(at) - wide / 2, y: toY(value), width: wide, height: Math.max(0, toY(0) - toY(value)), fill: colour },
          tooltip(each.name, `${across.write(at)}: ${up.write(value)}`))));
      continue;
    }
    if (each.mark !== "dots") {
      const joined = (n) => n > 0 && each.points[n - 1][1] !== null;
      const path = each.points.map(([at, value], n) => (value === null ? "" : `${joined(n) ? "L" : "M"}${toX(at)},${toY(value)}`));
      picture.append(svg("path", {
        d: path.join(""), fill: "none", stroke: colour, "stroke-width": 2, "stroke-dasharray": each.mark === "dashed" ? "6 4" : "none",
      }));
    }
    const radius = each.mark === "dots" ? (points.length > 24 ? 2.2 : 4) : points.length > 40 ? 1 : 2.8;
    picture.append(...points.map(([at, value, label]) =>
      svg("circle", { cx: toX(at), cy: toY(value), r: radius, fill: colour, stroke: "transparent", "stroke-width": 8 },
        tooltip(each.name, label, `${across.write(at)}: ${up.write(value)}`))));
  }
  return [picture, legend(series)];
}
