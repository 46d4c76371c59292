"""Runs definec's checks on Spark, over a folder with one Parquet file or folder for each dataset.

    definec build study -o out --emit sql
    spark-submit check.py out/sql pooled/ [--rows failing/]

It prints the counts as CSV, and exits with 1 if there are any.
"""

import argparse
import csv
import re
import sys
from pathlib import Path

from pyspark.sql import SparkSession
from pyspark.sql import functions as sql

Count = tuple[str, str, str | None, int]


def needs(query: str) -> dict[str, list[str]]:
    """The datasets that a query reads, its own last, with the columns that it reads of each."""
    name = r"`((?:[^`]|``)*)`"
    parts = re.split(rf"\n  FROM {name} AS _table\n", query)
    found: dict[str, list[str]] = {}
    for step, table in zip(parts[::2], parts[1::2], strict=False):
        columns = [column.replace("``", "`") for column in re.findall(rf"_table\.{name}", step)]
        table = table.replace("``", "`")
        found[table] = found.pop(table, []) + columns
    return found


def check(spark: SparkSession, queries: Path, data: str, rows: str | None = None) -> list[Count]:
    """`data` and `rows` may be any place that Spark reads and writes."""
    for lookup in queries.glob("lookups/*.csv"):
        with lookup.open(encoding="utf-8", newline="") as file:
            header, *terms = csv.reader(file)
        schema = ", ".join(f"{name} STRING" for name in header)
        spark.createDataFrame(terms, schema).createOrReplaceTempView(lookup.stem)
    counts: list[Count] = []
    for path in sorted(queries.glob("spark/*.sql")):
        listing = (path.parent / "rows" / path.name).read_text(encoding="utf-8")
        if missing := [name for name, columns in needs(listing).items() if not load(spark, data, name, columns)]:
            print(f"skipped {path.name}: there is no data for {', '.join(missing)}", file=sys.stderr)
            continue
        found = [(row[0], row[1], row[2], row[3]) for row in spark.sql(path.read_text(encoding="utf-8")).collect()]
        if rows and found:
            spark.sql(listing).write.mode("overwrite").parquet(f"{rows}/{path.stem}.parquet")
        counts += found
    return counts


def load(spark: SparkSession, data: str, dataset: str, columns: list[str]) -> bool:
    """Makes a view of a dataset, in which a column that the data lacks is empty."""
    try:
        table = spark.read.parquet(f"{data}/{dataset.lower()}.parquet")
    except Exception as error:
        if "PATH_NOT_FOUND" in str(error):
            return False
        raise
    present = {name.lower() for name in table.columns}
    absent = {name: sql.lit(None).cast("string") for name in columns if name.lower() not in present}
    table.withColumns(absent).createOrReplaceTempView("`" + dataset.replace("`", "``") + "`")
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("queries", type=Path, help="the sql folder that definec built")
    parser.add_argument("data", help="holds dm.parquet, ae.parquet and so on")
    parser.add_argument("--rows", help="where to write the failing rows, as Parquet")
    args = parser.parse_args()
    counts = check(SparkSession.builder.appName("definec").getOrCreate(), args.queries, args.data, args.rows)
    csv.writer(sys.stdout, lineterminator="\n").writerows([("rule", "dataset", "variable", "count"), *counts])
    return 1 if counts else 0


if __name__ == "__main__":
    sys.exit(main())
