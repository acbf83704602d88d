// Draws a plan's flows between places, to scale but on no base map, which would need the network.

const KM_PER_DEGREE = 111.2;
const MAP = { width: 660, height: 520, margin: 36, mostLabels: 24 };

/** Fit the places to the frame, with a kilometre as long east to west as north to south. */
function projection(places) {
  const span = (key) => {
    const values = places.map((place) => place[key]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return [(low + high) / 2, Math.max(high - low, 0.01)];
  };
  const [[latitude, tall], [longitude, wide]] = [span("latitude"), span("longitude")];
  const squeeze = Math.max(Math.cos((latitude * Math.PI) / 180), 0.1);
  const scale = Math.min((MAP.width - 2 * MAP.margin) / (wide * squeeze), (MAP.height - 2 * MAP.margin) / tall);
  return {
    x: (place) => MAP.width / 2 + (place.longitude - longitude) * squeeze * scale,
    y: (place) => MAP.height / 2 - (place.latitude - latitude) * scale,
    pixelsPerKm: scale / KM_PER_DEGREE,
  };
}

function scaleBar(pixelsPerKm) {
  const km = roundStep(50 / pixelsPerKm);
  return [
    svg("path", { d: `M16,${MAP.height - 20}v5h${km * pixelsPerKm}v-5`, fill: "none", stroke: colourOf("muted") }),
    svg("text", { x: 20, y: MAP.height - 22 }, `${number(km)} km`),
    svg("text", { x: MAP.width - 14, y: 22, "text-anchor": "end" }, "N ↑"),
  ];
}

function marker(place) {
  const { x, y, kind } = place;
  const size = kind === "site" ? 2.6 : 4.5;
  const look = { fill: place.moved ? colourOf(kind) : "white", stroke: place.moved ? "white" : colourOf(kind), "stroke-width": 0.8 };
  const title = tooltip(`${place.name} (${kind})`, say(kind === "site" ? "map_received" : "map_sent", { quantity: number(place.moved) }));
  if (kind === "site") return svg("circle", { cx: x, cy: y, r: size, ...look }, title);
  if (kind === "supplier") return svg("path", { d: `M${x},${y - 8}l7,13h-14z`, ...look }, title);
  return svg("rect", { x: x - size, y: y - size, width: 2 * size, height: 2 * size, rx: 1, ...look }, title);
}

/** Name the suppliers and then the busiest warehouses and sites, as far as the names do not overlap. */
function labels(places) {
  const turn = (place) => ["supplier", "warehouse", "site"].indexOf(place.kind);
  const used = places.filter((place) => place.moved).sort((a, b) => turn(a) - turn(b) || b.moved - a.moved);
  const taken = [];
  for (const { name, x, y } of used) {
    const width = 7 * name.length;
    const left = x + 9 + width > MAP.width ? x - 9 - width : x + 9;
    const clear = taken.every((other) => Math.abs(other.y - y) > 13 || other.left > left + width || left > other.left + other.width);
    if (clear && taken.length < MAP.mostLabels) taken.push({ name, x, y, left, width });
  }
  return taken.map(({ name, x, y, left }) =>
    svg("text", { class: "label", x: left > x ? left : x - 9, y: y + 4, "text-anchor": left > x ? "start" : "end" }, name));
}

function drawMap(flows, located) {
  const places = located.map((place) => ({ ...place, moved: 0 }));
  // A site may share a warehouse's name, so the two are looked up apart.
  const byName = (isSite) => new Map(places.filter((place) => (place.kind === "site") === isSite).map((place) => [place.name, place]));
  const [sites, locations] = [byName(true), byName(false)];
  const lanes = flows
    .map((lane) => ({ ...lane, from: locations.get(lane.origin), to: (lane.transfer ? locations : sites).get(lane.destination) }))
    .filter((lane) => lane.from && lane.to);
  if (!lanes.length) return [html("p", { class: "notice" }, say("map_none"))];

  const project = projection(places);
  for (const place of places) Object.assign(place, { x: project.x(place), y: project.y(place) });
  const busiest = lanes[0].quantity || 1;
  const lines = lanes.map(({ from, to, transfer, quantity }) => {
    from.moved += quantity;
    if (!transfer) to.moved += quantity;
    const bend = `${(from.x + to.x) / 2 + (to.y - from.y) / 8},${(from.y + to.y) / 2 - (to.x - from.x) / 8}`;
    const weight = Math.sqrt(quantity / busiest);
    return svg("path", {
      d: `M${from.x},${from.y}Q${bend} ${to.x},${to.y}`, fill: "none", stroke: colourOf(transfer ? "transfer" : from.kind),
      "stroke-width": 0.4 + 5 * weight, "stroke-linecap": "round", opacity: 0.25 + 0.45 * weight,
    }, tooltip(`${from.name} → ${to.name}`, number(quantity)));
  });
  const layered = ["warehouse", "site", "supplier"].flatMap((kind) => places.filter((place) => place.kind === kind));
  const hidden = flows.length - lanes.length;
  return [
    svg("svg", { viewBox: `0 0 ${MAP.width} ${MAP.height}`, role: "img", "aria-label": say("map") },
      ...lines, ...layered.map(marker), ...labels(places), ...scaleBar(project.pixelsPerKm)),
    legend([
      { name: say("map_supplier"), colour: "supplier", mark: "line" },
      { name: say("map_warehouse"), colour: "warehouse", mark: "line" },
      { name: say("order_transfer"), colour: "transfer", mark: "line" },
      { name: say("site"), colour: "site", mark: "dots" },
    ]),
    html("p", { class: "quiet" }, say("map_caption"), hidden && ` ${say("map_hidden", { count: hidden })}`),
  ];
}
