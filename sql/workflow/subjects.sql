-- What each row of one table is about. Those that repeat are kept.
SELECT subject FROM dated_rows WHERE "table" = getvariable('table')
