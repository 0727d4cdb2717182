// A file's page: choosing a function, tracing a path, and moving around the graph.
"use strict";

(() => {
  const source = document.getElementById("source");
  const chooser = document.getElementById("chooser");
  const panels = [...document.querySelectorAll(".function")];
  const gaps = panels.filter((panel) => "gap" in panel.dataset);
  const ZOOM_STEP = 1.25;
  const SMALLEST_READABLE = 0.8;
  const LONGEST_CLICK = 4;
  let current = null;
  let picked = null;
  let dragged = 0;

  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const line = (number) => document.getElementById(`L${number}`);

  function linesOf(panel) {
    const [first, last] = [Number(panel.dataset.first), Number(panel.dataset.last)];
    return Array.from({ length: last - first + 1 }, (_, offset) => line(first + offset));
  }

  function clear(name) {
    for (const element of all(`.${name}`)) element.classList.remove(name);
  }

  // Scrolls only `pane`, and only if `element` is not well inside it.
  function reveal(pane, element) {
    const [outer, inner] = [pane.getBoundingClientRect(), element.getBoundingClientRect()];
    const margin = outer.height / 6;
    if (inner.top < outer.top + margin || inner.bottom > outer.bottom - margin) {
      pane.scrollTop += (inner.top + inner.bottom - outer.top - outer.bottom) / 2;
    }
    if (pane !== source && (inner.left < outer.left + 60 || inner.right > outer.right - 60)) {
      pane.scrollLeft += (inner.left + inner.right - outer.left - outer.right) / 2;
    }
  }

  // The graph

  function zoom(canvas, way) {
    const svg = canvas.firstElementChild;
    const { width, height } = svg.viewBox.baseVal;
    const before = svg.width.baseVal.value / width;
    const wide = Math.min(1, (canvas.clientWidth - 2) / width);
    const whole = Math.min(wide, (canvas.clientHeight - 2) / height);
    const scale = {
      start: Math.max(wide, SMALLEST_READABLE),
      fit: whole,
      in: Math.min(before * ZOOM_STEP, 3),
      out: Math.max(before / ZOOM_STEP, Math.min(whole, 0.3)),
    }[way];
    const x = (canvas.scrollLeft + canvas.clientWidth / 2) / canvas.scrollWidth;
    const y = (canvas.scrollTop + canvas.clientHeight / 2) / canvas.scrollHeight;
    svg.setAttribute("width", width * scale);
    svg.setAttribute("height", height * scale);
    canvas.scrollLeft = x * canvas.scrollWidth - canvas.clientWidth / 2;
    canvas.scrollTop = y * canvas.scrollHeight - canvas.clientHeight / 2;
    if (way === "start") {
      const start = svg.querySelector(".start");
      reveal(canvas, start);
      if (start.nextElementSibling.matches(".taken")) {
        reveal(canvas, svg.querySelector(".label.missing") ?? svg.querySelector(".missing") ?? start);
      }
    }
  }

  function widen(wide) {
    if (wide === document.body.classList.contains("wide")) return;
    document.body.classList.toggle("wide", wide);
    for (const button of all(".widen")) button.setAttribute("aria-pressed", wide);
    const canvas = current.querySelector(".canvas");
    if (canvas) zoom(canvas, "start");
    reveal(source, source.querySelector(".line.lit") ?? source.querySelector(".line.current"));
  }

  function drag(event) {
    const canvas = event.target.closest(".canvas");
    if (canvas && event.pointerType === "mouse" && event.buttons === 1) {
      dragged += Math.hypot(event.movementX, event.movementY);
      canvas.scrollBy(-event.movementX, -event.movementY);
    }
  }

  // Paths

  function unpick() {
    picked?.setAttribute("aria-pressed", "false");
    picked = null;
    clear("lit");
    clear("tracing");
    for (const answer of all(".answer")) answer.remove();
  }

  function traceSource({ lines, spots, goal }) {
    for (const number of lines) line(number).classList.add("lit");
    for (const row of linesOf(current)) {
      for (const piece of all("[data-spots]", row)) {
        piece.classList.toggle("lit", piece.dataset.spots.split(" ").some((spot) => spot in spots));
      }
      for (const remark of all("[data-after]", row)) {
        const words = spots[remark.dataset.after];
        if (!words?.length) continue;
        const answer = document.createElement("b");
        answer.className = "answer";
        answer.textContent = words.join(", ");
        remark.prepend(answer);
      }
    }
    reveal(source, line(goal));
  }

  function traceGraph(canvas, { edges, links, goal }) {
    const [onPath, followed] = [new Set(edges.map(String)), new Set(links.map(String))];
    for (const row of all("[data-edges]", canvas)) {
      if (row.dataset.edges.split(" ").some((edge) => onPath.has(edge))) {
        row.classList.add("lit");
        row.parentElement.classList.add("lit");
      }
    }
    const boxes = all(".box", canvas);
    for (const part of all("[data-link]", canvas)) {
      if (!followed.has(part.dataset.link)) continue;
      part.classList.add("lit");
      boxes[part.dataset.head]?.classList.add("lit");
    }
    boxes[0].classList.add("lit");
    canvas.classList.add("tracing");
    const row = canvas.querySelector(`.row.lit[data-line="${goal}"]`);
    reveal(canvas, row ?? canvas.querySelector(".box.missing.lit") ?? boxes[0]);
  }

  function pick(button) {
    unpick();
    picked = button;
    button.setAttribute("aria-pressed", "true");
    const trace = JSON.parse(button.dataset.trace);
    traceSource(trace);
    const canvas = current.querySelector(".canvas");
    if (canvas) traceGraph(canvas, trace);
  }

  function pickNeighbour(button, offset) {
    const buttons = all(".path", current);
    const next = buttons[buttons.indexOf(button) + offset] ?? button;
    pick(next);
    next.focus();
  }

  // Functions and lines

  function choose(panel) {
    if (panel === current) return;
    unpick();
    clear("current");
    current = panel;
    chooser.value = panel.id;
    const banner = source.querySelector(`[href="#${panel.id}"]`);
    for (const element of [panel, banner, ...linesOf(panel)]) element.classList.add("current");
    const canvas = panel.querySelector(".canvas");
    if (canvas) zoom(canvas, "start");
    else widen(false);
  }

  function open(panel) {
    choose(panel);
    const top = source.querySelector(".banner.current").getBoundingClientRect().top;
    source.scrollTop += top - source.getBoundingClientRect().top - 12;
  }

  function go(panel, move = open) {
    move(panel);
    history.replaceState(null, "", `#${panel.id}`);
  }

  function step(offset) {
    const stops = gaps.length ? gaps : panels;
    const ahead = (panel) => (panels.indexOf(panel) - panels.indexOf(current)) * offset > 0;
    const ordered = offset > 0 ? stops : [...stops].reverse();
    go(ordered.find(ahead) ?? ordered[0]);
  }

  function showLine(row) {
    widen(false);
    clear("pointed");
    row.classList.add("pointed");
    reveal(source, row);
  }

  function followAddress() {
    const target = document.getElementById(location.hash.slice(1));
    if (panels.includes(target)) return open(target);
    if (!target?.classList.contains("line")) return current || open(gaps[0] ?? panels[0]);
    const innermost = panels.findLast((panel) => linesOf(panel).includes(target));
    choose(innermost ?? current ?? panels[0]);
    showLine(target);
  }

  function onClick(event) {
    const hit = (selector) => event.target.closest(selector);
    if (hit(".path")) {
      if (hit(".path") === picked) unpick();
      else pick(hit(".path"));
    } else if (hit("[data-zoom]")) {
      zoom(current.querySelector(".canvas"), hit("[data-zoom]").dataset.zoom);
    } else if (hit(".widen")) {
      widen(!document.body.classList.contains("wide"));
    } else if (hit("[data-line]") && dragged <= LONGEST_CLICK) {
      showLine(line(hit("[data-line]").dataset.line));
    } else if (hit('a[href^="#L"]')) {
      event.preventDefault();
      showLine(document.querySelector(hit("a").hash));
    } else if (hit(".banner")) {
      event.preventDefault();
      go(document.querySelector(hit("a").hash), choose);
    }
  }

  function onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target === chooser) return;
    const path = event.target.closest(".path");
    const canvas = current.querySelector(".canvas");
    const action = {
      Escape: unpick,
      n: () => step(1),
      p: () => step(-1),
      ArrowDown: path && (() => pickNeighbour(path, 1)),
      ArrowUp: path && (() => pickNeighbour(path, -1)),
      "+": canvas && (() => zoom(canvas, "in")),
      "-": canvas && (() => zoom(canvas, "out")),
      0: canvas && (() => zoom(canvas, "fit")),
    }[event.key];
    if (action) {
      event.preventDefault();
      action();
    }
  }

  if (!panels.length) return;
  chooser.addEventListener("change", () => go(document.getElementById(chooser.value)));
  document.getElementById("previous").addEventListener("click", () => step(-1));
  document.getElementById("next").addEventListener("click", () => step(1));
  addEventListener("click", onClick);
  addEventListener("keydown", onKey);
  addEventListener("pointerdown", () => (dragged = 0));
  addEventListener("pointermove", drag);
  addEventListener("hashchange", followAddress);
  followAddress();
})();
