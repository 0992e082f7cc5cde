"""Raw file to PostgreSQL through DuckDB's postgres extension, which uses binary COPY."""

from importlib.resources import files
from pathlib import Path

import duckdb
from job import job, timed

extension = next(Path(str(files("duckdb_extension_postgres_scanner"))).rglob("*.duckdb_extension"))
duck = duckdb.connect(config={"autoinstall_known_extensions": False, "preserve_insertion_order": False})
duck.load_extension(str(extension))
duck.execute(f"ATTACH '{job.database_url}' AS pg (TYPE postgres, SCHEMA 'peers')")
renamed = ", ".join(f'"{old}" AS {new}' for old, new in job.names.items() if new != "store_and_fwd_flag")

with timed():
    duck.execute(
        f"""
        INSERT INTO pg.peers.{job.table} BY NAME
        SELECT {renamed}, store_and_fwd_flag = 'Y' AS store_and_fwd_flag, file_row_number + 1 AS source_row
        FROM read_parquet(?, file_row_number = true)
        """,
        [job.source],
    )
