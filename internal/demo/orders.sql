-- Makes the sample's Parquet table. Run it with DuckDB from this folder.
COPY (
    SELECT
        n AS id,
        DATE '2026-01-01' + CAST(n % 90 AS INTEGER) AS day,
        ['emea', 'apac', 'amer'][n % 3 + 1] AS region,
        CAST(10 + n * 37 % 190 AS INTEGER) AS amount
    FROM range(1, 601) AS numbers (n)
) TO 'sample/data/sales/lake.Lakehouse/Tables/orders/part-0.parquet';
