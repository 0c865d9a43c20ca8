"""What the base says about its own data: tables, checks and warnings."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from travel_pipeline.base.money import dropped_money
from travel_pipeline.notice import Notice, Severity
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.output import Check, Output
from travel_pipeline.text import counted, likeness, listed, nearest, shown
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    import pandas as pd
    from duckdb import DuckDBPyConnection

TOTALS = ("policy_totals", "rejected_rows", "claims_set_aside", "dispositions", "partner_money")
HEADLINE = ("policies", "partners", "claims", "observed incurred")
PUBLISHED = ("waterfall", "claim_matching", "completeness", "repairs", "outside_cover")
# An unknown name in a side table is taken for a typing error when it is this like a known one.
NEAR_MISS = 0.8


def data_quality(con: DuckDBPyConnection, vision: Vision, settings: Settings) -> Output:
    for table in TOTALS:
        database.create_table(con, f"base/{table}")
    partners = con.sql("SELECT * EXCLUDE (partner_key) FROM partners ORDER BY partner").df()
    limit = settings.base.max_unmatched_share
    working = {
        "reconciliation": con.sql("FROM dispositions ORDER BY ALL").df(),
        "conflicts": database.frame(con, "base/conflicts"),
    }
    return Output(
        tables={name: database.frame(con, f"base/{name}") for name in PUBLISHED}
        | {"partners": partners},
        working=working,
        headline=dict(
            zip(HEADLINE, database.run(con, "base/book_totals").fetchall()[0], strict=True)
        ),
        warnings=[
            *_sales_warnings(con, partners),
            *_unmatched_warnings(partners, limit),
            *_uncounted_warnings(con),
            *_claim_warnings(con, vision, settings),
            *_money_warnings(con, settings),
            *_name_warnings(con),
        ],
        checks={
            "reconciliation": _reconciles(con),
            "unmatched_claims": _few_unmatched(partners, limit),
        },
    )


def _reconciles(con: DuckDBPyConnection) -> Check:
    gaps = [
        f"{total}: {expected:,.2f} in, {found:,.2f} accounted for"
        for total, expected, found in database.run(con, "base/imbalances").fetchall()
    ]
    return Check(not gaps, "; ".join(gaps) or "Rows and money add back to the inputs to the cent.")


def _few_unmatched(partners: pd.DataFrame, limit: float) -> Check:
    if partners.empty:
        return Check(True, "No partner is left out of fitting.")
    share = partners.unmatched_claims.sum() / max(partners.claims.sum(), 1)
    message = f"{share:.1%} of claims match no policy."
    above = partners[partners.unmatched_share > limit]
    if len(above):
        named = listed(f"{row.partner} ({row.unmatched_share:.0%})" for row in above.itertuples())
        message += f" Above {limit:.0%}, so left out of fitting: {named}. See claim_matching."
    return Check(above.empty, message)


def _unmatched_warnings(partners: pd.DataFrame, limit: float) -> Iterator[Notice]:
    above = partners[partners.unmatched_share > limit]
    for partner, share, cost in above[["partner", "unmatched_share", "unmatched_incurred"]].values:
        message = (
            f"{partner}: {share:.0%} of claims match no policy. That is above {limit:.0%}, so it "
            "is left out of fitting. See claim_matching."
        )
        yield Notice("unmatched_claims", "medium", message, partner, "cancellation", cost)


def _uncounted_warnings(con: DuckDBPyConnection) -> Iterator[Notice]:
    query = "SELECT partner, uncounted, uncounted_premium FROM summary_partners WHERE uncounted > 0"
    for partner, rows, premium in con.execute(query).fetchall():
        message = (
            f"{partner} has sales with no policy_count ({counted(rows, 'row')}) that look like "
            "totals or master policies, by their size or their claims. They are in the account, "
            "each as one policy, and are kept out of the tariff. Add the column policy_count: "
            "the number of policies or cardholders of each row, or 1 if it is one policy."
        )
        yield Notice("uncounted_totals", "high", message, partner, amount=premium)


def _sales_warnings(con: DuckDBPyConnection, partners: pd.DataFrame) -> Iterator[Notice]:
    split = con.sql("SELECT partner, segment FROM partner_profiles WHERE segments > 1 ORDER BY 1")
    if segments := dict(split.fetchall()):
        named = listed(f"{partner} ({segment})" for partner, segment in segments.items())
        message = f"Products disagree on the segment; the largest was kept for: {named}."
        yield Notice("mixed_segments", "low", message, _only(segments))
    if silent := list(partners.partner[partners.reason == "partner_without_claims"]):
        text = f"Sales but no claims, so priced and projected by a broader model: {listed(silent)}."
        yield Notice("partner_without_claims", "low", text, _only(silent), "cancellation")
    unknown, codes, sellers, premium, no_premium, unpaid = database.run(
        con, "base/sale_doubts"
    ).fetchall()[0]
    if unknown:
        message = (
            f"{unknown:,} policies have no product valid on their subscription date "
            f"({listed(sorted(codes))}); they take the rates of their partner's main product, "
            "or none. Add them to inbox/products."
        )
        yield Notice("product_unknown", "medium", message, _only(sellers), amount=premium)
    if no_premium:
        message = f"{no_premium:,} policies have no premium: their cost inflates the loss ratio."
        yield Notice("premium_missing", "medium", message, _only(unpaid))


def _claim_warnings(
    con: DuckDBPyConnection, vision: Vision, settings: Settings
) -> Iterator[Notice]:
    assumed, cost, valued_on, valued_later = database.run(con, "base/claim_doubts").fetchall()[0]
    if assumed:
        message = (
            f"{assumed:,} claims state no currency and were read as {settings.base.currency}, "
            "though their policy was sold in another. "
            'Set base.claim_currency = "policy" if that is wrong.'
        )
        yield Notice("claim_currency_assumed", "medium", message, amount=cost)
    for cover, claims, cost in database.run(con, "base/likely_cancellations").fetchall():
        message = (
            f"The cover {shown(cover)}, with {counted(claims, 'claim')}, may be cancellation under "
            "another name. If so, list it in base.cancellation_covers."
        )
        yield Notice("unlisted_cancellation", "medium", message, cover=cover, amount=cost)
    if valued_later:
        message = (
            f"{valued_later:,} claims declared by {vision.end} were first valued after it, and are "
            "not in this vision. Add the claim extracts of that time, if you have them."
        )
        yield Notice("claims_valued_later", "high", message)
    if valued_on and (vision.end - valued_on).days > 7:
        message = f"Claims were last valued on {valued_on}: is the extract for {vision} missing?"
        yield Notice("claims_end_early", "medium", message)


def _money_warnings(con: DuckDBPyConnection, settings: Settings) -> Iterator[Notice]:
    money = con.sql("FROM partner_money ORDER BY ALL").df()
    yield from dropped_money(money, settings.base.currency)
    aliases = database.run(con, "base/likely_aliases").fetchall()
    for partner, other, found, claims, cost in aliases:
        old, new = (json.dumps(name, ensure_ascii=False) for name in (partner, other))
        message = (
            f"{found:,} of the {claims:,} unmatched claims of {partner} name a policy of {other}. "
            f"If they are one partner, add to [base] in travel.toml: "
            f"partner_aliases = {{{old} = {new}}}"
        )
        yield Notice("likely_alias", "high", message, partner, amount=cost)
    for partner, files, paid in database.run(con, "base/payments_in_doubt").fetchall():
        message = (
            f"{partner}: payments of {paid:,.2f} in {listed(files, 3)} equal earlier ones on the "
            "same claims, and are counted again. If those files overlap, add each payment's "
            "transaction_id, or its own date as valuation_date."
        )
        yield Notice("repeated_payments", "medium", message, partner, amount=paid)


def _name_warnings(con: DuckDBPyConnection) -> Iterator[Notice]:
    covers = "SELECT cover FROM covers UNION SELECT cover FROM other_claims ORDER BY 1"
    for (cover,) in con.execute(covers).fetchall():
        if cover in ("all (cover)", "unassigned (cover)"):
            message = f"A cover has a name that the totals use, and is shown as {shown(cover)}."
            yield Notice("cover_renamed", "low", message, cover=cover)
    strangers = database.run(con, "base/unknown_names").fetchall()
    for file, row, column, name, rows, seller, known in strangers:
        near = nearest(name, known)
        lack = {
            "cover": "has no claim by this vision",
            "partner": "has no sale or claim by this vision",
            "product_code": f"is no product of {seller or 'this book'} by this vision",
        }[column]
        more = f" (and {counted(rows - 1, 'more row')})" if rows > 1 else ""
        hint = f" The nearest known name is {shown(near)}." if near else ""
        message = f"{file}, row {row}{more}, column {column}: {shown(name)} {lack}.{hint}"
        # Many a cover waits long for its first claim.
        severity: Severity = "low" if column == "cover" else "medium"
        # A new partner or product is often numbered like an old one.
        if near and likeness(name, near) >= NEAR_MISS and not name[-1].isdigit():
            severity = "high"
        about = {"partner": seller, column: name}
        code = f"unknown_{column.removesuffix('_code')}"
        yield Notice(code, severity, message, about["partner"], about.get("cover"))


def _only(partners: Collection[str]) -> str | None:
    """The partner of a warning that is about just one."""
    return min(partners) if len(partners) == 1 else None
