// Scatter plots of the same frames side by side, on plain canvases so that they need no WebGL.
(() => {
  const root = document.querySelector(".maps"), data = JSON.parse(root.firstChild.textContent), SIZE = 760, EDGE = 14;
  const add = (parent, tag, text) =>
    Object.assign(parent.appendChild(document.createElement(tag)), text === undefined ? {} : { textContent: text });
  const bytes = text => Uint8Array.from(atob(text), letter => letter.charCodeAt(0));

  // Viridis, and for angles a scale that meets itself. Both suit colour-blind readers.
  const LINEAR = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
  const CYCLIC = [[40, 20, 60], [0, 114, 178], [205, 205, 190], [213, 94, 0], [40, 20, 60]];
  const shade = (stops, level) => {
    const place = level / 255 * (stops.length - 1), low = Math.min(Math.floor(place), stops.length - 2);
    return `rgb(${stops[low].map((value, i) => Math.round(value + (place - low) * (stops[low + 1][i] - value)))})`;
  };

  const controls = add(root, "p"), menu = add(add(controls, "label", "Colour by "), "select");
  const legend = Object.assign(add(controls, "span"), { className: "legend" });
  const lowest = add(legend, "span"), scale = add(legend, "span"), highest = add(legend, "span");
  scale.className = "scale";
  data.colourings.forEach(colouring => add(menu, "option", colouring.name));
  menu.selectedIndex = data.first;
  const row = add(root, "div"), readout = add(root, "p", "Point at a frame. The wheel zooms, and a double click resets.");
  row.className = "panels";
  let levels;

  const panels = data.panels.map(panel => {
    const figure = add(row, "figure");
    add(figure, "figcaption", panel.title);
    const canvas = Object.assign(add(figure, "canvas"), { width: SIZE, height: SIZE }), marker = add(figure, "span");
    marker.className = "marker";
    const view = { zoom: 1, x: 0, y: 0 };
    const at = i => [(EDGE + panel.x[i] * (SIZE - 2 * EDGE)) * view.zoom + view.x,
      (SIZE - EDGE - panel.y[i] * (SIZE - 2 * EDGE)) * view.zoom + view.y];
    const pointer = event => [event.offsetX, event.offsetY].map(offset => offset * SIZE / canvas.clientWidth);

    function draw(context = canvas.getContext("2d")) {
      const stops = data.colourings[menu.selectedIndex].isAngle ? CYCLIC : LINEAR;
      const colours = Array.from({ length: 256 }, (_, level) => shade(stops, level));
      context.clearRect(0, 0, SIZE, SIZE);
      panel.x.forEach((_, i) => {
        const [x, y] = at(i);
        context.fillStyle = colours[levels[i * panel.every]];
        context.fillRect(x - 2, y - 2, 4, 4);
      });
    }

    addSaveButton(Object.assign(add(figure, "div"), { className: "save" }), panel.title, "png", () => {
      const SCALE = 3, large = Object.assign(document.createElement("canvas"), { width: SCALE * SIZE, height: SCALE * SIZE });
      const context = large.getContext("2d");
      context.scale(SCALE, SCALE);
      draw(context);
      return large.toDataURL();
    });

    function mark(frame) {
      const [x, y] = frame % panel.every ? [-1, -1] : at(frame / panel.every);
      marker.style.cssText = Math.min(x, y) < 0 || Math.max(x, y) > SIZE ? "" :
        `display: block; left: ${x * canvas.clientWidth / SIZE}px; top: ${canvas.offsetTop + y * canvas.clientWidth / SIZE}px`;
    }

    canvas.onmousemove = event => {
      const [x, y] = pointer(event), distance = i => Math.hypot(at(i)[0] - x, at(i)[1] - y);
      let nearest = 0;
      for (let i = 1, least = distance(0); i < panel.x.length; i++) if (distance(i) < least) [nearest, least] = [i, distance(i)];
      const frame = nearest * panel.every, { name, min, max } = data.colourings[menu.selectedIndex];
      readout.textContent = `Run ${data.runs[frame]}, frame ${data.frames[frame]}, time ${data.times[frame]} ${data.unit}; `
        + `${name} ≈ ${(min + levels[frame] / 255 * (max - min)).toPrecision(2)}`;
      panels.forEach(other => other.mark(frame));
    };
    canvas.onwheel = event => {
      event.preventDefault();
      const [x, y] = pointer(event), factor = Math.max(1 / view.zoom, event.deltaY < 0 ? 1.3 : 1 / 1.3);
      Object.assign(view, { zoom: view.zoom * factor, x: x - (x - view.x) * factor, y: y - (y - view.y) * factor });
      draw();
    };
    canvas.ondblclick = () => { Object.assign(view, { zoom: 1, x: 0, y: 0 }); draw(); };
    return { draw, mark };
  });

  (menu.onchange = () => {
    const colouring = data.colourings[menu.selectedIndex];
    levels = bytes(colouring.levels);
    [lowest.textContent, highest.textContent] = [colouring.min, colouring.max].map(value => Number(value.toPrecision(3)));
    scale.style.background = `linear-gradient(to right, ${(colouring.isAngle ? CYCLIC : LINEAR).map(stop => `rgb(${stop})`)})`;
    panels.forEach(panel => panel.draw());
  })();
})();
