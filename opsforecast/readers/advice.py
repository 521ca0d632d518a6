"""A refusal that names all the options which a file needs, not only the first."""

import re
from collections.abc import Callable
from typing import Any

from opsforecast.config.reading import ReadingOptions
from opsforecast.errors import ReadError
from opsforecast.readers.context import NeedsOptionError

_MOST_TRIALS = 5


def with_further_needs(
    first: NeedsOptionError, options: ReadingOptions, read: Callable[[ReadingOptions], object]
) -> ReadError:
    """Read on as if each option were given, to see what else is asked for. No result is kept."""
    # What leaves a whole sheet out stays last.
    hint = "".join(re.findall(r'\. --column "[^"]*=ignore" leaves the sheet out$', first.cause))
    causes, error = [first.cause.removesuffix(hint)], first
    for _ in range(_MOST_TRIALS):
        if not error.trial or (tried := _with(options, error.trial)) == options:
            break
        try:
            read(options := tried)
            break
        except NeedsOptionError as further:
            error = further
            error.cause = error.cause.removesuffix(hint)
            causes.append(f"line {error.line}: {error.cause}" if error.line else error.cause)
        except ReadError:
            break  # the guess may be to blame
    return ReadError(
        ". Also, ".join(dict.fromkeys(causes)) + hint, file=first.file, line=first.line
    )


def _with(options: ReadingOptions, trial: dict[str, Any]) -> ReadingOptions:
    update = {}
    for key, value in trial.items():
        given = getattr(options, key)
        if isinstance(given, tuple):
            value = tuple(dict.fromkeys((*given, *value)))
        update[key] = given | value if isinstance(given, dict) else value
    return options.model_copy(update=update)
