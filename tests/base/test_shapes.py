"""One true book gives one policy base, however it is delivered."""

import random
from dataclasses import dataclass
from itertools import accumulate

import pytest

from tests.base.conftest import CLAIM, SALE
from tests.support import build_base, write_table
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import redeliver, write_portfolio
from travel_pipeline.workflow.checking import check_portfolio

MONTHS = range(1, 5)
SHAPES = ["snapshots", "movements", "lines"]


@dataclass
class Policy:
    number: str
    travellers: int
    premiums: list[tuple[int, int]]
    """Month and amount per traveller: the sale, then endorsements and refunds."""
    claim: list[tuple[int, int, int]]
    """Month, payment and the reserve left, per traveller."""

    def premium(self, month):
        return sum(amount for when, amount in self.premiums if when <= month)

    def cost(self, month):
        known = [step for step in self.claim if step[0] <= month]
        return (sum(paid for _, paid, _ in known), known[-1][2]) if known else (0, 0)


def true_policy(draw, number):
    sold = draw.choice(MONTHS)
    later = range(sold + 1, MONTHS[-1] + 1)
    premiums = [(sold, 20)] + [(m, 5) for m in later if draw.random() < 0.3]
    if later and premiums[-1][0] < MONTHS[-1] and draw.random() < 0.4:
        whole = sum(amount for _, amount in premiums)
        premiums.append((premiums[-1][0] + 1, -draw.choice([whole, 8])))
    months = [m for m in (sold, *later) for _ in range(draw.choice([0, 1, 2]))]
    reserves = {month: draw.choice([0, 70, 300]) for month in months}
    claim = [(month, draw.choice([0, 40, 40, 100]), reserves[month]) for month in months]
    return Policy(str(number), draw.randint(1, 3), premiums, claim if number % 2 else [])


def sales_rows(policy, shape, typed):
    sold, heads = policy.premiums[0][0], policy.travellers
    row = SALE | {"policy_id": policy.number, "subscription_date": f"2023-0{sold}-05"}
    row |= {"departure_date": "2023-06-01", "trip_cost": 300 * heads, "travellers": heads}
    totals = accumulate(amount for _, amount in policy.premiums)
    for (month, amount), total in zip(policy.premiums, totals, strict=True):
        if shape == "movements":
            moved = {"premium": amount * heads, "transaction_date": f"2023-0{month}-05"}
            if typed and amount < 0:
                moved |= {"premium": -amount * heads, "transaction_type": "Refund"}
                moved |= {"subscription_date": None, "departure_date": None}
            yield month, row | moved
        elif amount < 0:
            yield month, row | {"premium": amount * heads, "trip_cost": None}
        elif shape == "lines":
            yield from [
                (month, row | {"premium": total, "trip_cost": 300, "travellers": 1})
            ] * heads
        else:
            yield month, row | {"premium": total * heads}


def claim_rows(policy, shape, typed):
    if not policy.claim:
        return
    row = CLAIM | {"claim_id": f"C{policy.number}", "policy_id": policy.number}
    row |= {"declaration_date": f"2023-0{policy.claim[0][0]}-10"}
    steps, lines = policy.claim, policy.travellers if shape == "lines" else 1
    if shape != "movements":
        steps = [(month, *policy.cost(month)) for month in sorted({step[0] for step in steps})]
    each = policy.travellers // lines
    for place, (month, paid, reserve) in enumerate(steps):
        valued = {"valuation_date": f"2023-0{month}-20", "paid": paid * each}
        if typed and shape == "movements":
            valued["transaction_id"] = f"T{policy.number}-{place}"
        yield from [(month, row | valued | {"reserve": reserve * each})] * lines


def deliver(root, draw, partner, table, shape, rows):
    """A file a month, which may reach back over earlier ones. A ledger may skip months."""
    start = 1
    for month in MONTHS:
        if shape == "movements" and month < MONTHS[-1] and draw.random() < 0.4:
            continue
        first = draw.randint(1, start) if shape == "movements" or table == "claims" else start
        held = [row | {"partner": partner} for when, row in rows if first <= when <= month]
        draw.shuffle(held)
        for copy in ["", "_again"][: draw.choice([1, 1, 2])]:
            write_table(root, table, held, f"{partner}{copy}_2023-0{month}.csv")
        start = month + 1
    rule = f'[[intake.files]]\npattern = "{table}/{partner}_*"\nrows = "{shape}"\n'
    return "" if shape == "snapshots" else rule


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_random_shapes_cuts_and_overlaps_give_the_true_book(book, seed):
    draw, rules, truth = random.Random(seed), "", {}
    for partner, *shapes in zip("ABC", draw.sample(SHAPES, 3), draw.sample(SHAPES, 3), strict=True):
        truth[partner] = [true_policy(draw, number) for number in range(60)]
        for table, shape, rows_of in zip(
            ("sales", "claims"), shapes, (sales_rows, claim_rows), strict=True
        ):
            rows = [row for policy in truth[partner] for row in rows_of(policy, shape, seed % 2)]
            rules += deliver(book.root, draw, partner, table, shape, rows)
    (book.root / "travel.toml").write_text(rules)
    for month in MONTHS[1:]:
        base, output = build_base(book.root, f"2023-0{month}")
        assert output.checks["reconciliation"].passed
        with base.connect() as con:
            policies = con.sql(
                "SELECT partner, policy_id, premium, trip_cost, travellers FROM policies"
            )
            claims = con.sql("SELECT partner, claim_id, paid, reserve FROM claims")
            found = set(policies.fetchall()), set(claims.fetchall())
        every = [(name, p, p.travellers) for name, own in truth.items() for p in own]
        assert found[0] == {
            (name, p.number, p.premium(month) * n, 300 * n, n)
            for name, p, n in every
            if p.premium(month)
        }
        assert found[1] == {
            (name, f"C{p.number}", *(amount * n for amount in p.cost(month)))
            for name, p, n in every
            if p.claim and p.claim[0][0] <= month
        }


@pytest.mark.slow
def test_simulated_ledgers_are_right_or_named(tmp_path):
    deliveries = [
        {"claims": "movements"},
        {"claims": "lines"},
        {"sales": "lines"},
        {"sales": "movements"},
        {"refunded": 0.08},
        {"standing_reserves": True},
    ]
    options = {"months": 3, "frequency": 0.3, "even_sizes": True, "flaws": False, "medical": False}
    names = list(write_portfolio(tmp_path, 9000, partners=6, **options).partners.partner)

    def figures(**options):
        base, _ = build_base(tmp_path, "2025-12", **options)
        with base.connect() as con:
            query = "SELECT partner, sum(premium), sum(incurred), count(*) FROM policies GROUP BY 1"
            return {
                name: pytest.approx(list(map(float, sums)))
                for name, *sums in con.sql(query).fetchall()
            }

    true = figures()
    rules = [redeliver(tmp_path, name, **how) for name, how in zip(names, deliveries, strict=True)]
    portfolio = Portfolio(tmp_path)
    report = check_portfolio(portfolio)
    unsettled = figures(stop=lambda doubts: None)
    for name, rule in zip(names, rules, strict=True):
        assert (name in "".join(report.problems)) == bool(rule)
        assert (unsettled[name].expected == true[name]) != bool(rule)
    portfolio.settings_file.write_text("".join(rules))
    assert {name: sums.expected for name, sums in figures().items()} == true
