"""The commands and their flags. Each imports its work late, so that `--help` is instant."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer.core import TyperCommand

import weaklink
from weaklink._errors import InputError

app = typer.Typer(
    help="Calibrated allowable stresses for brittle materials.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2) from None
    except OSError as error:
        typer.echo(f"Error: {error.filename or 'a file'}: {error.strerror}.", err=True)
        raise typer.Exit(2) from None


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"weaklink {weaklink.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the study goes.")],
    example: Annotated[bool, typer.Option("--example", help="Copy the bundled study.")] = False,
) -> None:
    """Start a study: empty, or a copy of the bundled one."""
    from weaklink.cli._init import start_study

    with _plain_errors():
        typer.echo(start_study(folder, example=example))


class _PassThrough(TyperCommand):
    """Keeps what follows `--` apart, so that none of it is taken for the study's folder."""

    def parse_args(self, ctx: typer.Context, args: list[str]) -> list[str]:  # type: ignore[override]
        cut = args.index("--") if "--" in args else len(args)
        ctx.obj = args[cut + 1 :]
        return super().parse_args(ctx, args[:cut])


@app.command(cls=_PassThrough)
def run(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The study.")] = Path(),
    cores: Annotated[
        int | None, typer.Option(min=1, help="How many to use; all by default.")
    ] = None,
) -> None:
    """Run a study. Anything after -- goes to Snakemake."""
    from weaklink.cli._run import run_study

    with _plain_errors():
        raise typer.Exit(run_study(folder, cores, context.obj))
