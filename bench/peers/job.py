"""What every peer's job is given, and how it tells its time. Start-up and imports are not counted."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Job:
    source: str
    #: A table of the schema `peers`, created already.
    table: str
    database_url: str
    scratch: str
    #: For each of the file's columns, its name in the table.
    names: dict[str, str]
    month: str


job = Job(**json.loads(os.environ["BENCH_JOB"]))


@contextmanager
def timed() -> Iterator[None]:
    started = time.perf_counter()
    yield
    print(time.perf_counter() - started)
