-- Sales and reviews also join each other, through the customer's key.
SELECT MIN(t.name) AS town, MIN(s.price) cheapest
FROM town AS t, customer c, sale AS s, review AS r
WHERE r.stars > 2
  AND t.id = c.town_id
  AND c.id = s.customer_id
  AND c.id = r.customer_id;
