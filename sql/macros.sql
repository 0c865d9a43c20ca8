-- The macros that any query may use, once `database.define_macros` has run.

CREATE OR REPLACE MACRO converted(amount, rate) AS
    if(rate = 1, amount, (amount::DOUBLE * rate)::DECIMAL(18, 6));

-- One policy's part of a summary row's total.
CREATE OR REPLACE MACRO per_policy(total, policies) AS
    if(policies > 1, (total::DOUBLE / policies)::DECIMAL(18, 6), total);

CREATE OR REPLACE MACRO party_of(travellers, policies) AS
    if(policies > 1, greatest(round(travellers / policies), 1)::INTEGER, travellers);

CREATE OR REPLACE MACRO part_of(id, part) AS if(part = 0, id, id || ' (part ' || part || ')');

CREATE OR REPLACE MACRO part_amount(part, own, total, shared) AS
    (own + if(part = 0, total - shared, 0))::DECIMAL(18, 6);

-- One cancellation: the claim files of a policy, those of an event apart, or a claim that matches
-- none. A claim may be numbered like some policy: flipping the bits keeps their keys apart.
CREATE OR REPLACE MACRO cancellation_of(claim) AS
    coalesce(xor(claim.policy_key, claim.exceptional::UBIGINT), ~claim.claim_key);

-- MD5, because DuckDB's own hash changes between releases and the test sample hangs on this.
CREATE OR REPLACE MACRO policy_key(partner, id) AS
    (md5_number(partner || chr(31) || id) >> 64)::UBIGINT;

-- A draw of some share of the policies, by their key. A row of many is as likely as they all are.
CREATE OR REPLACE MACRO is_drawn(key, policies, share) AS (key >> 32) / 4294967296 < share * policies;

-- What a row so drawn stands for, against a row of one policy.
CREATE OR REPLACE MACRO drawn_for(policies, share) AS greatest(policies * least(share, 1), 1);

-- The parts of a table that Spark writes are one delivery, and so are a workbook's undated sheets.
CREATE OR REPLACE MACRO delivery_of(file) AS
    regexp_replace(file, '(?i)(/[^/]*=[^/]*)*/part-\d[^/]*$|(\.xls[xmb]?|\.ods)#.*$', '\2');

-- Orders the deliveries of one date: by the version or time that their names give, and else by name.
CREATE OR REPLACE MACRO delivery_order(file) AS
    (coalesce((getvariable('turns')::MAP(TEXT, INTEGER))[file], 0), file);

CREATE OR REPLACE MACRO has_word(text, words) AS
    text IS NOT NULL AND regexp_matches(strip_accents(text), '(^|[^a-z])(' || words || ')');

-- A sales row that gives premium back, whatever the sign that it is written with.
CREATE OR REPLACE MACRO is_refund(shape, premium, type) AS
    shape <> 'snapshots' AND (coalesce(premium < 0, false) OR has_word(type,
        'refund|rp$|return|cancel|void|credit note|rembours|annul|resili|avoir|ristourne|storn|'
        || '(ruck)?erstatt|gutschrift|reembols|devolu|anula|rimbors|estorno|terugbetal|restitu'
    ) AND NOT has_word(type, 'new|sale|reinstat|revers'));

-- A sales row that says it changes a policy sold before, by the premium that it shows.
CREATE OR REPLACE MACRO is_change(shape, type) AS
    shape <> 'snapshots' AND has_word(type,
        'endors|mta$|ap$|amend|adjust|additional|upgrade|extension|reinstat|revers|rebook|change|'
        || 'modif|avenant|nachtrag|suplemento|endos|appendice|wijziging'
    );

-- Whether paid for the year to date restarts between two days. The shape ends in the year's first month.
CREATE OR REPLACE MACRO year_shift(shape) AS to_months(coalesce(TRY_CAST(shape[14:] AS INTEGER), 1) - 1);
CREATE OR REPLACE MACRO is_new_year(shape, before, day) AS
    shape LIKE 'year_to_date%' AND year(before - year_shift(shape)) < year(day - year_shift(shape));

-- A claims row's money as its file shows it.
CREATE OR REPLACE MACRO delivered_incurred(paid, reserve, reserve_movement) AS
    coalesce(paid, 0) + coalesce(reserve_movement, reserve, 0);

-- A cover as the results name it. The totals keep `all` and `unassigned` for themselves.
CREATE OR REPLACE MACRO cover_name(cover) AS CASE
    WHEN list_contains(getvariable('cancellation_covers')::TEXT[], lower(cover)) THEN 'cancellation'
    WHEN lower(cover) IN ('all', 'unassigned') THEN lower(cover) || ' (cover)'
    ELSE lower(cover)
END;

-- The first day of each month that a cover of so many more days touches.
CREATE OR REPLACE MACRO months_of_cover(starts, days) AS
    generate_series(date_trunc('month', starts), date_trunc('month', starts + days), INTERVAL 1 MONTH)::DATE[];

-- One month of an annual policy, as a policy of its own.
CREATE OR REPLACE MACRO policy_month_key(policy, day) AS
    xor(policy, (year(day) * 12 + month(day))::UBIGINT * 1000003);

-- Rare destinations share one level.
CREATE OR REPLACE MACRO pooled_destination(place) AS CASE
    WHEN place IS NULL THEN 'unknown'
    WHEN list_contains(getvariable('destinations')::TEXT[], lower(place)) THEN lower(place)
    ELSE 'other'
END;

-- A product in any case. An empty code is a product too, which a join must not lose.
CREATE OR REPLACE MACRO product_of(code) AS coalesce(lower(code), '');

-- A sale of the 12 months since a day; or a master policy, sold before, that outlasts them.
CREATE OR REPLACE MACRO is_recent(partner, annual, sold, ends, since) AS
    sold >= since OR annual AND ends >= since + 364 AND list_contains(getvariable('summed_annuals')::TEXT[], partner);

-- The financial year of a day, as `Calendar` has it.
CREATE OR REPLACE MACRO period_of(day) AS year(day - to_months(getvariable('year_start_month') - 1));

-- Some sales with their product and `on_level`, which takes their premium to today's rates.
CREATE OR REPLACE MACRO at_todays_rates(sales) AS TABLE
    SELECT sale.*, product_of(sale.product_code) AS product_key, coalesce(on_level, 1) AS on_level
    FROM query_table(sales) AS sale
    LEFT JOIN query_table('on_level_factors') AS factor
        ON factor.partner = sale.partner AND factor.product_key = product_of(sale.product_code)
        AND factor.sold_on = sale.subscription_date;
