"""All that a program written against opsforecast may name, as lines of text."""

import importlib
import inspect
import typing

from pydantic import BaseModel

import opsforecast
from opsforecast.cli import COMMANDS, _app
from opsforecast.config.project import Config
from opsforecast.schema.alerts import AlertKind
from opsforecast.schema.results import RESULT_TABLES


def interface():
    return sorted({*_commands(), *_keys(Config, "key "), *_flows(), *_api(), *_tables()})


def _commands():
    app = _app()
    for name in COMMANDS:
        yield f"command {name}"
        for argument in app[name].assemble_argument_collection(
            default_parameter=app.default_parameter
        ):
            for option in argument.names:
                if option.startswith("--"):
                    yield f"command {name} {option}"
                    choices = argument.get_choices() or ()
                    yield from (f"command {name} {option}={choice}" for choice in choices)


def _keys(section, prefix):
    for name, field in section.model_fields.items():
        yield prefix + name
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from _keys(kind, f"{prefix}{name}.")


def _flows():
    for name in ("monthly", "nightly", "rerun"):
        flow = getattr(importlib.import_module(f"opsforecast.flows.{name}"), name)
        yield from _parameters(f"flow {flow.name} opsforecast.flows.{name}.{name}", flow.fn)


def _api():
    for name in opsforecast.__all__:
        yield f"api {name}"
        found = getattr(opsforecast, name)
        if inspect.isfunction(found):
            yield from _parameters(f"api {name}", found)
        elif inspect.isclass(found) and not issubclass(found, Exception):
            for member in {*dir(found), *inspect.get_annotations(found)}:
                if not member.startswith("_"):
                    yield f"api {name}.{member}"
                    if inspect.isfunction(method := getattr(found, member, None)):
                        yield from _parameters(f"api {name}.{member}", method)


def _parameters(owner, function):
    """The required ones stand in one line, so that a new required one shows as a loss."""
    parameters = inspect.signature(function).parameters.values()
    yield f"{owner}({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for place, parameter in enumerate(parameters):
        yield f"{owner} {parameter.name}="
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{owner} {parameter.name} at {place}"


def _tables():
    yield from (f"alert {kind}" for kind in AlertKind)
    for table, columns in RESULT_TABLES.items():
        yield from (f"table {table} {column}" for column in columns)
