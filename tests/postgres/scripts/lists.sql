-- Making, printing and reading lists.
SELECT id, a, words, m, ARRAY[i, j], ARRAY[s, t], ARRAY[i, n]::DOUBLE PRECISION[], ARRAY[local], ARRAY[bytes], ARRAY[object] FROM g;
SELECT id, a::TEXT::INTEGER[], words::TEXT::TEXT[], a::TEXT[], m::TEXT::INTEGER[][], ARRAY[i > 0] FROM g;
SELECT '{{1,2},{3,4}}'::INTEGER[], ARRAY[[1, 2], [3, 4]]::BIGINT[], '{ 1 , NULL }'::INTEGER[], ARRAY[]::TEXT[];
SELECT '{1,x}'::INTEGER[]; -- fails
SELECT '{1,2'::INTEGER[]; -- fails
SELECT ARRAY[1, 'x'::TEXT]; -- fails
SELECT id, a || b, a || i, i || a, words || s, a || '{7,8}', a || NULL, array_cat(a, b), array_append(a, i), array_prepend(s, words) FROM g;
SELECT id, m || m, array_fill(i, ARRAY[2, 3]), array_fill(s, ARRAY[abs(coalesce(j, 0))]) FROM g;
SELECT 1 || NULL::TEXT, ARRAY[[1, 2]] || ARRAY[3, 4], ARRAY[]::BIGINT[][] || ARRAY[[1, 2]]::BIGINT[][];
-- Parts and measures.
SELECT id, a[i], words[j], m[i][j], a[i:j], a[:j], a[i:], words[2:3], m[1:2][2:3], m[2][1:1], (a || b)[3] FROM g;
SELECT id, cardinality(a), cardinality(m), array_length(a, i), array_length(m, i), array_lower(m, j), array_upper(a, 1), array_ndims(m), array_ndims(a), array_dims(m), array_dims(a) FROM g;
SELECT id, trim_array(a, 1) FROM g WHERE cardinality(a) > 0;
SELECT trim_array(ARRAY[1], 2); -- fails
-- Comparing and searching.
SELECT id, a = b, a < b, a IS DISTINCT FROM b, a @> b, a <@ b, a && b, m @> a, words && ARRAY[s, t], a @> '{1}' FROM g;
SELECT id, i = ANY (a), i <> ALL (a), i < ANY (a), i >= ALL (a), i <> ANY (a), i = ALL (a), s = ANY (words), n > ANY (a), i = ANY (m) FROM g;
SELECT id, i = ANY ('{1,3}'), i <> ALL ('{1,NULL}'), i = ANY ('{}'), i > ALL ('{0,1}'), i = ANY (NULL::INTEGER[]), i < ANY (ARRAY[j, 2]), n = ANY ('{1.005}') FROM g;
SELECT id, i = ANY ((SELECT ARRAY[1, 2, NULL])::INTEGER[]), i = ANY (ARRAY(SELECT j FROM g WHERE id < 4)) FROM g;
SELECT id, s LIKE ANY (ARRAY['a%', '%g']), s NOT ILIKE ALL (ARRAY['A%', t]), s LIKE ANY (words), lower(s) ~ ANY ('{^a,n$}'), s LIKE ALL (NULL::TEXT[]) FROM g WHERE NOT coalesce('b\s' = ANY (words), false);
SELECT id, array_position(a, i), array_position(a, i, 2), array_positions(words, s), array_remove(a, i), array_replace(a, i, j) FROM g;
SELECT INTERVAL '1 day' = ANY (ARRAY['24 hours']::INTERVAL[]), array_position(ARRAY[INTERVAL '24 hours'], '1 day'), ARRAY[INTERVAL '1 day'] @> ARRAY[INTERVAL '24 hours'];
SELECT a, count(*) FROM g GROUP BY a ORDER BY a;
SELECT DISTINCT words FROM g ORDER BY words DESC;
SELECT min(a), max(words), count(DISTINCT a) FROM g;
SELECT p.id, q.id FROM g p JOIN g q ON p.a = q.b;
SELECT p.id, q.id FROM g p JOIN g q ON q.id = ANY (p.a);
SELECT p.id, count(q.id) FROM g p LEFT JOIN g q ON q.i = ANY (p.a) AND q.id < 30 GROUP BY p.id;
SELECT id FROM g p WHERE EXISTS (SELECT 1 FROM g q WHERE p.id = ANY (q.a));
-- Text.
SELECT id, array_to_string(a, s), array_to_string(words, ',', t), array_to_string(m, '-'), array_to_string(ARRAY[i > 1], '') FROM g;
SELECT id, string_to_array(s, t), string_to_array(s, '|', ''), string_to_array(s, NULL), regexp_split_to_array(s, '[,|]'), regexp_split_to_array(s, 't*'), regexp_match(s, '(a)|(t+)'), regexp_match(s, 'T.', 'i') FROM g;
-- Aggregates.
SELECT i, array_agg(j ORDER BY id), array_agg(DISTINCT s), array_agg(DISTINCT j ORDER BY j DESC), array_agg(n ORDER BY id) FILTER (WHERE j > 4) FROM g GROUP BY i;
SELECT array_agg(ARRAY[i, j] ORDER BY id), array_agg(id) FILTER (WHERE false) FROM g;
SELECT id, array_agg(j) OVER (PARTITION BY i ORDER BY id ROWS 2 PRECEDING) FROM g;
SELECT p.i, array_agg(p.j ORDER BY p.j) FROM g p JOIN g q ON p.id = q.i GROUP BY p.i;
SELECT id, ARRAY(SELECT q.id FROM g q WHERE q.i = g.id ORDER BY q.id DESC), ARRAY(SELECT q.s FROM g q WHERE q.j = g.id ORDER BY q.id LIMIT 3) FROM g;
SELECT id, ARRAY(SELECT e * 2 FROM unnest(a) e), ARRAY(SELECT DISTINCT e FROM unnest(b) e ORDER BY 1), ARRAY(SELECT unnest(words)) FROM g;
-- Keys and changes.
CREATE TABLE bag (k INTEGER[] PRIMARY KEY, tags TEXT[] DEFAULT '{}');
INSERT INTO bag (k) SELECT DISTINCT a FROM g WHERE a IS NOT NULL;
INSERT INTO bag VALUES ('{}', NULL); -- fails
CREATE TABLE bag_use (k INTEGER[] REFERENCES bag);
INSERT INTO bag_use SELECT a FROM g;
INSERT INTO bag_use VALUES (ARRAY[99]); -- fails
UPDATE bag SET tags[1] = 'first' WHERE cardinality(k) > 1;
UPDATE bag SET tags[3] = 'third' WHERE cardinality(k) > 3;
SELECT k, tags, count(*) FROM bag JOIN bag_use USING (k) GROUP BY k, tags;
-- Joins through lists.
SELECT p.id, q.id, r.id FROM g p, g q, g r WHERE r.id = p.i AND q.id = ANY (p.a) AND q.j = ANY (r.b) AND p.id < 99;
SELECT p.id, q.id FROM g p LEFT JOIN g q ON p.id = ANY (q.a) AND q.id < 50;
SELECT p.id, q.id FROM g p FULL JOIN g q ON p.id = q.id AND p.i = ANY (q.a);
SELECT id, (SELECT array_agg(q.s ORDER BY q.id) FROM g q WHERE q.id = ANY (p.a)), NOT EXISTS (SELECT 1 FROM g q WHERE q.id = ANY (p.b) AND q.i > 2) FROM g p;
WITH RECURSIVE reach (id, next) AS (SELECT id, a FROM g WHERE id > 390 UNION SELECT g.id, a FROM reach JOIN g ON g.id = ANY (next)) SELECT * FROM reach;
