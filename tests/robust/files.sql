-- Statements on the tables of schema.sql that use files. The first must run before the others.
COPY knows TO 'knows.csv';
COPY (SELECT id + 1 AS id, author, body FROM post) TO 'post.csv.gz' (HEADER);

COPY knows FROM 'knows.csv';

COPY post (id, author, body) FROM 'post.csv.gz' (HEADER);

COPY room FROM 'knows.csv' (IGNORE_ERRORS);

CREATE TABLE sniffed AS FROM 'knows.csv';

SELECT count(*), max(body) FROM 'post*.gz';

COPY (SELECT * FROM post ORDER BY body) TO 'sorted.csv.zst';
