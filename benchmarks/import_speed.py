"""The time and memory of a whole `nextbatch import` command. Run `python -m benchmarks.import_speed`."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.harness import Cost, check, run_command

PRODUCTS = 1000


def write_history(folder: Path, count: int) -> None:
    """A request a minute from 2020, each with its own times, dose and patient, and identifiers in no order."""
    random, start = Random(1), datetime(2020, 1, 1, tzinfo=UTC)
    products = "".join(f"P{n},Product {n},Drug{n} 1%,Cream\n" for n in range(PRODUCTS))
    (folder / "products.csv").write_text(f"code,name,ingredients,form\n{products}")
    with (folder / "requests.csv").open("w") as out:
        out.write("id,product,received_at,quantity,due_at,patient_ref,finished_at\n")
        for n, number in enumerate(random.sample(range(10**8), count)):
            received, due, finished = (
                (start + timedelta(minutes=n + later)).isoformat() for later in (0, 1440, random.randrange(10, 2000))
            )
            product, dose = random.randrange(PRODUCTS), random.randrange(1, 5000) / 10
            out.write(f"R{number},P{product},{received},{dose},{due},X{random.randrange(10**6)},{finished}\n")


def measure(count: int) -> Cost:
    with TemporaryDirectory() as scratch:
        folder, database = Path(scratch, "pharmacy"), Path(scratch, "pharmacy.sqlite3")
        folder.mkdir()
        write_history(folder, count)
        cost = run_command("import", str(folder), database_url=f"sqlite:///{database}")
        with closing(sqlite3.connect(database)) as connection:
            if connection.execute("SELECT count(*) FROM requests").fetchone() != (count,):
                raise SystemExit("Not every request was stored.")
    print(f"{count:,} requests: {cost.seconds:.1f} s, {cost.megabytes:,.0f} MB", flush=True)
    return cost


def main() -> None:
    small, large = measure(100_000), measure(1_000_000)
    met = [
        check("100,000 requests, seconds", small.seconds, at_most=30),
        check("100,000 requests, MB", small.megabytes, at_most=500),
        check("a million, times as long", large.seconds / small.seconds, at_most=12),
    ]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
