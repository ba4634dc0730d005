PREDEFINE JOIN customer (town_id) REFERENCES town (id);
PREDEFINE JOIN sale (customer_id) REFERENCES customer (id);
PREDEFINE JOIN review (customer_id) REFERENCES customer (id);
CREATE RID INDEX ON customer (town_id);
CREATE RID INDEX ON sale (customer_id);
CREATE RID INDEX ON review (customer_id);
