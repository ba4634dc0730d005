COPY town FROM 'town.csv' (HEADER);
COPY customer FROM 'customer.csv' (HEADER);
COPY sale FROM 'sale.csv' (HEADER);
COPY review FROM 'review.csv' (HEADER);
