"""Running a command, and turning its outcome into output and an exit code."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from pydcd.api.plan import plan
from pydcd.cli.design_commands import augment_command, convert_command, design_command
from pydcd.cli.emulator_commands import (
    best_command,
    chance_command,
    predict_command,
    report_command,
)
from pydcd.cli.option_values import gather_inputs, parse_coupling
from pydcd.cli.parser import parse_command
from pydcd.cli.streams import emit, open_file, say
from pydcd.cli.study_commands import (
    add_command,
    adopt_command,
    export_command,
    results_command,
    status_command,
)
from pydcd.cli.verify_command import verify_as_asked
from pydcd.common.errors import (
    DesignError,
    DesignWarning,
    ImpossibleDesignError,
    UndecidedDesignError,
)
from pydcd.common.wording import speaking

SUCCESS, NOT_VALID, BAD_INPUT, IMPOSSIBLE, UNDECIDED = range(5)
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """The `pydcd` command."""
    options = parse_command(sys.argv[1:] if arguments is None else arguments)
    with speaking("shell"), warnings.catch_warnings():
        warnings.simplefilter("always", DesignWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            return _run(options)
        except DesignError as error:
            say(f"error: {error}")
            if isinstance(error, ImpossibleDesignError):
                return IMPOSSIBLE
            return UNDECIDED if isinstance(error, UndecidedDesignError) else BAD_INPUT
        except KeyboardInterrupt:
            say("interrupted")
            return INTERRUPTED
        except BrokenPipeError:
            return PIPE_CLOSED
        except (OSError, MemoryError) as error:  # a traceback's exit code would mean "not valid"
            say(f"error: {str(error) or 'out of memory'}")
            return BAD_INPUT


def _run(options: Namespace) -> int:
    making_runs = {"design": design_command, "convert": convert_command, "augment": augment_command}
    on_studies = {
        "adopt": adopt_command,
        "add": add_command,
        "results": results_command,
        "export": export_command,
        "status": status_command,
        "predict": predict_command,
        "chance": chance_command,
        "best": best_command,
        "report": report_command,
    }
    if options.command in making_runs:
        built = making_runs[options.command](options)
        return INTERRUPTED if built.record.get("interrupted") else SUCCESS
    if options.command in on_studies:
        on_studies[options.command](options)
        return SUCCESS
    return _verify(options) if options.command == "verify" else _plan(options)


def _verify(options: Namespace) -> int:
    report = verify_as_asked(open_file(options.file), options)
    emit([f"{report}\n"])
    return SUCCESS if report.ok else NOT_VALID


def _plan(options: Namespace) -> int:
    factors, _ = gather_inputs(options.inputs, options.qualitative, None)
    found = plan(factors, **parse_coupling(options))
    emit([f"{found}\n"])
    return {True: SUCCESS, False: IMPOSSIBLE, None: UNDECIDED}[found.exists]
