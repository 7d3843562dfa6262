"""`import` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import progress_bar, write_folder
from app.cli.shared import Dates, Decimals, Encoding, collector_paused, open_pharmacy
from app.domain.access import OPERATOR
from app.exchange.options import ReadOptions

commands = typer.Typer()


@commands.command("import")
def import_path(
    path: Annotated[Path, typer.Argument(help="A pharmacy folder, a zip of one, a workbook, or one table's file.")],
    date_order: Dates = None,
    decimal: Decimals = None,
    encoding: Encoding = None,
    table: Annotated[
        list[str] | None, typer.Option(help="The table that the file holds, or NAME=TABLE for one file or sheet.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(help="COLUMN=HEADING, such as id=Reference. Repeat it for each column.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check against the database, and store nothing.")] = False,
) -> None:
    """Load data, all or nothing. Loading it again changes nothing."""
    from app.services import transfer

    options = ReadOptions(
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        tables=tuple(table or ()),
        columns=tuple(column or ()),
    )
    with (
        open_pharmacy() as pharmacy,
        collector_paused(),
        progress_bar("Checking" if dry_run else "Importing") as progress,
    ):
        report = transfer.attempt_import(
            pharmacy, OPERATOR, given=path, options=options, dry_run=dry_run, progress=progress
        ).accepted()
    for name, rows in report.read.items():
        typer.echo(f"{name}: {rows:,} read, {report.stored[name]:,} new or changed")
    for note in report.notes:
        typer.echo(f"note: {note}", err=True)
    if dry_run:
        for source in report.sources:
            columns = ", ".join(f"{name}={heading}" for name, heading in source.columns.items())
            typer.echo(f"{source.name} is read as {source.table or 'no table'}{columns and f': {columns}'}")
        typer.echo("This was a dry run, so nothing was stored.")


@commands.command()
def template(table: Annotated[str, typer.Argument(help="Such as products or requests.")]) -> None:
    """Print a table's header, to fill in and import."""
    from app.exchange import folder

    typer.echo(folder.template(table).decode(), nl=False)


@commands.command()
def export(folder: Path) -> None:
    """Write a pharmacy folder that import reads back."""
    from app.services import transfer

    with open_pharmacy() as pharmacy:
        files = transfer.export_files(pharmacy, OPERATOR)
    write_folder(folder, files)
    typer.echo(f"Wrote {', '.join(files)} to {folder}")
