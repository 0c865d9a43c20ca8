// The negotiation panel: levers for a partner's terms, and the figures of outcome.js on them.

// What the reader has set, by partner: only the terms that differ from today's.
const proposals = new Map();
const inPercent = (rate) => Number((100 * rate).toFixed(2));
const exactly = (number) => Number(number.toPrecision(12));

// A slider and a box in percent, which follow each other. Only the box goes to the full bounds.
function lever(name, label, [low, high], [least, most], propose) {
  const slider = element("input", { type: "range", min: low, max: high, step: 0.5, ariaLabel: label });
  const box = element("input", { type: "number", name, min: least, max: most, step: "any", required: true });
  slider.oninput = () => propose(name, Number((box.value = slider.value)) / 100);
  box.oninput = () => box.validity.valid && propose(name, Number((slider.value = box.value)) / 100);
  const node = element("div", { className: "lever" }, element("label", {}, label, element("span", {}, box, " %")), slider);
  return { name, node, box, show: (rate) => (slider.value = box.value = inPercent(rate)) };
}

// A box alone. Where the term may be left out, an empty box means none.
function field(name, label, { unit = "", most = "", step = "any", optional = false }, propose) {
  const box = element("input", { type: "number", name, min: 0, max: most, step, required: !optional });
  const factor = unit ? 100 : 1;
  if (optional) box.placeholder = "none";
  box.oninput = () => box.validity.valid && propose(name, box.value ? Number(box.value) / factor : null);
  const node = element("div", { className: "lever" }, element("label", {}, label, element("span", {}, box, unit)));
  return { name, node, box, show: (value) => (box.value = value == null && optional ? "" : Number((value * factor).toFixed(2))) };
}

function scaleField(propose) {
  const name = "commission_scale";
  const box = element("input", { type: "text", name, placeholder: "none, or 40: 35; 60: 25" });
  box.oninput = () => {
    const pairs = box.value.split(";").filter((pair) => pair.trim());
    const points = pairs.map((pair) => pair.match(/^\s*([\d.]+)%?\s*:\s*([\d.]+)%?\s*$/)?.slice(1).map((n) => exactly(n / 100)));
    const sound = points.every((point) => point?.[0] <= 5 && point[1] <= 0.99) && new Map(points).size === points.length;
    box.setCustomValidity(sound ? "" : "Write loss ratio: commission, in percent, with ; between points.");
    if (sound) propose(name, points.sort(([one], [other]) => one - other));
  };
  const node = element("div", { className: "lever" }, element("label", {}, "Scale, as loss ratio: commission, in %"), box);
  const show = (points) => {
    box.value = points.map((point) => point.map(inPercent).join(": ")).join("; ");
    box.setCustomValidity("");
  };
  return { name, node, box, show };
}

const contractLevers = (propose) => [
  scaleField(propose),
  field("insurer_margin", "Insurer's margin", { unit: " %", most: 99 }, propose),
  field("profit_share_cap", "Cap on profit share", { unit: " %", most: 100, optional: true }, propose),
  field("carry_forward_years", "Years a deficit is carried", { most: 99, step: 1 }, propose),
];

// A treaty's terms are named after its place in the list, as `0.retention`.
function treatyLevers({ kind }, place, propose) {
  const rate = { unit: " %", most: 99 };
  const shares = [["share", "Share", { ...rate, most: 100 }], ["commission_rate", "Its commission", rate]];
  const excess = [["retention", "Retention", {}], ["limit", "Limit", { optional: true }], ["premium_rate", "Premium rate", rate]];
  const terms = kind === "quota_share" ? shares : excess;
  return terms.map(([name, label, options]) => field(`${place}.${name}`, label, options, propose));
}

function scenarioFile(partner, proposed, treaties) {
  const value = (name, given) => {
    if (given == null || given.length === 0) return '"none"';
    if (name === "rate_change" && given > 1) return `"${exactly(100 * given)}%"`;
    return Array.isArray(given) ? JSON.stringify(given) : exactly(given);
  };
  const lines = (prefix) =>
    [...proposed]
      .filter(([name]) => (prefix ? name.startsWith(prefix) : !name.includes(".")))
      .map(([name, given]) => `\n${name.slice(prefix.length)} = ${value(name, given)}`)
      .join("");
  const tables = treaties.map(
    ({ treaty }, place) => lines(`${place}.`) && `\n\n[[treaties]]\ntreaty = ${JSON.stringify(treaty)}${lines(`${place}.`)}`,
  );
  return `partner = ${JSON.stringify(partner)}${lines("")}${tables.join("")}`;
}

function drawPanel(panel, [today]) {
  const { contract, deficits, lines, treaties } = JSON.parse(today.deal);
  const usual = {
    rate_change: 0,
    commission_rate: today.provisional_partner_commission / today.net_premium,
    profit_share_rate: today.shared_premium / today.net_premium,
    ...contract,
  };
  treaties.forEach((treaty, place) => Object.entries(treaty).forEach(([name, term]) => (usual[`${place}.${name}`] = term)));
  if (!proposals.has(today.partner)) proposals.set(today.partner, new Map());
  const proposed = proposals.get(today.partner);
  const terms = () => {
    const all = { ...usual, ...Object.fromEntries(proposed) };
    if (proposed.has("commission_rate")) all.commission_scale = [];
    if (all.carry_forward_years !== usual.carry_forward_years)
      all.deficit_brought_forward = deficits[all.carry_forward_years] ?? deficits.at(-1);
    return all;
  };
  const figuresOn = (given) => {
    const own = treaties.map((treaty, place) => Object.fromEntries(Object.keys(treaty).map((name) => [name, given[`${place}.${name}`]])));
    return netOfTreaties(yearOn(today, given), lines, own, panel);
  };
  const body = element("tbody", {});
  const scenario = element("pre", {});
  const update = () => {
    const [before, after] = [figuresOn(usual), figuresOn(terms())];
    const rows = panel.figures.map(({ name, label, format }) => {
      const change = after[name] == null || before[name] == null ? null : after[name] - before[name];
      const figures = { today: before[name], proposed: after[name], change };
      const formats = { today: format, proposed: format, change: format === "percent" ? "points" : "money_change" };
      const cells = Object.keys(figures).map((column) => cell(figures, { name: column, format: formats[column] }));
      const line = element("tr", {}, element("th", { scope: "row" }, label), cells);
      line.dataset.figure = name;
      return line;
    });
    body.replaceChildren(...rows);
    scenario.textContent = scenarioFile(today.partner, proposed, treaties);
  };
  // A flat commission and a scale each take the other's place.
  const rivals = { commission_rate: "commission_scale", commission_scale: "commission_rate" };
  const propose = (name, term) => {
    proposed.set(name, term);
    proposed.delete(rivals[name]);
    levers.find((other) => other.name === rivals[name])?.show(terms()[rivals[name]]);
    update();
  };
  const main = [
    lever("rate_change", "Rate change", [-75, 100], [-99, 400], propose),
    lever("commission_rate", usual.commission_scale.length ? "Commission, flat instead" : "Commission", [0, 80], [0, 99], propose),
    lever("profit_share_rate", "Profit share", [0, 100], [0, 100], propose),
  ];
  const groups = [
    ...(panel.contracts ? [["Contract", contractLevers(propose)]] : []),
    ...treaties.map((treaty, place) => [`Treaty: ${treaty.treaty}`, treatyLevers(treaty, place, propose)]),
  ];
  const levers = [...main, ...groups.flatMap(([, own]) => own)];
  const showTerms = () => {
    for (const { name, show } of levers) show(terms()[name]);
    update();
  };
  // A box left with no usable figure goes back to the one that the table is worked on.
  for (const { box } of levers) box.onblur = () => box.validity.valid || showTerms();
  const preset = (text, changes) => {
    const button = element("button", { type: "button", className: "link" }, text);
    button.onclick = () => {
      proposed.clear();
      for (const [name, rate] of Object.entries(changes)) proposed.set(name, rate);
      showTerms();
    };
    return button;
  };
  const indicated = today.rate_change != null && { rate_change: inPercent(today.rate_change) / 100 };
  const presets = element(
    "p",
    { className: "presets" },
    preset("Today's terms", {}),
    indicated && preset(`Indicated rates, ${written(today.rate_change, "percent_change")}`, indicated),
  );
  const headers = ["", "Today", "Proposed", "Change"].map((text) =>
    element("th", { scope: "col", className: "numeric" }, text),
  );
  const table = element("table", {}, element("thead", {}, element("tr", {}, headers)), body);
  const saved = element("details", {}, element("summary", {}, "As a scenario file for what-if"), scenario);
  showTerms();
  const nodes = (own) => own.map(({ node }) => node);
  const more = groups.map(([title, own]) => element("fieldset", {}, element("legend", {}, title), nodes(own)));
  const controls = element("div", {}, nodes(main), more, presets);
  return [element("div", { className: "levers" }, controls, element("div", { className: "scroll" }, table), saved)];
}
