-- Statements on the tables of schema.sql that use files. The first must run before the others.
COPY knows TO 'knows.csv';
COPY knows TO 'knows.parquet';
COPY (SELECT id + 1 AS id, author, body FROM post) TO 'post.csv.gz' (HEADER);
COPY (SELECT id, body, author % 3 || '' AS kind, [{'a': author}] AS inner_list, MAP {'k': id} AS lookup FROM post ORDER BY id) TO 'post.parquet' (ROW_GROUP_SIZE 20000);
COPY (FROM 'post.parquet') TO 'post.json';

COPY knows FROM 'knows.csv';

COPY post (id, author, body) FROM 'post.csv.gz' (HEADER);

COPY room FROM 'knows.csv' (IGNORE_ERRORS);

CREATE TABLE sniffed AS FROM 'knows.csv';

SELECT count(*), max(body) FROM 'post*.gz';

COPY (SELECT * FROM post ORDER BY body) TO 'sorted.csv.zst';

SELECT kind, count(*), max(inner_list), min(id) FROM read_parquet(['post.parquet', 'post.parquet'], filename = true) WHERE id > 2 GROUP BY kind;

COPY (FROM 'post.parquet') TO 'copy.json' (ARRAY true);

COPY (FROM 'post.json') TO 'copy.parquet' (COMPRESSION zstd);

CREATE TABLE unpacked AS SELECT id, body, inner_list FROM 'post.json';

COPY room FROM 'post.json' (IGNORE_ERRORS);

COPY knows (a, b) FROM 'knows.parquet';

SELECT table_name, (SELECT length(diagram) > 0 FROM graindb_diagram('mermaid')) FROM suggest_tables('post.*');
