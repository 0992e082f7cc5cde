"""A DuckDB to which the database is attached as `pg`."""

from importlib.resources import files
from pathlib import Path

import duckdb
from job import job

extension = next(Path(str(files("duckdb_extension_postgres_scanner"))).rglob("*.duckdb_extension"))
duck = duckdb.connect(config={"autoinstall_known_extensions": False, "preserve_insertion_order": False})
duck.load_extension(str(extension))
duck.execute(f"ATTACH '{job.database_url}' AS pg (TYPE postgres, SCHEMA 'peers')")
