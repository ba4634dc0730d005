SELECT id, object, items, document, document::JSONB, object::TEXT::JSONB = object, jsonb_typeof(items -> 0), json_typeof(document) FROM g;
SELECT '{"a": 1'::JSONB; -- fails
SELECT '[1,]'::JSON; -- fails
SELECT '{"b": 1.50, "a": 1e2, "b": "\u00e9\n"}'::JSONB, '1.0'::JSONB = '1'::JSONB, ('7'::JSONB)::INTEGER, ('true'::JSONB)::BOOLEAN;
SELECT id, object -> s, object ->> s, items -> i, items ->> j, document -> 'a', document ->> 0, object #> '{a,0}', object #>> ARRAY['b', s], object['a'], items[1] FROM g;
SELECT id, object @> '{"a": 1}', items @> '[0]', items <@ '[0, 1, 2, true, null]', object ? s, object ?| ARRAY['a', 'b'], object ?& ARRAY['a', 'b'] FROM g;
SELECT id, object || items, object || '{"a": 9}', object - s, items - i, object - ARRAY['a', 'b'], jsonb_array_length(items), jsonb_strip_nulls(object), jsonb_pretty(object) FROM g;
SELECT id, jsonb_set(object, '{ab}', items), jsonb_set(items, '{1}', '0', false), jsonb_insert(items, '{-1}', '"new"'), object #- '{b}', jsonb_extract_path_text(object, 'a', 'b') FROM g;
SELECT id, to_json(s), to_jsonb(a), to_json(m), to_json(local), to_jsonb(n), json_build_array(i, s, object), json_build_object('k', i, 'l', words), jsonb_build_object('k', x, 'j', document), array_to_json(words) FROM g;
SELECT row_to_json(u), to_jsonb(u) FROM (SELECT id, s, a, object FROM g) u;
SELECT id, e FROM g, jsonb_array_elements(items) e;
SELECT id, value, ordinality FROM g, json_array_elements_text(items::JSON) WITH ORDINALITY;
SELECT id, e.key, e.value FROM g, jsonb_each(object) e;
SELECT id, (jsonb_each_text(object)).* FROM g;
SELECT id, jsonb_object_keys(object) FROM g;
SELECT jsonb_array_elements('{}'); -- fails
SELECT id, jsonb_path_query(object, '$.*') FROM g;
SELECT id, jsonb_path_query_array(items, '$[*] ? (@ > 0)'), jsonb_path_exists(object, '$.a[*]'), jsonb_path_query_first(object, '$.**.b'), object @? '$.b ? (@ == null)', items @@ '$.size() > 2' FROM g;
SELECT object, count(*) FROM g GROUP BY object ORDER BY object;
SELECT i, json_agg(s ORDER BY id), jsonb_agg(items ORDER BY id), json_agg(a ORDER BY id), jsonb_agg(DISTINCT j), json_object_agg(id, t ORDER BY id), jsonb_object_agg(id, document) FROM g GROUP BY i;
SELECT json_agg(u ORDER BY id), json_agg(id) FILTER (WHERE false) FROM (SELECT id, s FROM g) u;
SELECT json_object_agg(s, id) FROM g; -- fails
-- Bytes.
SELECT id, bytes, length(bytes), bytes || '\x00', substring(bytes FROM 2 FOR 2), position('\x01'::BYTEA IN bytes), encode(bytes, 'hex'), encode(bytes, 'base64'), encode(bytes, 'escape'), md5(bytes), sha256(bytes) FROM g;
SELECT id, decode(encode(bytes, 'base64'), 'base64'), convert_to(s, 'UTF8'), convert_from(convert_to(t, 'UTF8'), 'UTF8'), 'a\\b\001'::BYTEA FROM g;
SELECT bytes, count(*) FROM g GROUP BY bytes ORDER BY bytes;
SELECT '\xzz'::BYTEA; -- fails
SELECT id, r.* FROM g, jsonb_to_record(object) AS r (a JSONB, b TEXT, missing INTEGER);
SELECT * FROM json_to_recordset('[{"n": 1, "l": [1, 2]}, {}]') AS r (n INTEGER, l INTEGER[]);
SELECT * FROM pg_catalog.generate_series(1, 2);
