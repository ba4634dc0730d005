SELECT id FROM g ORDER BY i, id / 50, id FETCH FIRST 7 ROWS WITH TIES;
SELECT count(*) FROM (SELECT id FROM g ORDER BY i DESC NULLS LAST OFFSET 3 FETCH FIRST 2 ROWS WITH TIES) u;
SELECT id, sum(j) OVER (ORDER BY id ROWS BETWEEN 2 PRECEDING AND 2 FOLLOWING EXCLUDE CURRENT ROW), max(n) OVER (ORDER BY i GROUPS BETWEEN 1 PRECEDING AND CURRENT ROW EXCLUDE GROUP), count(*) OVER (ORDER BY i RANGE 1 PRECEDING EXCLUDE TIES), first_value(id) OVER (ORDER BY id ROWS BETWEEN CURRENT ROW AND 2 FOLLOWING EXCLUDE CURRENT ROW) FROM g;
SELECT i, regr_count(n, x), regr_avgx(n, x), regr_avgy(n, x), regr_sxx(n, x), regr_syy(n, x), regr_sxy(n, x), regr_slope(n, x), regr_intercept(n, x), regr_r2(n, x) FROM g GROUP BY i;
SELECT id, to_number(to_char(n, 'S999.99'), 'S999.99'), to_number('1,234.5', '9,999.9'), to_number('<12>', '99PR') FROM g;
SELECT id, (local, span) OVERLAPS (instant::TIMESTAMP, span) FROM g;
SELECT count(*) FROM g TABLESAMPLE BERNOULLI (100);
SELECT count(*) FROM g TABLESAMPLE SYSTEM (0);
SELECT count(*) FROM g TABLESAMPLE BERNOULLI (101); -- fails
SELECT id FROM g WHERE id < 3 FOR UPDATE;
SELECT id, levenshtein(s, t), levenshtein(s, t, 2, 3, 4) FROM g;
