// The negotiation panel: levers for a partner's terms, and the figures of outcome.js on them.

const inPercent = (rate) => Number((100 * rate).toFixed(2));
const exactly = (number) => Number(number.toPrecision(12));

// A number as people type it: 7,5 or 7.5 %, and for amounts 10 000, 10,000 or 10.000,50. Else NaN.
function typedNumber(text, percent) {
  let plain = text.trim().replace("−", "-");
  if (percent) plain = plain.replace(/\s*%$/, "");
  const grouped = !percent && plain.match(/^[1-9]\d{0,2}([\s'.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?$/);
  if (grouped) plain = plain.replaceAll(grouped[1], "");
  return /^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(plain) ? Number(plain.replace(",", ".")) : NaN;
}

// A term: how its text is read (undefined if it cannot be) and shown, and what to say if it cannot.
function term(name, label, { unit = "", least = 0, most = Infinity, whole = false, optional = false, slider } = {}) {
  const read = (text) => {
    if (optional && !text.trim()) return null;
    const number = typedNumber(text, unit);
    if (number >= least && number <= most && !(whole && number % 1)) return unit ? number / 100 : number;
  };
  const show = (value) => (value == null && optional ? "" : String(unit ? inPercent(value) : Number(Number(value).toFixed(2))));
  const range = most < Infinity ? `from ${written(least, "count")} to ${most}` : `of ${least} or more`;
  return { name, label, unit, slider, read, show, placeholder: optional ? "none" : "", hint: `Type a ${whole ? "whole " : ""}number ${range}.` };
}

const percent = (most, more) => ({ unit: " %", most, ...more });
const SCALE = {
  name: "commission_scale",
  label: "Scale, as loss ratio: commission, in %",
  placeholder: "none, or 40: 35; 60: 25",
  hint: "Type loss ratio: commission, with ; between points. The most are 500 and 99.",
  show: (points) => points.map((point) => point.map(inPercent).join(": ")).join("; "),
  read(text) {
    const points = text.split(";").filter((pair) => pair.trim()).map((pair) => pair.split(":").map((n) => exactly(typedNumber(n, true) / 100)));
    const sound = points.every(([ratio, rate, more]) => ratio >= 0 && ratio <= 5 && rate >= 0 && rate <= 0.99 && more === undefined);
    if (sound && new Map(points).size === points.length) return points.sort(([one], [other]) => one - other);
  },
};
const CONTRACT = [
  SCALE,
  term("insurer_margin", "Insurer's margin", percent(99)),
  term("profit_share_cap", "Cap on profit share", percent(100, { optional: true })),
  term("carry_forward_years", "Years a deficit is carried", { most: 99, whole: true }),
];

// A treaty's terms are named after its place in the list, as `0.retention`.
function treatyTerms({ kind }, place) {
  const shares = [["share", "Share", percent(100)], ["commission_rate", "Its commission", percent(99)]];
  const excess = [["retention", "Retention"], ["limit", "Limit", { optional: true }], ["premium_rate", "Premium rate", percent(99)]];
  return (kind === "quota_share" ? shares : excess).map(([name, ...rest]) => term(`${place}.${name}`, ...rest));
}

// A term's box, with its message and any slider. Only the box goes to the full bounds.
function lever(term, type) {
  const message = element("p", { className: "message", id: `message-${term.name}`, role: "alert" });
  const box = element("input", { type: "text", name: term.name, placeholder: term.placeholder, autocomplete: "off" });
  box.setAttribute("aria-describedby", message.id);
  const slider = term.slider && element("input", { type: "range", min: term.slider[0], max: term.slider[1], step: 0.5, ariaLabel: term.label });
  for (const input of [box, slider].filter(Boolean)) input.oninput = () => type(term.name, input.value);
  const node = element("div", { className: "lever" }, element("label", {}, term.label, element("span", {}, box, term.unit)), message, slider);
  const fill = (text) => {
    const value = term.read(text);
    if (box.value !== text) box.value = text;
    if (slider && value != null) slider.value = inPercent(value);
    box.ariaInvalid = String(value === undefined);
    message.textContent = value === undefined ? term.hint : "";
  };
  return { ...term, node, fill };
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
  // The address holds what was typed, by partner, as `rate_change@Sun=7,5`.
  const key = (name) => `${name}@${today.partner}`;
  let proposed;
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
    const typed = levers.filter(({ name }) => address.has(key(name)));
    const read = typed.map(({ name, read }) => [name, read(address.get(key(name)))]);
    proposed = new Map(read.filter(([, value]) => value !== undefined));
    for (const { name, show, fill } of levers) fill(address.get(key(name)) ?? show(terms()[name]));
    // While a box cannot be read there is no proposal, lest figures stand for other terms.
    const sound = proposed.size === read.length;
    const [before, after] = [figuresOn(usual), sound ? figuresOn(terms()) : {}];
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
    scenario.textContent = sound ? scenarioFile(today.partner, proposed, treaties) : "";
  };
  // A flat commission and a scale each take the other's place.
  const rivals = { commission_rate: "commission_scale", commission_scale: "commission_rate" };
  const type = (name, text) => {
    choose({ [key(name)]: text, [key(rivals[name])]: null }, { typed: true });
    update();
  };
  const boxes = (terms) => terms.map((one) => lever(one, type));
  const main = boxes([
    term("rate_change", "Rate change", percent(400, { least: -99, slider: [-75, 100] })),
    term("commission_rate", usual.commission_scale.length ? "Commission, flat instead" : "Commission", percent(99, { slider: [0, 80] })),
    term("profit_share_rate", "Profit share", percent(100, { slider: [0, 100] })),
  ]);
  const groups = [
    ...(panel.contracts ? [["Contract", boxes(CONTRACT)]] : []),
    ...treaties.map((treaty, place) => [`Treaty: ${treaty.treaty}`, boxes(treatyTerms(treaty, place))]),
  ];
  const levers = [...main, ...groups.flatMap(([, own]) => own)];
  const preset = (text, changes) => {
    const button = element("button", { type: "button", className: "link" }, text);
    button.onclick = () => {
      choose(Object.fromEntries(levers.map(({ name }) => [key(name), changes[name]])), { typed: true });
      update();
    };
    return button;
  };
  const indicated = today.rate_change != null && { rate_change: inPercent(today.rate_change) };
  const presets = element(
    "p",
    { className: "presets" },
    preset("Today's terms", {}),
    indicated && preset(`Indicated rates, ${written(today.rate_change, "percent_change")}`, indicated),
  );
  const saved = element("details", {}, element("summary", {}, "As a scenario file for what-if"), scenario);
  update();
  const nodes = (own) => own.map(({ node }) => node);
  const more = groups.map(([title, own]) => element("fieldset", {}, element("legend", {}, title), nodes(own)));
  const controls = element("div", {}, nodes(main), more, presets);
  return [element("div", { className: "levers" }, controls, headed("", ["Today", "Proposed", "Change"], body), saved)];
}
