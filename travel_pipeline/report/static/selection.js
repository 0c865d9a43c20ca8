// The view is its address, as in #rates?partner=Sun&cover=baggage, so that links and Back work.

const SEGMENTS = new Map(CONTENT.partners);
const SCOPES = CONTENT.partner
  ? [{ level: "partner", name: CONTENT.partner }]
  : [
      { level: "global", name: "all" },
      ...[...new Set(SEGMENTS.values())].filter(Boolean).sort().map((name) => ({ level: "segment", name })),
      ...[...SEGMENTS.keys()].map((name) => ({ level: "partner", name })),
    ];
const USUAL = { cover: CONTENT.choices.cover[0], period: CONTENT.choices.period.find((one) => one === CONTENT.year) ?? CONTENT.choices.period[0] };
const LINKS = [...document.querySelectorAll("nav a")];
const selection = {};
let address, scope;

function readAddress() {
  const [, section, query] = location.hash.match(/^#?([^?]*)\??(.*)/);
  address = new URLSearchParams(query);
  selection.section = (LINKS.find((link) => link.dataset.to === section) ?? LINKS[0]).dataset.to;
  scope = SCOPES.find(({ level, name }) => address.get(level) === name) ?? SCOPES[0];
  for (const name in USUAL) selection[name] = CONTENT.choices[name].find((one) => one === address.get(name)) ?? USUAL[name];
  const shown = { [scope.level]: scope.name, ...selection };
  const lacking = ["partner", "segment", "cover", "period"].filter((name) => address.has(name) && address.get(name) !== shown[name]);
  const textContent = lacking.map((name) => `This report has no ${name} “${address.get(name)}”, so that choice is left out.`).join(" ");
  Object.assign(document.getElementById("unknown"), { textContent, hidden: !textContent });
}

const linkTo = (section) => `#${section}${String(address) && "?"}${address}`;
const relink = () => document.querySelectorAll("[data-to]").forEach((link) => (link.href = linkTo(link.dataset.to)));

// A choice is a step for Back. What is typed is not, and leaves the page as it stands.
function choose(changes, { section = selection.section, typed = false } = {}) {
  for (const [name, value] of Object.entries(changes)) value == null ? address.delete(name) : address.set(name, value);
  history[typed ? "replaceState" : "pushState"](null, "", linkTo(section));
  typed ? relink() : render();
}

const scopeName = ({ level, name }) => (level === "global" ? "Whole portfolio" : name);
const chooseScope = ({ level, name }) => choose({ partner: null, segment: null, [level]: level === "global" ? null : name });
const canShow = (partner) => scope.level !== "partner" && SEGMENTS.has(partner);
const inScope = (partner) => scope.level === "global" || (scope.level === "segment" ? SEGMENTS.get(partner) : partner) === scope.name;
const valueAt = (cells, row) => (cells.codes ? (cells.values[cells.codes[row]] ?? null) : cells[row]);

// A row of no partner in particular is in every scope.
function scopedRows({ rows, columns }) {
  const found = [];
  for (let row = 0; row < rows; row++) {
    const value = (name) => valueAt(columns[name], row);
    const kept = columns.scope
      ? value("scope") === scope.name && value("level") === scope.level
      : !columns.partner || value("partner") == null || inScope(value("partner"));
    if (kept) found.push(Object.fromEntries(Object.keys(columns).map((name) => [name, value(name)])));
  }
  return found;
}

// Under "all", a table that lists covers, warnings, periods or months keeps every one.
function following(block, column, choice, rows) {
  const names = { cover: ["cover", "message"], period: ["period", "month"] }[column] ?? [];
  const listed = block.columns?.some(({ name }) => names.includes(name));
  const every = listed && choice === CONTENT.choices[column]?.[0];
  return rows.filter((row) => every || row[column] == null || row[column] === choice);
}

// Fills a menu of the toolbar, and gives the way to show a value in it.
function control(select, groups, change) {
  if (!select) return () => {};
  const values = Object.values(groups).flat();
  for (const [label, group] of Object.entries(groups).filter(([, group]) => group.length)) {
    const options = group.map((one) => element("option", {}, one.text));
    select.append(...(label ? [element("optgroup", { label }, options)] : options));
  }
  select.parentNode.hidden = values.length < 2;
  select.onchange = () => change(values[select.selectedIndex].value);
  return (value) => (select.selectedIndex = values.findIndex((one) => one.value === value));
}

const ofLevel = (level) => SCOPES.filter((one) => one.level === level).map((value) => ({ value, text: scopeName(value) }));
const showScope = control(document.getElementById("scope"), { "": ofLevel("global"), Segments: ofLevel("segment"), Partners: ofLevel("partner") }, chooseScope);
const tiers = {};
let tier;
for (const { dataset, textContent: text } of document.querySelector("nav").children)
  dataset.to ? tier.push({ value: dataset.to, text }) : (tier = tiers[text] = []);
const CONTROLS = { section: control(document.querySelector("#turn select"), tiers, (section) => choose({}, { section })) };
for (const [name, values] of Object.entries(CONTENT.choices))
  CONTROLS[name] = control(document.getElementById(name), { "": values.map((value) => ({ value, text: value })) }, (value) => choose({ [name]: value }));
