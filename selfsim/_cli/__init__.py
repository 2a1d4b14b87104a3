"""The command line."""

import gc
import os
import sys
from collections.abc import Sequence

from selfsim._base import NoSolutionError, SelfsimError, collected_doubts
from selfsim._cli.arguments import parse_arguments

BAD_INPUT, NO_APPROXIMANT, INTERRUPTED = 2, 1, 130


def _say(kind: str, message: object) -> None:
    print(f"selfsim: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status."""
    if hasattr(sys.stdout, "reconfigure"):  # a Greek symbol must not crash a legacy console
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with collected_doubts() as doubts:
            arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
            output = arguments.run(arguments)
        print(output, flush=True)
    except SelfsimError as error:
        _say("error", error)
        return NO_APPROXIMANT if isinstance(error, NoSolutionError) else BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    for message in doubts:
        _say("warning", message)
    return 0


def console() -> int:
    """The command as a process of its own."""
    gc.freeze()  # or the collector would walk all of sympy again and again, and once more at exit
    gc.set_threshold(50_000)
    return main()
