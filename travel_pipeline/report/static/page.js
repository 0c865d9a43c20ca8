// The blocks, drawn from the reader's selection.

const PAPER_WIDTH = 690;
const MOST_CHART_ROWS = 20;
const onShow = new Map();
const plots = new Map();
const evidence = (section) => {
  const name = LINKS.find((link) => link.dataset.to === section)?.textContent;
  const link = name && element("a", { className: "link evidence" }, `${name} ›`);
  if (link) link.dataset.to = section;
  return link;
};

// Blocks of a section that pick on the same column move together.
function picker(block, column, rows) {
  const key = `${block.section}.${column}`;
  const choices = distinct(rows, column);
  const choice = choices.find((one) => String(one) === address.get(key)) ?? choices.find((one) => one === block.opens_on[column]) ?? choices[0];
  onShow.set(key, choice);
  const name = column[0].toUpperCase() + column.slice(1).replaceAll("_", " ");
  const options = choices.map((one) => element("option", { selected: one === choice }, one));
  const select = element("select", { name: column, disabled: choices.length < 2 }, options);
  select.onchange = () => {
    choose({ [key]: choices[select.selectedIndex] });
    block.node.querySelector(`select[name="${column}"]`)?.focus();
  };
  return [element("label", {}, `${name} `, select), rows.filter((row) => row[column] === choice)];
}

// Charts are drawn when they come near the screen, so that the page opens at once.
const nearScreen = new IntersectionObserver(
  (entries) => entries.forEach((entry) => entry.isIntersecting && paint(entry.target)),
  { rootMargin: "800px" },
);

function paint(node, width = node.clientWidth) {
  const plot = plots.get(node);
  if (!plot || !width || plot.width === width) return;
  plot.width = width;
  plot.instance ??= echarts.init(node, null, { renderer: "svg", width });
  plot.instance.resize({ width });
  const options = chartOptions(plot.chart, plot.rows, width);
  plot.instance.setOption({ ...options, legend: { show: false, selected: plot.selected } }, true);
}

function drawChart(chart, allRows) {
  const rows = inRows(chart) ? allRows.slice(0, MOST_CHART_ROWS) : allRows;
  const selected = {};
  const panels = chart.facet ? distinct(rows, chart.facet) : [null];
  const nodes = panels.map((panel) => {
    const own = chart.facet ? rows.filter((row) => row[chart.facet] === panel) : rows;
    const node = element("div", { className: "plot", style: `height: ${chartHeight(chart, own)}px` });
    Object.assign(node, { role: "img", ariaLabel: `${chart.title}. ${chart.reading}` });
    plots.set(node, { chart, rows: own, selected });
    nearScreen.observe(node);
    return node;
  });
  const toggle = (name, shown) => {
    selected[name] = shown;
    nodes.forEach((node) => plots.get(node).instance?.setOption({ legend: { selected } }));
  };
  const keys = legend(chartOptions(chart, rows, PAPER_WIDTH), toggle);
  const part = rows.length < allRows.length && ` · the first ${rows.length} of ${allRows.length}`;
  const unit = element("p", { className: "unit" }, chart.unit, part);
  const below = element("div", { className: "legend" }, keys);
  if (!chart.facet) return [unit, ...nodes, below];
  const framed = nodes.map((node, place) => element("div", {}, element("h4", {}, panels[place]), node));
  return [unit, element("div", { className: "facets" }, framed), below];
}

const DRAW = { Chart: drawChart, Table: drawTable, Matrix: drawMatrix, Answer: drawAnswer, Panel: (...given) => drawPanel(...given) };

function hasFigures(block, rows) {
  if (block.kind !== "Chart") return rows.length > 0;
  const drawn = block.series.filter((series) => series.mark !== "volume");
  return rows.some((row) => drawn.some((series) => row[series.column] != null));
}

function drawBlock(block) {
  for (const node of block.node.querySelectorAll(".plot")) {
    plots.get(node).instance?.dispose();
    plots.delete(node);
    nearScreen.unobserve(node);
  }
  const view = CONTENT.views[block.view];
  let rows = scopedRows(view);
  const pickers = [];
  for (const column of rows.length ? block.pick : []) {
    const [label, kept] = picker(block, column, rows);
    pickers.push(label);
    rows = kept;
  }
  for (const column of block.follows) {
    const choice = selection[column] ?? onShow.get(`${block.section}.${column}`);
    rows = following(block, column, choice, rows);
    if (choice != null) pickers.push(element("span", {}, choice));
  }
  rows = rows.slice(0, block.first ?? undefined);
  // A block that cannot follow a choice says so.
  const unscoped = view.rows > 0 && !view.columns.scope && !view.columns.partner && scope !== SCOPES[0];
  const ignored = Object.keys(USUAL).filter((name) => selection[name] !== USUAL[name] && !block.follows.includes(name));
  const badges = [unscoped && "Whole portfolio", ignored.length && `Whatever the ${ignored.join(" or ")}`].filter(Boolean);
  pickers.push(...badges.map((text) => element("span", { className: "badge" }, text)), evidence(block.evidence));
  const title = element("h3", {}, block.title);
  const controls = element("div", { className: "pickers" }, pickers);
  const filled = hasFigures(block, rows);
  const body = () =>
    filled
      ? [block.reading && element("p", { className: "reading" }, block.reading), ...DRAW[block.kind](block, rows)]
      : [element("p", { className: "empty" }, block.empty)];
  block.node.hidden = block.compares && [...SEGMENTS.keys()].filter(inScope).length < 2;
  if (block.folded) {
    const open = block.node.firstChild?.open ?? false;
    const details = element("details", { open }, element("summary", {}, title), controls);
    const unfold = () => details.open && details.children.length === 2 && details.append(...body().filter(Boolean));
    details.ontoggle = unfold;
    unfold();
    block.node.replaceChildren(details);
  } else block.node.replaceChildren(element("header", {}, title, controls), ...body().filter(Boolean));
}

// A value keeps its colour whatever the scope.
function fixColours(block) {
  for (const series of block.series ?? []) {
    const cells = CONTENT.views[block.view].columns[series.split];
    if (cells) series.parts = cells.values ?? [...new Set(cells)];
  }
}

const BLOCKS = Object.entries(CONTENT.sections).flatMap(([section, blocks]) =>
  blocks.map((block) => {
    const node = element("article", { className: `block ${block.kind.toLowerCase()}-block` });
    node.classList.toggle("wide", block.wide || block.columns?.length > 3 || Boolean(block.figures));
    document.querySelector(`#${section} .blocks`).append(node);
    fixColours(block);
    return { ...block, section, node, unit: block.y?.[0], format: block.y?.[1] };
  }),
);

// Only the section on show is drawn, so that a large book opens at once.
function render() {
  const before = selection.section;
  readAddress();
  showScope(scope);
  for (const name in CONTROLS) CONTROLS[name](selection[name]);
  document.getElementById("scope-name").textContent = scopeName(scope) + (scope.level === "segment" ? " segment" : "");
  const isShown = (section) => [section, "whole"].includes(selection.section);
  for (const link of LINKS) link.ariaCurrent = link.dataset.to === selection.section ? "page" : null;
  for (const section of document.querySelectorAll("main > section")) section.hidden = !isShown(section.id);
  const top = selection.section === before ? scrollY : 0;
  BLOCKS.filter((block) => isShown(block.section)).forEach(drawBlock);
  relink();
  scrollTo(0, top);
}

const repaint = () => plots.forEach((plot, node) => plot.instance && paint(node));
addEventListener("resize", repaint);
addEventListener("afterprint", () => {
  document.body.classList.remove("paper");
  repaint();
});
// The browser lays out for paper only after this event, so charts take the paper's widths here.
addEventListener("beforeprint", () => {
  document.body.classList.add("paper");
  plots.forEach((_, node) => paint(node));
});

addEventListener("popstate", render);
// An address with a section scrolls there after the script has run.
for (const event of ["load", "hashchange"]) addEventListener(event, () => requestAnimationFrame(() => location.hash.includes("?") || scrollTo(0, 0)));
document.getElementById("print").onclick = () => print();
render();
