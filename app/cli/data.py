"""`import` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import write_folder
from app.cli.shared import Dates, Decimals, Encoding, open_pharmacy
from app.domain.access import OPERATOR
from app.exchange.options import ReadOptions

commands = typer.Typer()


@commands.command("import")
def import_path(
    path: Annotated[Path, typer.Argument(help="A pharmacy folder, or one table's file.")],
    date_order: Dates = None,
    decimal: Decimals = None,
    encoding: Encoding = None,
) -> None:
    """Load data, all or nothing. Loading it again changes nothing."""
    from app.services import transfer

    options = ReadOptions(date_order=date_order, decimal=decimal, encoding=encoding)
    with open_pharmacy() as pharmacy:
        report = transfer.import_path(pharmacy, OPERATOR, path=path, options=options)
    for table, rows in report.read.items():
        typer.echo(f"{table}: {rows:,} read, {report.stored[table]:,} new or changed")
    for note in report.notes:
        typer.echo(f"note: {note}", err=True)


@commands.command()
def export(folder: Path) -> None:
    """Write a pharmacy folder that import reads back."""
    from app.services import transfer

    with open_pharmacy() as pharmacy:
        files = transfer.export_files(pharmacy, OPERATOR)
    write_folder(folder, files)
    typer.echo(f"Wrote {', '.join(files)} to {folder}")
