SELECT s.price, ':customer', c.id::BIGINT
FROM customer c JOIN sale s ON s.customer_id = c.id
WHERE c.name = :customer AND c.since >= :joined AND c.id = 0-:offset_id; -- one customer
