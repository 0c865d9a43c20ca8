// A year's figures on given terms. It repeats Contract.settle, terms/outcome.py and the treaties'
// shares, and a test holds them equal.

// Stirling's series, once x is large enough for it.
function logGamma(x) {
  if (x < 20) return logGamma(x + 1) - Math.log(x);
  const tail = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + tail;
}

// The chance that a gamma variable of this shape and of scale 1 is below x.
function gammaBelow(shape, x) {
  if (x <= 0) return 0;
  if (x > shape + 10 * Math.sqrt(shape) + 40) return 1;
  let term = Math.exp(shape * Math.log(x) - x - logGamma(shape + 1));
  let sum = 0;
  for (let n = shape + 1; n < x || term > sum * 1e-16; n++) {
    sum += term;
    term *= x / n;
  }
  return Math.min(sum, 1);
}

const sumOf = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

// Straight between the points, and flat beyond the ends.
function onScale(points, lossRatio) {
  const after = points.findIndex(([start]) => start > lossRatio);
  if (after <= 0) return points.at(after)[1];
  const [[x0, y0], [x1, y1]] = points.slice(after - 1);
  return y0 + ((y1 - y0) * (lossRatio - x0)) / (x1 - x0);
}

// Adds the costs at which a broken line crosses zero.
function withRoots(costs, line) {
  return costs.flatMap((cost, place) => {
    const next = costs[place + 1] ?? cost;
    const way = line(cost) / (line(cost) - line(next));
    return Math.abs(way - 0.5) < 0.5 - 1e-9 ? [cost, cost + way * (next - cost)] : [cost];
  });
}

function yearOn(today, terms) {
  const { commission_scale: scale, profit_share_rate: rate, deficit_brought_forward: deficit } = terms;
  const net = today.net_premium * (1 + terms.rate_change);
  const cost = today.expected_cost;
  const charges = (net * (today.brokerage + today.expenses)) / today.net_premium;
  const most = (terms.profit_share_cap ?? Infinity) * net;
  const settle = (claims) => {
    const commission = net * (scale.length ? onScale(scale, claims / net) : terms.commission_rate);
    const left = net - claims - commission - charges;
    const surplus = left - terms.insurer_margin * net - deficit;
    const shared = Math.min(rate * Math.max(surplus, 0), most);
    return { commission, surplus, shared, insurer: left - shared };
  };
  const usual = settle(cost);
  const mean = { commission: usual.commission, shared: usual.shared };
  let chance = Number(usual.insurer < 0);
  if (cost > 0 && today.cost_deviation > 0) {
    const size = today.cost_deviation ** 2 / cost;
    const points = [...new Set([0, 1, ...scale.map(([start]) => start)])].sort((a, b) => a - b);
    let costs = [...points, 2 * points.at(-1)].map((point) => point * net);
    costs = withRoots(costs, (claims) => settle(claims).surplus);
    costs = withRoots(costs, (claims) => rate * settle(claims).surplus - most);
    costs = withRoots(costs, (claims) => settle(claims).insurer);
    const below = (shape, place) => (place < costs.length - 1 ? gammaBelow(shape, costs[place] / size) : 1);
    mean.commission = mean.shared = chance = 0;
    costs.slice(1).forEach((end, place) => {
      const [held, part] = [0, 1].map((more) => below(cost / size + more, place + 1) - below(cost / size + more, place));
      const [first, last] = [settle(costs[place]), settle(end)];
      const beyond = (cost * part - costs[place] * held) / (end - costs[place]);
      for (const name in mean) mean[name] += first[name] * held + (last[name] - first[name]) * beyond;
      chance += held * (first.insurer + last.insurer < 0);
    });
  }
  const result = net - cost - charges - mean.commission - mean.shared;
  return {
    net_premium: net,
    partner_commission: mean.commission,
    commission_at_expected_cost: usual.commission,
    profit_share: mean.shared,
    profit_share_at_expected_cost: usual.shared,
    deficit_brought_forward: deficit,
    insurer_result: result,
    partner_result: mean.commission + mean.shared,
    loss_ratio: cost / net,
    combined_ratio: 1 - result / net,
    combined_ratio_at_expected_cost: 1 - usual.insurer / net,
    chance_of_loss: chance,
  };
}

// The share of the cost of claims or events of these sizes that falls in a treaty's layer.
function shareIn({ retention, limit }, sizes = []) {
  const meanOf = (paid) => sumOf(sizes.map(([amount, chance]) => chance * paid(amount)));
  const layer = (amount) => Math.min(Math.max(amount - retention, 0), limit ?? Infinity);
  return meanOf(layer) / (meanOf((amount) => amount) || 1);
}

// Treaties of one kind stand side by side, on what the earlier kinds leave.
function netOfTreaties(year, lines, treaties, { claim_sizes: sizes, event_sizes: events }) {
  const rise = year.net_premium / sumOf(lines.map((line) => line.net_premium));
  const ceded = { premium: 0, commission: 0, cost: 0 };
  for (const line of lines) {
    const left = { premium: rise * line.net_premium, cost: line.expected_cost };
    for (const kind of ["per_claim", "per_event", "quota_share"]) {
      const before = { ...left };
      for (const treaty of treaties.filter((t) => t.kind === kind && t.covers.includes(line.cover))) {
        const taken = { premium: treaty.premium_rate * rise * line.net_premium, cost: 0 };
        if (kind === "per_claim") taken.cost = before.cost * shareIn(treaty, sizes[`${line.cover} ${line.annual}`]);
        if (kind === "per_event") taken.cost = before.cost * line.event_share * shareIn(treaty, events[treaty.treaty]);
        if (kind === "quota_share") for (const name in taken) taken[name] = treaty.share * before[name];
        taken.cost = Math.min(taken.cost, left.cost);
        for (const name in taken) [left[name], ceded[name]] = [left[name] - taken[name], ceded[name] + taken[name]];
        ceded.commission += treaty.commission_rate * taken.premium;
      }
    }
  }
  const result = year.insurer_result - ceded.premium + ceded.commission + ceded.cost;
  const kept = year.net_premium - ceded.premium;
  return {
    ...year,
    ceded_premium: ceded.premium,
    ceded_commission: ceded.commission,
    ceded_cost: ceded.cost,
    retained_result: result,
    retained_combined_ratio: kept > 0.005 ? 1 - result / kept : null,
  };
}
