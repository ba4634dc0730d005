SELECT t.name, sum(s.weight)
FROM customer c JOIN sale s ON s.customer_id = c.id LEFT JOIN town t ON t.id = c.town_id
GROUP BY t.name
