"""The command line. Exit status: 0 fine, 1 the file is invalid or the files differ, 2 wrong use."""

import atexit
import gc
import os
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Any

import click

import formatkit
from formatkit.cli import commands
from formatkit.cli.terminal import complain, discard, warn
from formatkit.errors import BuildError, Error, FormatError

# The status of these is a verdict, which they have not reached if their reader goes away.
_JUDGES = ("validate", "diff", "detect", "coverage", "schema")
_BROKEN_PIPE = 141  # as a shell gives it for SIGPIPE


class _Commands(click.Group):
    """Imports only the command that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_: warn(str(message))
                return super().invoke(ctx)
        except Error as error:
            complain(str(error))
            ctx.exit(1 if isinstance(error, FormatError | BuildError) else 2)
        except BrokenPipeError:
            discard(sys.stdout)
            ctx.exit(_BROKEN_PIPE if ctx.invoked_subcommand in _JUDGES else 0)
        except OSError as error:
            complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
            ctx.exit(2)
        except MemoryError:
            complain("there is not enough memory; --max-decoded N refuses large blocks before they are made")
            ctx.exit(1)


def run() -> None:
    """The program. Most of what it allocates lives until it ends, so collecting would only slow its start and exit."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads that only spin
    gc.freeze()
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    main()


_MODE = f"uncompiled: {formatkit.UNCOMPILED_REASON}" if formatkit.UNCOMPILED_REASON else "compiled"


@click.group("formatkit", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(formatkit.__version__, message=f"formatkit %(version)s ({_MODE})")
def main() -> None:
    """Read, check, edit, write and document files by their schemas."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
