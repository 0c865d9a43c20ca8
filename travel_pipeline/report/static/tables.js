// Tables, shaded tables and the headline figures.

function cell(row, column) {
  const value = row[column.name];
  const node = element("td", { className: isNumeric(column.format) ? "numeric" : column.format });
  node.dataset.column = column.name;
  if (column.format === "text") node.classList.add(String(value).length > 22 ? "long" : "short");
  if (column.name === "partner" && canShow(value)) {
    const link = element("button", { type: "button", className: "link" }, value);
    link.onclick = () => {
      chooseScope({ level: "partner", name: value });
      scrollTo(0, 0);
    };
    node.append(link);
  } else node.append(written(value, column.format));
  return node;
}

// A table whose lines are headed, under a row of plain headings.
function headed(className, headings, body) {
  const heads = ["", ...headings].map((text) => element("th", { scope: "col", className: "numeric" }, text));
  const node = element("table", { className }, element("thead", {}, element("tr", {}, heads)), body);
  return element("div", { className: "scroll", tabIndex: 0 }, node);
}

function compare(first, second) {
  if (first == null || second == null) return (second == null) - (first == null);
  return typeof first === "string" ? first.localeCompare(second, "en") : first - second;
}

// A line for each figure with what it holds, and a column for each cover.
function drawUpright({ columns, meanings }, rows) {
  const name = (column) => element("th", { scope: "row" }, column.label, element("small", {}, meanings[column.name]));
  const lines = columns.filter((one) => meanings[one.name]).map((one) => element("tr", {}, name(one), rows.map((row) => cell(row, one))));
  return [headed("upright", rows.map((row) => row.cover ?? "Amount"), element("tbody", {}, lines))];
}

function drawTable(table, rows) {
  if (Object.keys(table.meanings).length) return drawUpright(table, rows);
  const body = element("tbody", {});
  const line = (row, place) =>
    element("tr", { className: place < table.rows_shown ? "" : "more" }, table.columns.map((column) => cell(row, column)));
  const fill = (ordered) => body.replaceChildren(...ordered.map(line));
  const headers = table.columns.map((column) => {
    const button = element("button", { type: "button", title: "Sort" }, column.label);
    const className = isNumeric(column.format) ? "numeric" : "";
    const header = element("th", { scope: "col", className }, button);
    button.onclick = () => {
      const sign = header.ariaSort === "descending" ? 1 : -1;
      for (const other of headers) other.ariaSort = null;
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      fill([...rows].sort((one, other) => sign * compare(one[column.name], other[column.name])));
    };
    return header;
  });
  fill(rows);
  const node = element("table", {}, element("thead", {}, element("tr", {}, headers)), body);
  const parts = [element("div", { className: "scroll", tabIndex: 0 }, node)];
  if (rows.length > table.rows_shown) {
    const all = `Show all ${written(rows.length, "count")} rows`;
    const button = element("button", { type: "button", className: "link expand" }, all);
    button.onclick = () => (button.textContent = node.classList.toggle("all") ? "Show fewer" : all);
    parts.push(button);
  }
  return parts;
}

function drawMatrix(matrix, rows) {
  const across = distinct(rows, matrix.column.name);
  if (isNumeric(matrix.column.format)) across.sort(compare);
  const darkest = matrix.darkest ?? Math.max(...rows.map((row) => row[matrix.value.name] ?? 0));
  const shaded = (value) => {
    const depth = Math.min(1, Math.max(0, value / darkest || 0));
    const style = `background: rgba(86, 180, 233, ${depth.toFixed(2)})`;
    return element("td", { style }, value == null ? "" : written(value, matrix.value.format));
  };
  const lines = distinct(rows, matrix.row.name).map((name) => {
    const own = rows.filter((row) => row[matrix.row.name] === name);
    const values = new Map(own.map((row) => [row[matrix.column.name], row[matrix.value.name]]));
    const cells = across.map((column) => shaded(values.get(column)));
    return element("tr", {}, element("th", { scope: "row" }, written(name, matrix.row.format)), cells);
  });
  return [headed("matrix", across.map((name) => written(name, matrix.column.format)), element("tbody", {}, lines))];
}

// The estimate within its interval, against the target.
function gauge(value, low, high, target) {
  const ends = [value, low, high, target].filter((end) => end != null);
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const margin = Math.max((most - least) * 0.15, 0.02);
  const at = (point) => (100 * (point - least + margin)) / (most - least + 2 * margin);
  const mark = (className, from, to = from) =>
    element("span", { className, style: `left: ${at(from)}%; width: ${at(to) - at(from)}%` });
  return element(
    "div",
    { className: "gauge", ariaHidden: "true" },
    low != null && mark("range", low, high),
    target != null && mark("target", target),
    mark(target != null && value > target ? "estimate over" : "estimate", value),
  );
}

function drawAnswer(answer, [row]) {
  const cards = answer.figures.map(({ value, note, interval, target, evidence: section }) => {
    const figure = element("p", { className: "figure" }, written(row[value.name], value.format));
    figure.dataset.figure = value.name;
    const [low, high] = (interval ?? []).map((end) => row[end]);
    return element(
      "div",
      { className: "card" },
      element("p", { className: "name" }, value.label),
      figure,
      target && row[value.name] != null && gauge(row[value.name], low, high, row[target]),
      (row[note] ?? "").split("\n").filter(Boolean).map((line) => element("p", { className: "note" }, line)),
      evidence(section),
    );
  });
  return [
    answer.sentence && element("p", { className: "sentence" }, row[answer.sentence]),
    element("div", { className: "cards" }, cards),
  ];
}
