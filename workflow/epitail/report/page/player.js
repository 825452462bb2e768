"use strict";

// Each kind of panel draws what stays, and returns a function that shows one frame. Text is only ever set as text.

function html(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function svg(parent, tag, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

const written = (value) => (value === null ? "missing" : value.toLocaleString("en"));

function outlines(picture, content, fill, stroke) {
  picture.setAttribute("viewBox", content.box);
  const width = content.outlines.length > 1000 ? 0.15 : 0.5;
  return content.outlines.map((d) => svg(picture, "path", { d, fill, stroke, "stroke-width": width }));
}

const PANELS = {
  regions(picture, content, panel) {
    const paths = outlines(picture, content, "none", "#8c8c8c");
    const tips = paths.map((path) => svg(path, "title"));
    return (frame) =>
      panel.frames[frame].forEach((value, k) => {
        const level = value === null ? -1 : content.breaks.filter((least) => value >= least).length;
        paths[k].setAttribute("fill", content.key.at(level).colour);
        tips[k].textContent = `${content.names[k]}: ${written(value)}`;
      });
  },

  dots(picture, content, panel) {
    outlines(picture, content, "#f7f7f7", "#c8c8c8");
    const layer = (stroke, width) => svg(picture, "path", { stroke, "stroke-width": width, "stroke-linecap": "round" });
    const earlier = layer(content.key.at(-1).colour, content.dot / 2);
    const layers = content.key.slice(0, -1).map(({ colour }) => layer(colour, content.dot));
    return (frame) => {
      earlier.setAttribute("d", panel.frames.slice(0, frame).flat().join(""));
      panel.frames[frame].forEach((d, k) => layers[k].setAttribute("d", d));
    };
  },

  bars(picture, content, panel) {
    const [left, right, top, bottom] = [44, 290, 10, 170];
    const y = (density) => bottom - ((bottom - top) * density) / content.top;
    const width = (right - left) / panel.frames[0].length;
    picture.setAttribute("viewBox", "0 0 300 210");
    const bars = panel.frames[0].map((_, k) =>
      svg(picture, "rect", { x: left + k * width + 0.5, width: width - 1, fill: "#66aad1" }),
    );
    svg(picture, "line", { x1: left, x2: right, y1: y(1), y2: y(1), stroke: "#555", "stroke-dasharray": "4 3" });
    svg(picture, "path", { d: `M${left} ${top}V${bottom}H${right}`, fill: "none", stroke: "#222" });
    for (let tick = 0; tick <= content.top; tick += Math.ceil(content.top / 5))
      svg(picture, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, tick);
    for (const tick of [0, 0.5, 1])
      svg(picture, "text", { x: left + tick * (right - left), y: bottom + 16, "text-anchor": "middle" }, tick);
    svg(picture, "text", { x: (left + right) / 2, y: bottom + 33, "text-anchor": "middle" }, "PIT");
    svg(picture, "text", { transform: `translate(16 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, "Density");
    return (frame) =>
      panel.frames[frame].forEach((density, k) => {
        bars[k].setAttribute("y", y(density));
        bars[k].setAttribute("height", bottom - y(density));
      });
  },
};

function timeline(parent, totals) {
  const most = totals.reduce((a, b) => Math.max(a, b), 1);
  const picture = svg(parent, "svg", { viewBox: `0 0 ${totals.length} 1`, preserveAspectRatio: "none" });
  svg(picture, "path", { d: totals.map((total, k) => `M${k} 1v${-total / most}h1V1z`).join(""), fill: "#a9b4bd" });
  const style = { y1: 0, y2: 1, stroke: "#d55e00", "stroke-width": 2, "vector-effect": "non-scaling-stroke" };
  const mark = svg(picture, "line", style);
  return (frame) => mark.setAttribute("transform", `translate(${frame + 0.5})`);
}

function start(player) {
  const part = (selector) => player.querySelector(selector);
  const content = JSON.parse(part("script").textContent);
  const [slider, button, count] = [part("input"), part("button"), content.panels.length];
  const across = count === 4 ? 2 : Math.min(count, 3);
  part(".panels").style.setProperty("--across", across);
  part(".panels").style.setProperty("--down", Math.ceil(count / across));
  const views = content.panels.map((panel) => {
    const box = html(part(".panels"), "div");
    html(box, "h3", panel.title);
    return PANELS[content.kind](svg(box, "svg", { role: "img", "aria-label": panel.title }), content, panel);
  });
  views.push(timeline(part(".timeline"), content.totals));
  for (const { colour, label } of content.key) {
    const entry = html(part(".key"), "li");
    html(entry, "i").style.background = colour;
    entry.append(label);
  }

  function show(frame) {
    slider.value = frame;
    slider.setAttribute("aria-valuetext", content.labels[frame]);
    part("output").textContent = `${content.labels[frame]}\nCases: ${written(content.totals[frame])}`;
    views.forEach((view) => view(frame));
  }

  let timer = null;
  const pause = Math.min(600, Math.max(100, 30000 / content.labels.length));
  button.onclick = () => {
    timer = timer ? clearInterval(timer) : setInterval(() => show((slider.valueAsNumber + 1) % content.labels.length), pause);
    button.textContent = timer ? "Pause" : "Play";
  };
  slider.max = content.labels.length - 1;
  slider.oninput = () => show(slider.valueAsNumber);
  show(content.totals.reduce((peak, total, k) => (total > content.totals[peak] ? k : peak), 0));
}

document.querySelectorAll(".player").forEach(start);
