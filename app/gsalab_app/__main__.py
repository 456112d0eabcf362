"""Where the `gsalab` command starts. It imports nothing before it is ready for Ctrl-C."""

import signal
import sys

INTERRUPTED = 130


def main() -> None:
    """Ctrl-C ends the command quietly, even where an import turns it into another error."""
    interrupts: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        from gsalab_app.cli.main import main as command

        command()
    except (Exception, KeyboardInterrupt):
        if not interrupts:
            raise
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
