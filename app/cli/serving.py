"""`serve` and `demo`."""

import secrets
from contextlib import closing, nullcontext
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from app.cli.shared import open_pharmacy

commands = typer.Typer()

Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
MllpPort = Annotated[
    int | None, typer.Option(min=0, max=65535, help="Also take HL7 v2 orders over MLLP, which has no authentication.")
]
MllpHost = Annotated[str | None, typer.Option(help="Where MLLP listens. Loopback by default, whatever --host is.")]


@commands.command()
def serve(host: str = "127.0.0.1", port: Port = 8000, mllp_port: MllpPort = None, mllp_host: MllpHost = None) -> None:
    """Run the service."""
    from app.cli.environment import Environment
    from app.server import serving
    from app.services import accounts

    if mllp_host and mllp_port is None:
        raise typer.BadParameter("needs --mllp-port too", param_hint="--mllp-host")
    with (
        open_pharmacy() as pharmacy,
        serving.listen(host, port) as listener,
        nullcontext()
        if mllp_port is None
        else serving.listen(mllp_host or "127.0.0.1", mllp_port, "--mllp-port") as mllp,
    ):
        typer.echo(f"nextbatch is at {serving.address_of(listener)}")
        if mllp:
            typer.echo(f"HL7 v2 orders are taken, without authentication, at {serving.address_of(mllp, 'mllp')}")
        if not accounts.has_users(pharmacy):
            typer.echo("Nobody can sign in yet. Run: nextbatch user create NAME --role admin")
        serving.serve(pharmacy, listener, mllp, **Environment().model_dump(exclude={"database_url"}))


@commands.command()
def demo(port: Port = 8000) -> None:
    """Run a sample pharmacy, in a database of its own that is thrown away afterwards."""
    from app.server import serving
    from app.services import demo
    from app.services.pharmacy import Pharmacy

    password = "-".join(secrets.token_hex(2) for _ in range(3))
    with (
        serving.listen("127.0.0.1", port) as listener,
        TemporaryDirectory(prefix="nextbatch-demo-") as folder,
        closing(Pharmacy(f"sqlite:///{folder}/demo.sqlite3")) as pharmacy,
    ):
        demo.furnish(pharmacy)
        token = demo.create_accounts(pharmacy, password=password)
        typer.echo(f"The demo pharmacy is at {serving.address_of(listener)}/sign-in?name=manager")
        typer.echo(f"  Sign in as: {', '.join(demo.USERS)}")
        typer.echo(f"  Password:   {password}")
        typer.echo(f"  API token:  {token}")
        typer.echo("Its data is generated. Press Ctrl+C to stop.")
        with demo.orders_arriving(pharmacy):
            serving.serve(pharmacy, listener)
