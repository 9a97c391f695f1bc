// Draws the charts that are on show, for the width that they have: a laptop's, a phone's or paper's.
"use strict";
(() => {
  // Widths in pixels, inside the margins of A4 and of Letter; and the share of its height that a chart keeps.
  const PAPER = { whole: 680, half: 325, height: 0.82 };
  const NARROW = 420;
  const TICK_WIDTH = 45;
  const config = {
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtons: [["toImage"]],
    toImageButtonOptions: { scale: 2 },
  };
  const all = (selector) => [...document.querySelectorAll(selector)];
  const onShow = () => all(".chart").filter((chart) => !chart.closest("[hidden]"));
  const picker = document.getElementById("picker");
  let printing = false;
  let turn = 0;

  // Small multiples take as many columns as fit.
  function arrangePanels(layout, width) {
    const { panels, panel_width, panel_height } = layout.meta;
    const rows = Math.ceil(panels / Math.max(2, Math.floor(width / panel_width)));
    const columns = Math.max(Math.ceil(panels / rows), width < NARROW ? 2 : 3);
    layout.height += (rows - layout.grid.rows) * panel_height;
    Object.assign(layout.grid, { rows, columns });
  }

  // Where round amounts would crowd a log axis, only the powers of ten stay.
  function thinTicks(layout, width) {
    const { type, tickvals, ticktext } = layout.xaxis;
    if (type !== "log" || layout.grid || tickvals.length * TICK_WIDTH < width - 110) return;
    const major = tickvals.map((tick) => Math.abs(Math.log10(tick) - Math.round(Math.log10(tick))) < 1e-9);
    if (major.filter(Boolean).length < 2) return;
    layout.xaxis.tickvals = tickvals.filter((_, place) => major[place]);
    layout.xaxis.ticktext = ticktext.filter((_, place) => major[place]);
    layout.annotations &&= layout.annotations.filter((label) => label.name !== "minor");
  }

  function draw(chart) {
    const plot = chart.querySelector(".plot");
    const width = printing ? PAPER[chart.classList.contains("half") ? "half" : "whole"] : chart.clientWidth;
    if (plot.dataset.width === String(width)) return;
    plot.dataset.width = width;
    const { data, layout } = JSON.parse(chart.querySelector("script").textContent);
    const { x, y, z } = data[0];
    if (z) for (const trace of data) Object.assign(trace, structuredClone({ x, y, z }));
    if (layout.grid) arrangePanels(layout, width);
    else if (printing) layout.height = Math.round(layout.height * PAPER.height);
    thinTicks(layout, width);
    if (width < NARROW) layout.font.size = 10.5;
    plot.style.height = `${layout.height}px`;
    const image = { ...config.toImageButtonOptions, filename: chart.dataset.name };
    const options = { ...config, toImageButtonOptions: image, ...(width < NARROW && { displayModeBar: false }) };
    Plotly.newPlot(plot, data, { ...layout, width }, options);
  }

  // One at a time, so that the page answers meanwhile. A later call takes over.
  async function drawOnShow() {
    const mine = ++turn;
    document.body.setAttribute("aria-busy", "true");
    for (const chart of onShow()) {
      draw(chart);
      await new Promise((resume) => setTimeout(resume));
      if (mine !== turn) return;
    }
    document.body.setAttribute("aria-busy", "false");
  }

  // A closed segment's content waits outside the document, which Plotly searches for every chart it draws.
  const shelved = new Map();
  function show(chapter, open) {
    chapter.hidden = !open;
    if (open && shelved.has(chapter)) {
      chapter.append(...shelved.get(chapter));
      shelved.delete(chapter);
    } else if (!open && !shelved.has(chapter)) {
      shelved.set(chapter, [...chapter.childNodes]);
      chapter.replaceChildren();
    }
  }

  // With many segments, the address says which one is open, so that Back and bookmarks work.
  function follow(event) {
    const id = location.hash.slice(1);
    const withinEverything = picker?.value === "everything" && /^segment-\d+-/.test(id);
    const stays = event && (withinEverything || id.startsWith("closing"));
    if (picker && !stays) {
      const open = document.getElementById(id.match(/^segment-\d+/)?.[0]);
      picker.value = open?.id ?? (id === "everything" ? id : "top");
      document.getElementById("overview").hidden = Boolean(open);
      for (const chapter of all(".chapter")) show(chapter, id === "everything" || chapter === open);
      const target = document.getElementById(id);
      if (target && target !== open) target.scrollIntoView();
      else scrollTo(0, 0);
    }
    drawOnShow();
  }

  picker?.addEventListener("change", (event) => {
    location.hash = event.target.value;
  });
  addEventListener("hashchange", follow);
  addEventListener("resize", () => printing || setTimeout(drawOnShow, 100));

  let folded = [];
  addEventListener("beforeprint", () => {
    printing = true;
    folded = all("details:not([open])");
    for (const details of folded) details.open = true;
    onShow().forEach(draw);
  });
  addEventListener("afterprint", () => {
    printing = false;
    for (const details of folded) details.open = false;
    drawOnShow();
  });
  follow();
})();
