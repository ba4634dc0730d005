SELECT name AS customer, since AS joined, -id AS offset_id FROM customer WHERE id <= 2 ORDER BY id;
