// The front as a scatter, or as parallel coordinates. Plans go on a canvas; text and rings are SVG, at their true size.

const isScatter = goals.length === 2;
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
  return { ticks, share: (value) => (value - low) / (high - low) };
}

function scatter(width, height) {
  const lines = Object.entries(data.lines);
  const values = (axis) => goals[axis].values.concat(lines.flatMap(([, line]) => line.map((point) => point[axis])));
  const up = scale(values(1), 7);
  const [left, right, top, bottom] = [32 + 8 * Math.max(...up.ticks.map((tick) => figure(tick).length)), width - 12, 10, height - 46];
  const across = scale(values(0), Math.max(Math.floor((right - left) / (28 + 8 * figure(goals[0].most).length)), 2));
  const [x, y] = [(value) => left + across.share(value) * (right - left), (value) => bottom - up.share(value) * (bottom - top)];
  for (const tick of across.ticks) {
    shape(byId("axes"), "line", { class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom });
    label(x(tick), bottom + 18, figure(tick), x(tick) + 4 * figure(tick).length > width ? "end" : "middle");
  }
  for (const tick of up.ticks) {
    shape(byId("axes"), "line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) });
    label(left - 6, y(tick) + 4, figure(tick), "end");
  }
  label((left + right) / 2, height - 6, clipped(goals[0].title, right - left));
  label(-(top + bottom) / 2, 12, clipped(goals[1].title, bottom), "middle", { transform: "rotate(-90)" });
  lines.forEach(([name, line], index) => {
    const [style, level] = [{ class: "runs", "stroke-dasharray": ["1 3", "none", "6 4"][index] }, bottom - 48 + 17 * index];
    shape(byId("axes"), "polyline", { ...style, points: line.map(([a, b]) => [x(a), y(b)]).join(" ") });
    shape(byId("axes"), "line", { ...style, x1: left + 8, x2: left + 36, y1: level, y2: level });
    label(left + 42, level + 4, name, "start");
  });
  const places = plans.map((plan) => [x(goals[0].values[plan]), y(goals[1].values[plan])]);
  const radius = plans.length < 200 ? 3.5 : 2;
  return {
    anchor: (plan) => places[plan],
    distance: (plan, x, y) => Math.hypot(places[plan][0] - x, places[plan][1] - y),
    outline: (plan) => ["circle", { cx: places[plan][0], cy: places[plan][1], r: 8 }],
    paint(pen, own) {
      // Marks that fall on one pixel are painted once.
      const distinct = new Map(own.map((plan) => [Math.round(places[plan][0]) * 4096 + Math.round(places[plan][1]), places[plan]]));
      for (const [x, y] of distinct.values()) {
        pen.beginPath();
        pen.arc(x, y, radius, 0, 2 * Math.PI);
        pen.fill();
      }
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
    inside(top - 8 - tier, figure(best));
    inside(bottom + 16 + tier, figure(worst));
    inside(bottom + 18 + 16 * tiers + tier, clipped(goal.title, room), { "font-weight": 600 });
  });
  return {
    anchor: (plan) => path(plan)[0],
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
  byId("axes").replaceChildren();
  view = { ...(isScatter ? scatter : parallel)(width, height), width, height, rings: shape(byId("axes"), "g", {}) };
  paintPlans();
  ringPlans();
}

function paintPlans() {
  const density = Math.min(devicePixelRatio, 2);
  const pen = Object.assign(byId("marks"), { width: view.width * density, height: view.height * density }).getContext("2d");
  const kept = new Set(remaining);
  pen.scale(density, density);
  for (const [colour, own] of [["#cfd5dc", plans.filter((plan) => !kept.has(plan))], ["#1f62a8", remaining]]) {
    pen.fillStyle = pen.strokeStyle = colour;
    view.paint(pen, own);
  }
}

function ringPlans(hovered = null) {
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
    ? `Each ${isScatter ? "dot is a plan" : "line is a plan, and higher is better"}. Click one, or step through them with the arrow keys.`
    : `${planName(hovered)}: ${goals.map((goal) => `${goal.name} ${grouped(goal.texts[hovered])}`).join(", ")}`;
}

function planAt(event) {
  const box = byId("chart").getBoundingClientRect();
  const distances = remaining.map((plan) => view.distance(plan, event.clientX - box.left, event.clientY - box.top));
  return remaining[distances.indexOf(distances.reduce((a, b) => Math.min(a, b), Infinity))] ?? null;
}
