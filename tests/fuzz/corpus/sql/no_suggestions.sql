SELECT * FROM suggest_joins();
