"""`backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.shared import open_pharmacy
from app.domain.access import OPERATOR

commands = typer.Typer()


@commands.command()
def backup(file: Path) -> None:
    """Write everything to one file. The service may keep running."""
    from app.services import backups

    with open_pharmacy() as pharmacy:
        revision = backups.back_up(pharmacy, OPERATOR, path=file)
    typer.echo(f"Backed up revision {revision} to {file}")


@commands.command()
def restore(
    file: Path,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", "--force", help="Replace a pharmacy that is there.")
    ] = False,
) -> None:
    """Load a backup, on either kind of database."""
    from app.services import backups

    with open_pharmacy() as pharmacy:
        backups.restore(pharmacy, OPERATOR, path=file, overwrite=overwrite)
    typer.echo(f"Restored {file}")
