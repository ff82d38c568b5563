// The front as a scatter, or as parallel coordinates. Plans go on a canvas; text and rings are SVG, at their true size.

const isScatter = () => goals.length === 2 || (goals.length > 2 && byId("view").value === "dots");
const SHADES = ["#b9d7ea", "#7fb3d9", "#4289c4", "#1f62a8", "#0b3566"];
const MOST_LINES = 1500;
let view;

function shape(parent, tag, attributes, text = "") {
  const node = document.createElementNS(byId("axes").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function label(x, y, text, anchor = "middle", more = {}) {
  shape(byId("axes"), "text", { x, y, "text-anchor": anchor, ...more }, text);
}

const clipped = (text, pixels) => (text.length * 7.5 > pixels ? `${text.slice(0, Math.max(pixels / 7.5 - 1, 3))}…` : text);

function scale(values, most) {
  let [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const margin = (high - low || Math.abs(high) || 1) * 0.04;
  [low, high] = [low - margin, high + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => (high - low) / size <= most) ?? high - low;
  const ticks = Array.from({ length: most + 1 }, (_, index) => (Math.ceil(low / step) + index) * step + 0).filter((tick) => tick <= high);
  return { ticks, share: (value) => (value - low) / (high - low), at: (share) => low + share * (high - low) };
}

function scatter(width, height) {
  const axes = goals.length > 2 ? ["across", "up"].map((id) => Number(byId(id).value)) : [0, 1];
  const [first, second] = axes.map((axis) => goals[axis]);
  const third = goals.findIndex((_, goal) => !axes.includes(goal));
  const lines = Object.entries(data.lines);
  const todays = (data.today?.plans ?? []).slice(0, 1).map(({ objectives }) => objectives).filter((point) => !point.includes(null));
  const shadow = host.shadow ?? [];
  const values = (side) => goals[axes[side]].values.concat([...lines.flatMap(([, line]) => line), ...todays, ...shadow].map((point) => point[axes[side]]));
  const up = scale(values(1), 7);
  const [left, right, top, bottom] = [32 + 8 * Math.max(...up.ticks.map((tick) => figure(tick).length)), width - 12, 10, height - 46];
  const across = scale(values(0), Math.max(Math.floor((right - left) / (28 + 8 * figure(first.most, 7).length)), 2));
  const [x, y] = [(value) => left + across.share(value) * (right - left), (value) => bottom - up.share(value) * (bottom - top)];
  for (const tick of across.ticks) {
    shape(byId("axes"), "line", { class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom });
    label(x(tick), bottom + 18, figure(tick), x(tick) + 4 * figure(tick).length > width ? "end" : "middle");
  }
  for (const tick of up.ticks) {
    shape(byId("axes"), "line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) });
    label(left - 6, y(tick) + 4, figure(tick), "end");
  }
  label((left + right) / 2, height - 6, clipped(first.title, right - left));
  label(-(top + bottom) / 2, 12, clipped(second.title, bottom), "middle", { transform: "rotate(-90)" });
  lines.forEach(([name, line], index) => {
    const [style, level] = [{ class: "runs", "stroke-dasharray": ["1 3", "none", "6 4"][index] }, bottom - 48 + 17 * index];
    shape(byId("axes"), "polyline", { ...style, points: line.map(([a, b]) => [x(a), y(b)]).join(" ") });
    shape(byId("axes"), "line", { ...style, x1: left + 8, x2: left + 36, y1: level, y2: level });
    label(left + 42, level + 4, name, "start");
  });
  const place = (point) => [x(point[axes[0]]), y(point[axes[1]])];
  for (const [left, top] of todays.map(place)) {
    shape(byId("axes"), "path", { class: "today", d: `M${left} ${top - 7}l7 7l-7 7l-7 -7z` });
    label(left, top + 21, "today");
  }
  const places = plans.map((plan) => [x(first.values[plan]), y(second.values[plan])]);
  const dots = (pen, own) => {
    // Marks that fall on one pixel are painted once.
    for (const [x, y] of new Map(own.map((spot) => [Math.round(spot[0]) * 4096 + Math.round(spot[1]), spot])).values()) {
      pen.beginPath();
      pen.arc(x, y, plans.length < 200 ? 4 : 2.5, 0, 2 * Math.PI);
      pen.fill();
    }
  };
  return {
    hint: `Each dot is a plan${third < 0 ? "" : `; darker is better for ${isolated(goals[third].name)}`}${shadow.length ? ", and orange is the front before your change" : ""}. Click one, or drag a box to narrow.`,
    anchor: (plan) => places[plan],
    distance: (plan, x, y) => Math.hypot(places[plan][0] - x, places[plan][1] - y),
    outline: (plan) => ["circle", { cx: places[plan][0], cy: places[plan][1], r: 8 }],
    brushed: (...corners) => [
      [axes[0], corners.map(([x]) => across.at((x - left) / (right - left)))],
      [axes[1], corners.map(([, y]) => up.at((bottom - y) / (bottom - top)))],
    ],
    paintShadow: (pen) => dots(pen, shadow.map(place)),
    paint(pen, own, shaded) {
      if (!shaded || third < 0) return dots(pen, own.map((plan) => places[plan]));
      SHADES.forEach((colour, shade) => {
        pen.fillStyle = colour;
        dots(pen, own.filter((plan) => Math.min(Math.floor(data.heights[third][plan] * SHADES.length), SHADES.length - 1) === shade).map((plan) => places[plan]));
      });
    },
  };
}

function parallel(width, height) {
  const gap = width / goals.length;
  const tiers = Math.min(Math.ceil((7.5 * Math.max(...goals.map((goal) => Math.max(Math.min(goal.title.length, 16), figure(goal.most).length))) + 6) / gap), 3);
  const [top, bottom, room] = [8 + 16 * tiers, height - 8 - 32 * tiers, gap * tiers - 4];
  const x = (axis) => gap * (axis + 0.5);
  const y = (plan, axis) => bottom - (goals[axis].least === goals[axis].most ? 0.5 : data.heights[axis][plan]) * (bottom - top);
  const path = (plan) => (goals.length > 1 ? goals.map((_, axis) => [x(axis), y(plan, axis)]) : [-20, 20].map((side) => [x(0) + side, y(plan, 0)]));
  goals.forEach((goal, axis) => {
    const [worst, best] = goal.sign > 0 ? [goal.least, goal.most] : [goal.most, goal.least];
    const tier = 16 * (axis % tiers);
    const inside = (level, text, more) => label(Math.min(Math.max(x(axis), 3.6 * text.length), width - 3.6 * text.length), level, text, "middle", more);
    shape(byId("axes"), "line", { x1: x(axis), x2: x(axis), y1: top, y2: bottom });
    inside(top - 8 - tier, figure(best, 9));
    inside(bottom + 16 + tier, figure(worst, 9));
    inside(bottom + 18 + 16 * tiers + tier, clipped(goal.title, room), { "font-weight": 600 });
  });
  return {
    hint: "Each line is a plan, and higher is better. Click one, or drag along an axis to narrow.",
    anchor: (plan) => path(plan)[0],
    brushed(from, to) {
      const axis = Math.min(Math.max(Math.floor(from[0] / gap), 0), goals.length - 1);
      const { sign, least, most } = goals[axis];
      return [[axis, [from, to].map(([, y]) => (sign > 0 ? least : most) + (sign * (most - least) * (bottom - y)) / (bottom - top))]];
    },
    distance(plan, pointerX, pointerY) {
      const along = Math.min(Math.max(pointerX / gap - 0.5, 0), goals.length - 1);
      const [from, to] = [y(plan, Math.floor(along)), y(plan, Math.ceil(along))];
      return Math.abs(from + (to - from) * (along % 1) - pointerY);
    },
    outline: (plan) => ["polyline", { points: path(plan).join(" ") }],
    paint(pen, own) {
      const every = Math.ceil((own.length * Math.max(goals.length / 3, 1)) / MOST_LINES);
      pen.globalAlpha = Math.min(0.8, Math.max(0.12, 3 / Math.sqrt(own.length / every)));
      for (let place = 0; place < own.length; place += every) {
        pen.beginPath();
        for (const point of path(own[place])) pen.lineTo(...point);
        pen.stroke();
      }
    },
  };
}

function layOutChart(width = byId("chart").clientWidth, height = byId("chart").clientHeight) {
  view = null; // while the chart is hidden
  if (!width) return;
  byId("axes").replaceChildren();
  for (const id of ["across", "up"]) byId(id).parentNode.hidden = !isScatter();
  view = { ...(isScatter() ? scatter : parallel)(width, height), width, height, rings: shape(byId("axes"), "g", {}) };
  paintPlans();
  ringPlans();
}

function paintPlans() {
  if (!view) return;
  const density = Math.min(devicePixelRatio, 2);
  const pen = Object.assign(byId("marks"), { width: view.width * density, height: view.height * density }).getContext("2d");
  const kept = new Set(remaining);
  pen.scale(density, density);
  pen.fillStyle = "#f2c9a5";
  view.paintShadow?.(pen);
  for (const [colour, own] of [["#cfd5dc", plans.filter((plan) => !kept.has(plan))], ["#1f62a8", remaining]]) {
    pen.fillStyle = pen.strokeStyle = colour;
    view.paint(pen, own, own === remaining);
  }
}

function ringPlans(hovered = null) {
  if (!view) return;
  const ring = (plan, kind) => {
    const [tag, attributes] = view.outline(plan);
    shape(view.rings, tag, { ...attributes, class: kind });
  };
  view.rings.replaceChildren();
  state.pins.forEach((plan, index) => {
    ring(plan, "pinned");
    shape(view.rings, "text", { x: view.anchor(plan)[0] - 20, y: view.anchor(plan)[1] - 8, "font-weight": 700 }, "ABC"[index]);
  });
  if (hovered !== null) ring(hovered, "hovered");
  ring(state.plan, "cursor");
  byId("pointed").textContent = hovered === null
    ? view.hint
    : `${planName(hovered)}: ${goals.map((goal) => `${isolated(goal.name)} ${goal.of(hovered)}`).join(", ")}`;
}

function offerViews() {
  byId("views").hidden = goals.length < 3;
  ["across", "up"].forEach((id, side) => offer(byId(id), goals.map((goal, index) => [index, goal.name]), side));
}

function spotOf(event) {
  const box = byId("chart").getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

function drawBrush([x, y], [toX, toY]) {
  ringPlans();
  shape(view.rings, "rect", { class: "brush", x: Math.min(x, toX), y: Math.min(y, toY), width: Math.max(Math.abs(x - toX), 8), height: Math.abs(y - toY) });
}

function brush(from, to) {
  for (const [goal, ends] of view.brushed(from, to)) {
    const { least, most, places } = goals[goal];
    const [low, high] = ends.map((end) => Number(end.toFixed(Math.min(places, 6)))).sort((a, b) => a - b);
    [state.lows[goal], state.highs[goal]] = [low > least ? low : null, high < most ? high : null];
  }
}

function planAt(event) {
  const spot = spotOf(event);
  const distances = remaining.map((plan) => view.distance(plan, ...spot));
  return remaining[distances.indexOf(distances.reduce((a, b) => Math.min(a, b), Infinity))] ?? null;
}
