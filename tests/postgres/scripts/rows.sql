-- Functions that give rows, in FROM.
SELECT id, e FROM g, unnest(a) e;
SELECT id, e, place FROM g CROSS JOIN LATERAL unnest(m) AS u (e);
SELECT id, u.* FROM g, unnest(a, words) WITH ORDINALITY AS u (e, w, k);
SELECT id, e, k FROM g LEFT JOIN unnest(a) WITH ORDINALITY AS u (e, k) ON e > 2;
SELECT g.id, q.s FROM g JOIN unnest(a) e ON e > 0 JOIN g q ON q.id = e;
SELECT id, e, f FROM g, unnest(a) e, generate_series(1, e) f WHERE id < 50;
SELECT id, k FROM g, generate_series(i, j, 2) k;
SELECT id, k FROM g, generate_series(i, -2, -1 - abs(j)) k;
SELECT id, k FROM g, generate_series(i, 3, j) k; -- fails
SELECT id, k FROM g, generate_series(n, n + 1, 0.25) k;
SELECT id, k FROM g, generate_series(local, local + 3 * span, span) k;
SELECT id, k, l FROM g, generate_subscripts(m, 2) k, generate_subscripts(a, 1, true) l;
SELECT id, piece FROM g, string_to_table(s, '|') piece;
SELECT id, piece FROM g, regexp_split_to_table(s, '[ ,]') piece;
SELECT id, found FROM g, regexp_matches(s, '(t)(.)', 'g') found;
SELECT * FROM generate_series(5, 7) WITH ORDINALITY;
SELECT * FROM lower('ABC') AS l;
SELECT count(*), sum(length(w)), max(k) FROM unnest(string_to_array(repeat('ab,c,', 300000), ',')) WITH ORDINALITY u (w, k);
-- In subqueries.
SELECT id, (SELECT sum(e) FROM unnest(a) e), EXISTS (SELECT 1 FROM unnest(words) w WHERE w = s), i IN (SELECT unnest(b)) FROM g;
SELECT id, top FROM g, LATERAL (SELECT e AS top FROM unnest(a) e ORDER BY e DESC LIMIT 2) u;
SELECT id, (SELECT count(*) FROM unnest(a) e JOIN unnest(b) f ON e = f) FROM g;
SELECT id, (SELECT string_agg(q.s, ',' ORDER BY k) FROM unnest(a) WITH ORDINALITY u (e, k) JOIN g q ON q.id = e) FROM g;
WITH RECURSIVE walk (id, depth) AS (SELECT 7, 0 UNION SELECT e, depth + 1 FROM walk JOIN g USING (id), unnest(a) e WHERE depth < 3) SELECT * FROM walk;
-- In a select list.
SELECT id, unnest(a), unnest(words), generate_series(1, j) FROM g;
SELECT id, generate_series(1, unnest(a)) + 1 FROM g WHERE id < 50;
SELECT unnest(words) AS w, count(*) FROM g GROUP BY 1;
SELECT i, unnest(array_agg(id ORDER BY id)) FROM g GROUP BY i;
SELECT id, unnest(a), row_number() OVER (ORDER BY id DESC) FROM g;
SELECT DISTINCT unnest(a) FROM g ORDER BY 1 LIMIT 3;
SELECT id, regexp_matches(s, 't.', 'g') FROM g;
SELECT generate_series(1, 2000000000) LIMIT 3;
SELECT id FROM g WHERE unnest(a) = 1; -- fails
SELECT sum(unnest(a)) FROM g; -- fails
-- Rows as values.
SELECT id, ROW(i, s), (i, a, words), ROW(i, ROW(s, t)), ARRAY[ROW(i, s)], (ROW(i, j)).f2 FROM g;
SELECT u, (u).s, u IS NULL, u IS NOT NULL FROM (SELECT i, s FROM g) u;
SELECT p.id, count(q.*), count(q) FROM g p LEFT JOIN g q ON q.i = p.id GROUP BY p.id;
SELECT count(DISTINCT (i, j)), count(DISTINCT (s, t)) FROM g;
SELECT r, count(*) FROM (SELECT (i, j) AS r FROM g) u GROUP BY r ORDER BY r;
SELECT (u).* FROM (SELECT i, s FROM g) u;
