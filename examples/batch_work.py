"""Check a folder against a rule of your own, then gather one table of all its pictures.

python examples/batch_work.py FOLDER OUT.parquet
"""

import sys

import pyarrow.parquet
from construct import this

import formatkit as fk
from formatkit import batch

# A variable that holds a Rule also makes this file fit for `formatkit validate --rules`.
SMALL_ENOUGH = fk.Rule(
    "gif.too-large",
    "error",
    on="screen",
    holds=this.width * this.height <= 1_000_000,
    message="expected at most a million pixels, found {width} x {height}",
    at="width",
)


def main(folder: str, output: str) -> None:
    summary, accepted = batch.Summary(), []
    for report in batch.validate(folder, rules=[__file__], ignore=["trailing-bytes"], jobs=2):
        summary.add(report)
        if not report.ok:
            print(report)
        elif report.format == "gif" and report.file:
            accepted.append(report.file)
    print(summary)

    if accepted:
        batch.export(accepted, output, view="images", jobs=2)
        print(pyarrow.parquet.read_table(output).num_rows, "images in", output)


if __name__ == "__main__":
    main(*sys.argv[1:])
