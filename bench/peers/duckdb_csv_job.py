"""A CSV file to a new table through DuckDB's postgres extension. Usage: duckdb_csv_job.py [COLUMNS]"""

import sys

from attached import duck
from job import job, timed

table = f"peers.{job.table}"


def load_as_dropoff(columns: str) -> None:
    """Types from every row, each row with its file and its number, and an index, all in one transaction."""
    duck.begin()
    duck.execute("CALL postgres_execute('pg', $sql)", {"sql": f"CREATE TABLE {table} ({columns})"})
    duck.execute(
        f"""
        INSERT INTO pg.{table} BY NAME
        SELECT *, 'data/inferred/orders.csv' AS source_key, row_number() OVER () AS source_row
        FROM read_csv($file, sample_size = -1)
        """,
        {"file": job.source},
    )
    duck.execute("CALL postgres_execute('pg', $sql)", {"sql": f"CREATE INDEX ON {table} (source_key)"})
    duck.commit()


with timed():
    if len(sys.argv) > 1:
        load_as_dropoff(sys.argv[1])
    else:
        duck.execute(f"CREATE TABLE pg.{table} AS FROM read_csv($file)", {"file": job.source})
