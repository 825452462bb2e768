// Draws one region or stratum from the numbers that lookup.py packs. Names are only ever set as text.
(async () => {
  const root = document.querySelector(".lookup");
  const part = (selector) => root.querySelector(selector);
  const bytes = Uint8Array.from(atob(part("script").textContent), (letter) => letter.charCodeAt(0));
  const data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  const [search, span, chart] = [part("input"), part("select"), part(".chart")];
  const PARTS = { endemic: "Endemic", neighbourhood: "Neighbourhood", autoregressive: "Autoregressive" };
  const number = (value) => (Number.isNaN(value) ? "unknown" : value.toLocaleString("en"));
  let place = data.names.length - 1;

  function add(parent, tag, attributes = {}, text = "") {
    const inPicture = tag === "svg" || parent instanceof SVGElement;
    const node = inPicture ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return parent.appendChild(node);
  }

  function value(name, t) {
    const series = data.series[name];
    const whole = series?.values[place][t - series.first];
    return whole >= 0 ? whole / series.scale : NaN;
  }

  function key(list, colour, label) {
    const item = add(list, "li");
    add(item, "i").style.background = colour;
    item.append(label);
  }

  function draw() {
    const stop = data.labels.length;
    const first = Math.max(data.series.observed.first, stop - (Number(span.value) || stop));
    const periods = Array.from({ length: stop - first }, (_, k) => first + k);
    const parts = Object.keys(PARTS).filter((name) => data.series[name]);
    const stacked = (t, n) => parts.slice(0, n).reduce((sum, name) => sum + value(name, t), 0);
    const heights = periods.flatMap((t) => [value("observed", t), stacked(t, 3), value("upper", t), value("q0.975", t)]);
    const highest = heights.reduce((most, height) => (height > most ? height : most), 1);
    const step = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(Math.max(highest / 4, 1)))).find((s) => highest <= 5 * s);
    const top = Math.ceil(highest / step) * step;
    const [width, height, left] = [chart.clientWidth, 260, 14 + 7 * number(top).length];
    const x = (t) => left + ((t - first) * (width - left - 4)) / periods.length;
    const y = (cases) => height - 22 - (cases * (height - 30)) / top;
    chart.replaceChildren();
    const picture = add(chart, "svg", { width, height, role: "img", "aria-label": `Cases in ${data.names[place]}` });
    const legend = add(chart, "ul", { class: "key" });

    function band(low, high, fill, label, attributes = {}) {
      const known = periods.filter((t) => !Number.isNaN(low(t) + high(t)));
      const d = known.map((t) => `M${x(t)} ${y(low(t))}V${y(high(t))}H${x(t + 1)}V${y(low(t))}z`).join("");
      if (!d) return;
      add(picture, "path", { d, fill, class: "band", ...attributes });
      key(legend, attributes.stroke ?? fill, label);
    }

    for (let level = 0; level <= top; level += step) {
      add(picture, "line", { x1: left, x2: width, y1: y(level), y2: y(level), stroke: "#e4e8ec" });
      add(picture, "text", { x: left - 6, y: y(level) + 4, "text-anchor": "end" }, number(level));
    }
    const every = Math.ceil(periods.length / Math.max(Math.floor((width - left) / 100), 2));
    for (const t of periods.filter((t) => (t - first) % every === 0 && x(t) < width - 70)) {
      add(picture, "line", { x1: x(t), x2: x(t), y1: y(0), y2: y(0) + 14, stroke: "#8c8c8c" });
      add(picture, "text", { x: x(t) + 3, y: height - 6 }, data.labels[t]);
    }
    const of = (name) => (t) => value(name, t);
    parts.forEach((name, k) => band((t) => stacked(t, k), (t) => stacked(t, k + 1), data.colours[name], PARTS[name]));
    band(of("lower"), of("upper"), "#009e7338", "Past forecasts, 95%");
    band(of("q0.025"), of("q0.975"), "#cce3f0", "Outlook, 95%");
    band(of("q0.25"), of("q0.75"), "#59a3cd", "50%");
    band(of("q0.5"), of("q0.5"), "none", "Median", { stroke: "#003f63", "stroke-width": 2 });
    const alarms = data.alarms.filter(([where]) => where === place).map(([, t]) => t);
    for (const t of periods.filter((t) => value("observed", t) >= 0)) {
      const isAlarm = alarms.includes(t);
      const r = isAlarm ? 4.5 : Math.min(Math.max(width / periods.length / 3, 1), 2.5);
      const dot = add(picture, "circle", { cx: x(t + 0.5), cy: y(value("observed", t)), r, fill: isAlarm ? "#d55e00" : "#222" });
      add(dot, "title", {}, `${data.labels[t]}: ${number(value("observed", t))}`);
    }
    key(legend, "#222", "Observed");
    if (alarms.length) key(legend, "#d55e00", "Alarm");
    describe(alarms);
  }

  function describe(alarms) {
    const [last, end] = [data.periods - 1, data.labels.length - 1];
    const said = [`Cases in ${data.labels[last]}: ${number(value("observed", last))}.`];
    const [low, median, high] = ["q0.025", "q0.5", "q0.975"].map((name) => number(value(name, end)));
    if (data.models.outlook) said.push(`Expected in ${data.labels[end]}: ${median} (95% interval ${low} to ${high}).`);
    if (data.rise?.[place] != null) said.push(`Chance of a rise by then: ${Math.round(100 * data.rise[place])}%.`);
    if (alarms.length) said.push(`Alarms: ${alarms.slice(-5).map((t) => data.labels[t]).join(", ")}.`);
    said.push(data.answers[place]);
    part("h3").textContent = data.names[place];
    part("output").textContent = said.join(" ");
    root.querySelectorAll(".map path").forEach((path) => path.classList.toggle("chosen", Number(path.dataset.place) === place));
  }

  function choose(chosen) {
    place = chosen;
    draw();
  }

  if (data.map) {
    const picture = add(part(".map"), "svg", { viewBox: data.map.box, role: "img", "aria-label": "Map of the regions" });
    data.map.outlines.forEach((d, k) => {
      const chance = data.rise?.[data.map.first + k];
      const fill = chance == null ? "#e6e6e6" : data.riseColours[Math.min(Math.floor(5 * chance), 4)];
      const path = add(picture, "path", { d, fill, "data-place": data.map.first + k });
      add(path, "title", {}, data.names[data.map.first + k]);
      path.addEventListener("click", () => ((search.value = ""), choose(data.map.first + k)));
    });
    if (data.rise) {
      const legend = add(part(".map"), "ul", { class: "key" });
      add(legend, "li", {}, "Chance of a rise:");
      data.riseColours.forEach((colour, k) => key(legend, colour, `${20 * k}–${20 * k + 20}%`));
    }
  } else part(".map").remove();

  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const [names, keys] = [data.names.map(plain), data.keys.map(plain)];
  for (const name of data.names) add(part("datalist"), "option", { value: name });
  search.addEventListener("input", () => {
    const typed = plain(search.value);
    const found = [names.indexOf(typed), keys.indexOf(typed), names.findLastIndex((name) => name.startsWith(typed)), names.findLastIndex((name) => name.includes(typed))].find((k) => k >= 0);
    if (found === undefined) part("output").textContent = "No region has that name.";
    else choose(found);
  });
  span.addEventListener("change", draw);
  addEventListener("resize", draw);
  const roles = { fitted: "Fitted parts", past: "Forecasts one period ahead", outlook: "Outlook", growth: "R", sources: "Sources", scenarios: "Scenarios" };
  const models = [...new Set(Object.values(data.models))];
  const rolesOf = (model) => Object.keys(data.models).filter((role) => data.models[role] === model);
  const sources = models.map((model) => `${rolesOf(model).map((role) => roles[role]).join(", ")}: ${model}.`);
  part("figcaption").textContent = [`Cases per ${data.unit}.`, ...sources].join(" ");
  draw();
})();
