-- A database that uses SQLite's freedoms: keys to a later table, any words for a type, and any value in any column.
CREATE TABLE [order line] (
    `product id` UNSIGNED BIG INT REFERENCES [Product] (id) ON DELETE CASCADE,
    amount NUMERIC(5, 2) NOT NULL ON CONFLICT REPLACE,
    total REAL AS (amount * 2),
    PRIMARY KEY (`product id` DESC)
) WITHOUT ROWID;
CREATE TABLE Product (
    id INTEGER PRIMARY KEY AUTOINCREMENT, -- the next is 4
    name VARCHAR(2) COLLATE NOCASE,
    on_sale BOOLEAN,
    picture BLOB,
    added DATETIME DEFAULT (datetime('2000-01-01', 'start of month'))
);
CREATE TABLE 'loose' (anything, count INTEGER CHECK (count <> 0), weight INT, day DATE, ratio DOUBLE, product INT REFERENCES product);
INSERT INTO Product VALUES (1, 'too long; it''s [so]', 1, x'00ff', '2020-01-02 03:04:05'), (2, 'two' || char(10) || 'lines', 0, x'', NULL), (3, 'gone', NULL, NULL, NULL);
DELETE FROM Product WHERE id = 3;
INSERT INTO [order line] VALUES (1, 0.99), (2, 1.1);
INSERT INTO loose VALUES (1, 1, 2, '2020-01-01', 0.1, 1), ('x', 'many', 2.5, '2020-01-01 10:30', 1e999, 77);
CREATE INDEX by_name ON Product (name COLLATE NOCASE);
CREATE VIEW cheap AS SELECT [product id] FROM [order line] WHERE amount < 1;
CREATE TRIGGER log AFTER INSERT ON loose BEGIN DELETE FROM Product; UPDATE loose SET count = CASE WHEN 1 THEN 2 END; END;
ANALYZE;
