SELECT id, local AT TIME ZONE place, instant AT TIME ZONE place, timezone('Asia/Tokyo', instant), date_trunc('day', instant, place) FROM g;
SET TimeZone = 'America/New_York';
SELECT id, instant, local::TIMESTAMPTZ, instant::TIMESTAMP, instant::DATE, instant::TEXT, instant + span, instant - span, instant - local, instant < local, to_json(instant), ARRAY[instant] FROM g;
SELECT id, extract(hour FROM instant), extract(epoch FROM instant), extract(timezone FROM instant), date_trunc('day', instant), date_trunc('month', instant), to_char(instant, 'YYYY-MM-DD HH24:MI TZ OF'), age(instant, local) FROM g;
SELECT id, local::TEXT::TIMESTAMPTZ, (local || '+05:30')::TIMESTAMPTZ, (local || ' ' || place)::TIMESTAMPTZ, to_timestamp(id * 1e7), make_timestamptz(2021, 3, 14, abs(i), 30, 0) FROM g;
SELECT k FROM generate_series(TIMESTAMPTZ '2021-03-12', '2021-03-16', INTERVAL '1 day') k;
SELECT id, k FROM g, generate_series(instant, instant + 2 * span, span) k;
SET TimeZone = 'Australia/Lord_Howe';
SELECT instant::DATE, count(*), min(instant) FROM g GROUP BY 1;
SET TimeZone = 'Nowhere/Land'; -- fails
SELECT now() AT TIME ZONE 'Nowhere/Land'; -- fails
SET TimeZone = 'UTC';
SELECT id, date_bin('15 minutes', local, TIMESTAMP '2001-01-01 00:02'), date_bin('7 days', instant, TIMESTAMPTZ '2001-01-01') FROM g;
-- Infinite dates.
CREATE TABLE term (d DATE, m TIMESTAMP);
INSERT INTO term VALUES ('infinity', 'infinity'), ('-infinity', '-infinity'), ('2020-02-29', '2020-02-29 12:00');
SELECT d, m, isfinite(d), d + 1, m + INTERVAL '1 month', d::TIMESTAMP AS e, m::DATE AS f, d > '3000-01-01', date_trunc('year', m), extract(month FROM m), d < m FROM term ORDER BY d;
SELECT d - DATE '2020-01-01' FROM term; -- fails
-- CHAR(n) and NUMERIC without a precision.
CREATE TABLE code (c CHAR(5) PRIMARY KEY, v VARCHAR(5), amount NUMERIC);
INSERT INTO code VALUES ('ab  ', 'ab ', 0.00000000031), ('c', 'c', 12345678901234.5), ('defgh   ', 'x', 7);
INSERT INTO code VALUES ('ab', 'y', 1); -- fails
INSERT INTO code VALUES ('toolong', 'y', 1); -- fails
SELECT c::TEXT, length(c), c || '|', c = 'ab', c = 'ab    ', c = v, c IN ('c ', 'x'), amount, amount * 2 FROM code;
SELECT sum(amount), max(amount), min(amount) > 0 FROM code;
SELECT id, n::NUMERIC, x::NUMERIC, '0.00000000031'::NUMERIC, round(x::NUMERIC, 1) FROM g;
SELECT (3.1e-10::DOUBLE PRECISION)::NUMERIC, (1e-20::DOUBLE PRECISION)::NUMERIC, (0.00001::DOUBLE PRECISION)::NUMERIC;
