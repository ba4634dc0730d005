COPY region FROM 'region.tbl' (FORMAT csv, DELIMITER '|', HEADER false, TRAILING_DELIMITER);
COPY nation FROM 'nation.tbl' (FORMAT csv, DELIMITER '|', HEADER false, TRAILING_DELIMITER);
COPY supplier FROM 'supplier.tbl' (FORMAT csv, DELIMITER '|', HEADER false, TRAILING_DELIMITER);
COPY customer FROM 'customer.tbl' (FORMAT csv, DELIMITER '|', HEADER false, TRAILING_DELIMITER);
COPY part FROM 'part.tbl' (FORMAT csv, DELIMITER '|', HEADER false, TRAILING_DELIMITER);
COPY partsupp FROM 'partsupp.tbl' (FORMAT csv, DELIMITER '|', HEADER false, TRAILING_DELIMITER);
COPY orders FROM 'orders.tbl' (FORMAT csv, DELIMITER '|', HEADER false, TRAILING_DELIMITER);
COPY lineitem FROM 'lineitem.tbl' (FORMAT csv, DELIMITER '|', HEADER false, TRAILING_DELIMITER);
